"""Exact cost rates, simulation statistics, optimisers, and the studies that combine them."""
