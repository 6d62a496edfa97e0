"""Random times: what the twin asks of one, and the families that a scenario can name."""
