"""Repairs and proposes the means of the latest stretch of increments and weights."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from ...core.arrays import TINY, Floats, Singles, Sparse, dot, support
from ...presolve.problem import Problem
from .. import Task
from ..greedy.repair import MultiplierRepair, repair_multipliers, repair_point
from ..proposal import Proposal
from .columns import LiveColumns

PASSES_PER_LOOK = 2  # To price all columns, and to have the bound measured. The live ones are visited
LIVE_PASSES_PER_LOOK = 5  # so many times more, to repair and measure the point and to copy them.
LEAST_PRICE = 1e-6  # When a point is repaired, every column costs at least this share of the mean.


class Looks:
    """`problem` is the one that the run works on. If the task's has nothing to optimise, the two differ."""

    def __init__(self, task: Task, problem: Problem, packing_is_exact: bool) -> None:
        self._task = task
        self._problem = problem
        self._optimises = task.problem.has_objective
        self._rows_alone = task.problem.without_objective()
        self._packing_is_exact = packing_is_exact
        self._bound = problem.trivial_bound
        self.error = math.inf  # The least gap or violation so far.

    def at(self, live: LiveColumns, x: Floats, y: Floats, level: float) -> Generator[Proposal, None, Singles]:
        """x has the live columns only. Returns every column's reduced cost, as a share of its terms."""
        problem = self._problem
        level = -level if problem.is_max_min else level
        part = live.part if self._optimises else self._rows_alone.restricted(live.columns)
        repair = MultiplierRepair(problem, y, level)
        with repair.running():
            x = np.minimum(x, part.upper)
            point, activity = repair_point(part, x, level, self._packing_is_exact, lambda: _prices(live.part, y))
        proof, column_terms = repair.result()
        bound = problem.bound(proof, column_terms)
        is_useful = bound > (self._bound if self._optimises else 1)
        used = support(point)
        solution = Sparse(problem.A.n, live.columns[used], point[used])
        yield Proposal(solution, proof if is_useful else None, farkas=not self._optimises)

        self._bound = max(bound, self._bound)
        error = max(*part.excesses(activity), 0)
        if self._optimises:
            value = problem.level_of(activity) if problem.level else problem.comm.total(dot(part.cost, point))
            if error > self._task.options.eps and self._bound > value:
                yield self._contradiction(y)
            error = max(abs(value - self._bound) / (abs(value) or 1), error)
        self.error = min(error, self.error)
        live_share = problem.comm.total(live.part.A.nonzeros) / problem.nonzeros
        self._task.counters.passes += PASSES_PER_LOOK + LIVE_PASSES_PER_LOOK * live_share
        return repair.score

    def _contradiction(self, y: Floats) -> Proposal:
        """If the constraints conflict, their weights outgrow the objective's, and become a Farkas certificate."""
        self._task.counters.passes += PASSES_PER_LOOK
        repaired, _ = repair_multipliers(self._rows_alone, self._rows_alone.with_backed_signs(y))
        return Proposal(y=repaired, farkas=True)


def _prices(part: Problem, y: Floats) -> Floats:
    """What each column costs, with its load on the packing rows."""
    price = np.maximum(part.cost, 0) + (part.A.dots(np.maximum(-y, 0)) if part.packs.any() else 0)
    return price + LEAST_PRICE * price.sum() / max(price.size, 1) + TINY
