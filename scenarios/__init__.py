"""Scenario files: reading them, checking them, and the bundled ones."""
