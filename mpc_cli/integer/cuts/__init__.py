"""Cutting planes, each with a proof that verify/cuts.py can check.

Every cut comes from a weighted sum of the rows, by the one rounding step in splitting.py. The weights are a row of the
basis's inverse, which gives Gomory's mixed-integer cut, or those that paths.py finds. rounds.py is the loop.
"""
