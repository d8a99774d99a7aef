"""The algorithms of Young, "Sequential and Parallel Algorithms for Mixed Packing and Covering" (2001).

generic.py, phases.py and parallel.py are Figures 1, 2 and 3 (with 5); optimize.py is section 5.
docs/method.md explains all this, and the speed-ups that `--literal` switches off.
"""
