"""A policy's exact cost, from the tree of all that it can observe.

`walk` follows the policy and lists the legs of every branch, `ledger` integrates them all at once,
and `solve` integrates over the moments of delivery or failure wherever the policy minds them.
What a branch implies about the unit is kept by `spans`, or after minimal repairs by `points`.
"""
