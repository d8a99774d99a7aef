"""The greedy repairs for entries of any sign."""

import numpy as np
import pytest

from mpc_cli.engines.greedy.signed import repair_signed_multipliers, repair_signed_point
from mpc_cli.presolve.problem import Problem
from mpc_cli.presolve.signed_rules import Side, SignedRules

from ..models import INF, Lp, sparse


def problem_of(lp):
    """With all its rows and columns."""
    sides = np.full((2, lp.low.size), Side.BOTH_SIGNS, np.uint8)
    return Problem(lp.model().matrix, lp.cost, lp.upper, lp.low, lp.high, lower=lp.lower, rules=SignedRules(sides))


def violations(lp, x):
    return np.maximum(np.maximum(lp.low - lp.A @ x, lp.A @ x - lp.high), 0)


def random_lp(rng):
    A = sparse(rng, 12, 30, 0.4) * rng.choice([1, 1, -1], (12, 30))
    activity = A @ rng.random(30)
    covers = rng.random(12) < 0.6
    upper = rng.choice([2, INF], 30)
    return Lp(A, np.where(covers, activity, -INF), np.where(covers, INF, activity), rng.uniform(1, 3, 30), 0, upper)


@pytest.mark.parametrize("seed", range(10))
def test_the_repair_of_a_point_makes_no_violation_worse(seed):
    rng = np.random.default_rng(seed)
    lp = random_lp(rng)
    x = rng.random(30)
    repaired = repair_signed_point(problem_of(lp), x)
    assert (violations(lp, repaired) <= violations(lp, x) + 1e-12).all()
    assert (lp.lower <= repaired).all()
    assert (repaired <= lp.upper).all()


def test_overtime_is_set_to_what_is_needed():
    lp = Lp([[1, 1, 0], [2, 2, -1]], [10, -INF], [INF, 15], [1, 1, 5])
    for overtime in (0, 50):
        assert repair_signed_point(problem_of(lp), np.array([4.0, 6, overtime])) == pytest.approx([4, 6, 5])


@pytest.mark.parametrize("seed", range(10))
def test_repaired_multipliers_prove_the_bound_that_is_returned(seed):
    rng = np.random.default_rng(seed)
    lp = random_lp(rng)
    problem = problem_of(lp)
    solver = lp.highs()
    solver.run()
    rough = np.array(solver.getSolution().row_dual) * rng.uniform(0.99, 1.01, 12)
    y, column_terms, _ = repair_signed_multipliers(problem, rough)
    reduced = lp.cost - lp.A.T @ y
    if column_terms == -INF:  # The repair may fail, but must say so.
        assert (reduced[lp.upper == INF] < 1e-9).any()
        return
    assert (reduced[lp.upper == INF] >= 0).all()
    assert column_terms == pytest.approx(2 * reduced[reduced < 0].sum(), abs=1e-8)
    assert 0.8 * lp.exact()[1] <= problem.bound(y, column_terms) <= lp.exact()[1] + 1e-9
