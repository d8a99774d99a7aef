"""From a point that nearly meets its rows to a strict one: choose the columns that may move, and project."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Sparse, support
from ..core.matrix import Matrix
from ..greedy.pricing import best_columns
from ..greedy.repair import repair_point
from ..proposal import Proposal
from ..reduction.problem import Problem
from ..work import Counters
from . import dense_projection
from .dense_projection import DenseProjection
from .projection import Projection

IDLE_COLUMNS_PER_ROW = 2  # Besides the columns in use, this many for each row that binds may move.
LEAST_IDLE_COLUMNS = 100
IDLE_FREEDOM = 0.02  # A column at 0 may move as if it supplied this share of a row.
STALLED_STEPS = 30  # The projection is given up if so many Newton steps have not halved its violation.
NEARLY_THERE = 1e-6  # A projection that ends with no more violation than this may still be repaired by the repair.


def strict_point(
    problem: Problem,
    x: Floats,
    y: Floats,
    tolerance: float,
    packing_is_exact: bool,
    most_passes: float,
    counters: Counters,
    costless: bool = False,
) -> Iterator[Proposal]:
    """The last proposal is the point, if one is found. The empty ones before it let the driver see the clock.

    Costs count only through the choice of columns, for which y prices them. If `costless`, only those with no cost
    are used. The rows that stretch are left to follow.
    """
    rows_alone = problem.without_objective() if problem.level else problem
    columns = _movable_columns(problem, x, y, costless)
    part = rows_alone.restricted(columns)
    scaled, column_scale = _scaled(part, np.minimum(x[columns], part.upper))
    counters.projections += 1
    counters.passes += 1  # To choose the columns.
    counters.projection_passes += 1
    projection: Projection | DenseProjection = Projection(*scaled, part.comm)
    yield from _steps(projection, tolerance, most_passes, problem.nonzeros, counters)
    if not projection.violation <= NEARLY_THERE and part.comm.size == 1 and dense_projection.suits(part.A):
        projection = DenseProjection(*scaled)
        yield from _steps(projection, tolerance, most_passes, problem.nonzeros, counters)
    if not projection.violation <= NEARLY_THERE:
        return
    values = np.minimum(projection.x * column_scale, part.upper)
    values, _ = repair_point(part, values, 0.0, packing_is_exact, lambda: np.ones(columns.size))
    used = support(values)
    yield Proposal(Sparse(problem.A.n, columns[used], values[used]))


def _movable_columns(problem: Problem, x: Floats, y: Floats, costless: bool) -> Ints:
    """Those in use, and the idle ones that are of the smallest reduced cost."""
    score = problem.A.scores(problem.cost, y)
    used = support(x)
    if costless:
        score[problem.cost != 0] = np.inf
        used = used[problem.cost[used] == 0]
    binding = max(int(np.count_nonzero(y)), min(problem.A.m, int(problem.comm.total(used.size))))
    idle = max(IDLE_COLUMNS_PER_ROW * binding // problem.comm.size, LEAST_IDLE_COLUMNS)
    return best_columns(score, used, idle, worst=1)


def _steps(
    projection: Projection | DenseProjection, tolerance: float, most_passes: float, nonzeros: int, counters: Counters
) -> Iterator[Proposal]:
    """Until it is within the tolerance, has stalled, or has had its passes."""
    least = np.inf
    stalled = 0
    while projection.violation > tolerance and stalled < STALLED_STEPS and projection.work <= most_passes * nonzeros:
        work_before = projection.work
        for _ in projection.step(tolerance):
            yield Proposal()
        passes = (projection.work - work_before) / nonzeros
        counters.passes += passes
        counters.projection_passes += passes
        yield Proposal()
        stalled += 1
        if projection.violation < least / 2:
            least = projection.violation
            stalled = 0


class _Scaled(NamedTuple):
    A: Matrix
    low: Floats
    high: Floats
    upper: Floats
    start: Floats
    freedom: Floats


def _scaled(part: Problem, x: Floats) -> tuple[_Scaled, Floats]:
    """With each row's bound scaled to 1, and then each column's largest entry. Also returns the columns' scales.

    A column is free to move in proportion to its value, so small values stay small.
    """
    row_bound = np.where(part.covers, part.low, part.high)
    row_scale = np.where(row_bound > 0, 1 / row_bound, 0)
    largest = part.A.column_maxima(row_scale)
    column_scale = np.where(largest > 0, 1 / largest, 1)
    A = part.A.scaled(row_scale, column_scale)
    start = x / column_scale
    low = np.where(row_scale > 0, part.low * row_scale, -np.inf)
    high = np.where(row_scale > 0, part.high * row_scale, np.inf)
    return _Scaled(A, low, high, part.upper / column_scale, start, start + IDLE_FREEDOM), column_scale
