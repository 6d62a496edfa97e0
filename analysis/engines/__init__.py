"""The ways to a cost rate: exact ones, and simulation."""
