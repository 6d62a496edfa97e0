"""A module for each page, and for each long form."""
