"""A module for each command. Its further steps are in modules that start with its name."""
