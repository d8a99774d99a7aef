"""Compares what a library reports after mpc with what it reports after its own solver."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from ..models import INF, awkward

EPS = 1e-7
HUGE = 1e9  # The peers' own tolerances cannot cope with limits like this.
SEEDS = range(120)


class Report(NamedTuple):
    status: object
    objective: float | None = None
    duals: list | None = None


def one_sided(seed):
    """An awkward model whose ranges are two rows each, and which has no empty row or column."""
    lp = awkward(seed)
    lp = replace(lp, low=np.where(lp.low < -HUGE, -INF, lp.low), high=np.where(lp.high > HUGE, INF, lp.high))
    lp = replace(lp, upper=np.where(lp.upper > HUGE, INF, lp.upper))
    for i in np.flatnonzero(np.isfinite(lp.low) & np.isfinite(lp.high) & (lp.low != lp.high)):
        lp = lp.with_row(lp.A[i], -INF, lp.high[i])
        lp.high[i] = INF
    rows = lp.A.any(axis=1) & (np.isfinite(lp.low) | np.isfinite(lp.high))
    columns = lp.A[rows].any(axis=0)
    kept = {"cost": lp.cost[columns], "lower": lp.lower[columns], "upper": lp.upper[columns]}
    return replace(lp, A=lp.A[rows][:, columns], low=lp.low[rows], high=lp.high[rows], **kept)


def bounds(lp):
    """With None for no bound."""
    return [[float(end) if np.isfinite(end) else None for end in pair] for pair in zip(lp.lower, lp.upper, strict=True)]


def weighted(coefficients, variables):
    return sum(float(a) * variable for a, variable in zip(coefficients, variables, strict=True) if a)


def constraints(lp, variables):
    for row, low, high in zip(lp.A, lp.low.tolist(), lp.high.tolist(), strict=True):
        total = weighted(row, variables)
        yield total == low if low == high else total >= low if high == INF else total <= high


def has_unique_duals(lp):
    """They are if no more limits bind at HiGHS's vertex than there are columns."""
    solver = lp.highs()
    solver.run()
    x = np.array(solver.getSolution().col_value)
    values = np.r_[lp.A @ x, x]
    binds = np.isclose(values, np.r_[lp.low, lp.lower]) | np.isclose(values, np.r_[lp.high, lp.upper])
    return np.linalg.matrix_rank(np.vstack([lp.A, np.eye(x.size)])[binds]) == binds.sum()


def compare(solve, statuses):
    """`solve(lp, with_mpc)` gives a Report. `statuses` has the library's word for each of HiGHS's verdicts."""
    duals_compared = 0
    for seed in SEEDS:
        lp = one_sided(seed)
        if not lp.A.size:
            continue
        verdict, _ = lp.exact()
        ours = solve(lp, with_mpc=True)
        assert ours.status == statuses[verdict], seed
        if verdict != "optimal":
            continue
        theirs = solve(lp, with_mpc=False)
        assert theirs.status == ours.status, seed
        assert ours.objective == pytest.approx(theirs.objective, rel=1e-5, abs=1e-5), seed
        if lp.cost.any() and has_unique_duals(lp):
            assert ours.duals == pytest.approx(theirs.duals, abs=1e-3), seed
            duals_compared += np.count_nonzero(theirs.duals)
    assert duals_compared >= 10
