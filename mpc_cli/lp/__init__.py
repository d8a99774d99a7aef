"""Linear programs as plain arrays, and the adapter through which HiGHS solves the small ones."""
