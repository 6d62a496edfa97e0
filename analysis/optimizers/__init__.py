"""Optimisers. Each takes a `Problem`, and knows nothing of maintenance."""
