"""The best possible policy for one unit, by dynamic programming over a grid of ages.

`grid` tabulates the model, `backup` finds the best plan at one age, `sweep` does so at every age,
and `follow` turns the result into a flowchart. `resolution` finds the least cost rate on one
grid, and `solve` refines the grid. With measured wear, `by_level` takes the place of them all.
"""
