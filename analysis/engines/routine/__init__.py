"""Cost rates of the built-in rules for a search, far more quickly than the tree gives them.

`survival` and `tables` prepare the model once, `amounts` adds up a rule's cycle with no walk, and
`engine` checks the result against the tree.
"""
