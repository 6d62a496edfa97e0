"""Figures. Shapes, hatching and labels carry the meaning, so that they read without colour."""
