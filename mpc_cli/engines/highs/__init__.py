"""HiGHS: the adapter, the restricted LP that simplex finishes on, and the contestants on the whole model."""
