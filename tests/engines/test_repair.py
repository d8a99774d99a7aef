"""The greedy repairs, each against a plain NumPy twin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mpc_cli.engines.greedy import _repair
from mpc_cli.model.model import as_matrix

from ..models import sparse

M = 14
N = 25


@pytest.fixture(params=range(6))
def case(request):
    rng = np.random.default_rng(request.param)
    A = sparse(rng, M, N, rng.uniform(0.05, 0.9), decades=request.param % 2)
    upper = rng.choice([np.inf, 1.0], N)
    return rng, A, as_matrix(A, "A"), rng.normal(size=N), upper, rng.choice([0, 0.3, 1], N)


def steps_of(cost, upper, value, x):
    """For each repair, a column's step: from its entries a, its rows' slack s, and its rows' own figure r."""

    def grow(j, a, s, r):
        return min(np.minimum(x[j] * r, -s / a).max(initial=0), upper[j] - x[j])

    def buy(j, a, s, r):
        return min((-s / a)[a * value[j] >= r].max(initial=0), upper[j] - x[j])

    def trim(j, a, s, r):
        wanted = ((s - r) / a).max() if cost[j] < 0 else np.inf
        return -max(min(x[j], (s / a).min(), wanted), 0)

    def shrink(j, a, s, r):
        return -np.minimum(x[j] * r, -s / a).max(initial=0)

    def fill(j, a, s, r):
        wanted = np.inf if cost[j] < 0 else ((s - r) / a).max()
        return max(min(upper[j] - x[j], (s / a).min(), wanted), 0) if x[j] > 0 else 0

    return {step.__name__: step for step in (grow, buy, trim, shrink, fill)}


@pytest.mark.parametrize("name", ["grow", "buy", "trim", "shrink", "fill"])
def test_greedy_repairs(case, name):
    rng, A, matrix, cost, upper, x = case
    slack = rng.normal(0.3, 0.5, M)
    per_row = rng.random(M)
    value = rng.random(N)
    arguments = {"grow": [upper], "buy": [upper, value], "trim": [cost], "shrink": [], "fill": [cost, upper]}[name]
    our_x = x.copy()
    our_slack = slack.copy()
    getattr(_repair, name)(matrix, *arguments, per_row, our_x, our_slack)

    step_of = steps_of(cost, upper, value, x)[name]
    slack_is_room = name in ("shrink", "fill")
    for j, a in enumerate(A.T):
        step = step_of(j, a[a > 0], slack[a > 0], per_row[a > 0])
        x[j] += step
        slack += -a * step if slack_is_room else a * step
    assert_allclose(our_x, x, atol=1e-9)
    assert_allclose(our_slack, slack, atol=1e-9)


def lowered(matrix, cost, upper, high, y):
    """The lowered copy of y, and the columns' terms."""
    y = y.copy()
    every_column = np.full(N, -1, np.float32)
    kernel = _repair.LowerMultipliers(
        matrix=matrix, score=every_column, cost=cost, upper=upper, low=np.ones(M), high=high, y=y
    )
    return y, kernel().column_terms


def test_a_covers_multipliers_shrink_until_each_column_costs_what_it_earns(case):
    rng, A, matrix, cost, _, _ = case
    y = rng.uniform(0, 2, M)
    ours, _ = lowered(matrix, abs(cost), np.full(N, np.inf), np.full(M, np.inf), y)
    for a, row_bound in zip(A.T, abs(cost), strict=True):
        y = np.where(a > 0, y * row_bound / max(a @ y, row_bound), y)
    assert_allclose(ours, y)


def test_multipliers_only_fall_and_the_columns_terms_are_not_overstated(case):
    rng, A, matrix, cost, upper, _ = case
    before = rng.normal(size=M)
    y, column_terms = lowered(matrix, cost, upper, np.full(M, 2.0), before)
    reduced = cost - A.T @ y
    negative = reduced < -1e-9
    assert (y <= before).all()
    assert column_terms - 1e-9 <= reduced[negative] @ upper[negative]
