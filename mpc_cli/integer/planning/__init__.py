"""Heuristics for mixed models, in which integer variables switch continuous ones: setups, starts and links.

relax_and_fix.py builds a plan. fix_and_optimise.py improves it, in the regions that graph.py picks.
"""
