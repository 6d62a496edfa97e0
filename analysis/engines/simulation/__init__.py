"""Runs of the twin and of the batch engine, and the statistics of their cycles."""
