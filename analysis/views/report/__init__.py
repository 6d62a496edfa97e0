"""The page that `run` writes for a manager."""
