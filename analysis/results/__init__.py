"""What the commands return, as plain data."""
