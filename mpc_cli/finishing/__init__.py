"""From an engine's rough proposal to one that holds: greedy repair, projection, and a simplex finish on a restricted
LP.
"""
