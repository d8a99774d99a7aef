"""Checks an answer against what the user wrote. It imports nothing from the reduction, the engines or the solver.

The answer may be a forgery, so two rules hold throughout. No allowance grows past a size that the model itself sets.
And no verdict rests on a number that rounding, overflow or underflow could have changed.

Read models.py first; flow/verification.py is its twin for networks. rounding.py bounds the error of a sum.
trees.py checks the proofs of integer optima.
"""
