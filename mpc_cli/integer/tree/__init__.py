"""Our own branch and bound, whose tree is a certificate. docs/integer.md explains it.

It works on the model as the user wrote it, with only the bounds rounded inwards, since that is what the verifier sees.
Read search.py first. proofs.py runs it beside the heuristics.
"""
