"""Maintenance records: from a user's file to units' lives, and from the twin to such a file."""
