import numpy as np
from numpy.testing import assert_allclose

from mpc_cli.presolve._rows import extreme_ratios, sum_terms

M = 14


def test_the_row_kernels_match_numpy(rng):
    low = rng.choice([-np.inf, 1, 2], M)
    high = rng.choice([np.inf, 2, 3], M)
    activity = rng.uniform(0, 4, M)
    y = rng.random(M) * (low > 0) - rng.random(M) * (high < np.inf)
    terms = y * np.select([y > 0, y < 0], [low, high])
    assert_allclose(sum_terms(y, low, high), (terms.sum(), abs(terms).sum()))
    assert sum_terms(np.ones(M), np.full(M, -np.inf), high)[0] == -np.inf
    assert_allclose(extreme_ratios(activity, low, high), (max(1, *activity / high), min(1, *(activity / low)[low > 0])))
