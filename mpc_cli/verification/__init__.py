"""Checks an answer against what the user wrote. It imports nothing from the reduction, the engines or the solver.

The answer may be a forgery, so two rules hold throughout. No allowance grows past a size that the model itself sets.
And no verdict rests on a number that rounding, overflow or underflow could have changed.

Read models.py first, and flows.py for networks. rounding.py bounds the error of a sum.
"""
