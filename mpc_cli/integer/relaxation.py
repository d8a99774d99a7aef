"""Solves a relaxation in steps, so that the search can pause it, and can ask for more digits later."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .. import engines
from ..core.arrays import Floats
from ..engines import Task
from ..model import Model
from ..options import Goal, Options
from ..proposal import Proposal
from ..reduction import Reduction
from ..solving.finisher import Finisher
from ..solving.incumbent import Incumbent
from ..tolerances import Tolerances
from ..work import Counters

WORK_A_STEP = 1e5  # What the Python around the kernels costs, as if in visits to non-zeros.
WORK_A_ROW = 30  # Likewise, for each row in a step.
WORK_A_VISIT = 2  # One of newton's visits costs about as much as so many of a local search's.


class Relaxation:
    """x and y are where it starts. If it is strict, it gets a projection and simplex, like any solve."""

    def __init__(self, model: Model, options: Options, x: Floats, y: Floats) -> None:
        goal = Goal(options.goal or Goal.OBJECTIVE)
        self._reduction = Reduction(model, goal)
        self._counters = Counters()
        self._proposals: Iterator[Proposal] = iter([])
        self._incumbent: Incumbent | None = None
        self._finisher: Finisher | None = None
        if self._reduction.farkas is not None:
            return
        tolerances = Tolerances.of(goal, options.eps, options.exact, "newton", options.wants_strict)
        self._incumbent = Incumbent(self._reduction, tolerances, "newton")
        start = Proposal(self._reduction.reduce_point(x), self._reduction.reduce_multipliers(y))
        self._incumbent.consider(start, "newton")
        self._proposals = engines.run("newton", Task(self._reduction.problem, options, start, self._counters))
        if tolerances.strict:
            self._finisher = Finisher(self._incumbent, self._counters)
            self._proposals = self._finisher.finished(self._proposals, engines.ENGINES["newton"].patience)

    @property
    def passes(self) -> float:
        return self._counters.passes

    def steps(self) -> Iterator[float]:
        """Yields the work of each step, until the relaxation is solved to its eps or proved infeasible."""
        try:
            yield from self._steps()
        finally:
            if self._finisher:
                self._finisher.close()

    def _steps(self) -> Iterator[float]:
        incumbent = self._incumbent
        while incumbent and incumbent.status() is None:
            passes = self._counters.passes
            iterations = self._counters.simplex_iterations
            proposal = next(self._proposals, None)
            if proposal is None:
                return
            incumbent.consider(proposal, "newton")
            problem = incumbent.problem
            visits = (self._counters.passes - passes) * problem.nonzeros
            by_simplex = (self._counters.simplex_iterations - iterations) * WORK_A_ROW * problem.A.m
            yield WORK_A_STEP + WORK_A_ROW * problem.A.m + WORK_A_VISIT * visits + by_simplex

    @property
    def is_infeasible(self) -> bool:
        return not self._incumbent or self._incumbent.bound == np.inf

    @property
    def bound(self) -> float:
        """On the objective, minimised."""
        return self._reduction.objective.at(self._incumbent.bound) if self._incumbent else np.inf

    @property
    def gap(self) -> float:
        assert self._incumbent
        return self._incumbent.gap(self._incumbent.point)

    def point(self, latest: bool = False) -> tuple[Floats, float]:
        """The best or the latest x of the model, and its level."""
        assert self._incumbent
        point = self._incumbent.latest if latest else self._incumbent.point
        return self._reduction.restore_point(point.x, point.measure.value), point.measure.value

    def multipliers(self) -> Floats:
        assert self._incumbent
        return self._reduction.restore_multipliers(
            self._incumbent.y, farkas=False, with_margin=bool(self._reduction.fault)
        )
