"""Exact costs for measured wear, by carrying the level's distribution between inspections.

For `Threshold`, `levels` and `times` make the grids, and `threshold` adds up the amounts. For
`LevelTable`, whose gaps differ, `cells` and `table` do the same. The symbols are as in `twin.wear`.
"""
