"""What fixing one column implies for the others."""

import numpy as np

from mpc_cli.integer._propagation import Propagator
from mpc_cli.model.model import as_matrix


def test_a_long_row_is_not_read_again_for_each_of_its_columns():
    """In two partition rows, column 0 rules out all that are in both. That forces the last column."""
    n = 500
    rows = np.ones((2, n))
    rows[0, -1] = rows[1, 0] = 0
    A = as_matrix(rows, "A")
    ones = np.ones(2)
    lower = np.zeros(n)
    upper = np.ones(n)
    propagator = Propagator(
        A, A.transposed, np.ones(n, np.uint8), ones, ones, ones, lower, upper, np.zeros(2), rows.sum(axis=1)
    )
    assert propagator.restrict(0, 1, np.inf)
    assert lower.tolist() == upper.tolist() == [1, *[0] * (n - 2), 1]
    assert propagator.work < 10 * n
