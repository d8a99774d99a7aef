"""Recombination takes exactly the independent changes that are feasible and cheaper."""

import numpy as np
import pytest

from mpc_cli.integer.recombination import recombined

from ..models import INF, Lp
from .programs import meets_rows, program_of


def test_it_takes_the_better_block_and_leaves_the_worse_and_the_infeasible():
    lp = Lp(np.kron(np.eye(3), [1, 1]), 1, INF, [5, 4, 1, 9, 3, 2], upper=1)
    better, _ = recombined(program_of(lp), np.array([1.0, 0, 1, 0, 1, 0]), np.array([0.0, 1, 0, 1, 0, 0]))
    assert better.tolist() == [0, 1, 1, 0, 1, 0]


def test_a_constraint_with_room_for_any_mix_joins_nothing():
    A = np.vstack([np.kron(np.eye(2), [1, 1]), [0, 1, 0, 1]])
    solution, other = np.array([1.0, 0, 1, 0]), np.array([0.0, 1, 0, 1])
    roomy, tight = (Lp(A, [1, 1, -INF], [INF, INF, room], [5, 4, 1, 9], upper=1) for room in (2, 1))
    assert recombined(program_of(roomy), solution, other)[0].tolist() == [0, 1, 1, 0]
    assert recombined(program_of(tight), solution, other)[0] is None


@pytest.mark.parametrize("seed", range(3))
def test_the_result_is_feasible_and_no_worse_than_a_feasible_parent(seed):
    rng = np.random.default_rng(seed)
    gains = 0
    for _ in range(100):
        A = (rng.random((12, 20)) < 0.08) * rng.integers(-2, 3, (12, 20))
        solution, other = rng.integers(0, 3, (2, 20)).astype(float)
        low, high = A @ solution - rng.integers(0, 4, 12), A @ solution + rng.integers(0, 4, 12)
        lp = Lp(A, low, high, rng.integers(-5, 9, 20), upper=2)
        better, _ = recombined(program_of(lp), solution, other)
        result = solution if better is None else better
        gains += better is not None
        assert meets_rows(lp, result)
        assert better is None or lp.cost @ better < lp.cost @ solution
        assert not meets_rows(lp, other) or lp.cost @ result <= lp.cost @ other
    assert gains > 50
