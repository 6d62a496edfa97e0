"""Ways to a cost rate. `base` says what an engine is, and `choice` lists them and picks one."""
