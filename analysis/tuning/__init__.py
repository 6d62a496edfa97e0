"""Turns a scenario into a problem for the optimisers, and judges what they find."""
