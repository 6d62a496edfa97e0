"""Quadrature, and the convolution of the defect's age with its delay."""
