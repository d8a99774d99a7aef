"""From a Model to a checked Answer. solver.py has the steps; the other modules each hold one of them."""
