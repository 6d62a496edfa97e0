"""Cost rates of the built-in rules for a search, about twenty times as quickly as the tree.

`tables` prepares the model once, `amounts` adds up a rule's cycle with no walk, and `engine` checks
the result against the tree.
"""
