"""Decides when to project an engine's point, and when simplex takes turns with the engine."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import Floats
from ..engines import Counters, Proposal
from .repair import repair_multipliers, repair_point

if TYPE_CHECKING:
    from ..solving.incumbent import Incumbent, Point
    from .program import Solution
    from .simplex import Simplex

NEXT_ERROR = 1 / 3  # After a projection, the engine must cut its error to this share before the next.
PROJECTION_PASSES = 300  # A projection may take so many passes, or as many as all the work before it.
MOST_FAILURES = 4  # After so many projections that did not end the solve, simplex is called on.
STRICT_AIM = 0.2  # The projection aims for this share of the tolerance, since the repair after it adds to the error.
FINEST_AIM = 1e-11
HANDOVER_ERROR = 1e-4  # Simplex is quicker than the engine from here on.
WORK_A_PRICED_ROW = 10_000  # Simplex takes an iteration for each such row, at the least.
HEAD_START = 2e8  # The visits to non-zeros that simplex may be ahead of the engine.


class Finisher:
    """It steers by what the incumbent has measured."""

    def __init__(self, incumbent: Incumbent, counters: Counters) -> None:
        self._incumbent = incumbent
        self._problem = incumbent.problem
        self._counters = counters
        self._first_pass = counters.passes
        self._projections = 0
        self._error_at_projection = math.inf
        self._passes_at_projection = 0.0
        self._simplex: Simplex | None = None
        self._passes_at_handover = 0.0

    @property
    def solution(self) -> Solution | None:
        """The exact one, once simplex has found it."""
        return self._simplex.solution if self._simplex else None

    def finished(self, proposals: Iterator[Proposal], patience: float) -> Iterator[Proposal]:
        """An engine's proposals, with those of the projection and of simplex between them.

        They end once simplex has the exact solution. `patience` is the passes that the engine gets on its own.
        """
        while not self.solution and (proposal := next(proposals, None)) is not None:
            yield proposal
            point = self._incumbent.latest
            if proposal.x is not None and self._is_worth_projecting(point):
                yield from self._projected(point)
            if self._simplex or self._needs_simplex(point, patience):
                yield from self._simplex_turn()

    # The projection

    def _is_worth_projecting(self, point: Point) -> bool:
        """It is if the point would do but for being loose, and is much better, or much later, than the last one."""
        incumbent = self._incumbent
        if not incumbent.tolerances.strict or incumbent.accepts(point):
            return False
        error = max(point.measure.violation, incumbent.gap(point))
        if error > max(incumbent.tolerances.gap, HANDOVER_ERROR):
            return False
        passes = self._counters.passes
        return error <= NEXT_ERROR * self._error_at_projection or passes >= 2 * self._passes_at_projection

    def _projected(self, point: Point) -> Iterator[Proposal]:
        from .strict_point import strict_point

        incumbent = self._incumbent
        self._projections += 1
        self._error_at_projection = max(point.measure.violation, incumbent.gap(point))
        allowed = min(incumbent.tolerances.inexact, incumbent.harmless_violation(point))
        x = yield from strict_point(
            self._problem,
            np.asarray(point.x),
            incumbent.y,
            tolerance=max(STRICT_AIM * allowed, FINEST_AIM),
            packing_is_exact=incumbent.tolerances.packing_is_exact,
            most_passes=max(PROJECTION_PASSES, self._counters.passes),
            counters=self._counters,
            costless=point.measure.value == 0 and not self._problem.has_gains,
        )
        self._passes_at_projection = self._counters.passes
        yield Proposal(x)

    # Simplex

    def _needs_simplex(self, point: Point, patience: float) -> bool:
        """It is needed if the engine or the projection stalls, or if the engine is near the end of its digits."""
        if self._counters.passes - self._first_pass > patience or self._projections >= MOST_FAILURES:
            return True
        if patience == math.inf or not self._problem.has_objective:
            return False
        distance = abs(point.measure.value - self._incumbent.bound)
        is_close = distance <= HANDOVER_ERROR * abs(point.measure.value) and point.measure.violation <= HANDOVER_ERROR
        if not is_close or self._incumbent.gap(point) <= self._incumbent.tolerances.gap:
            return False
        least_simplex_work = WORK_A_PRICED_ROW * np.count_nonzero(self._incumbent.y)
        return bool(least_simplex_work <= HEAD_START + self._counters.passes * self._problem.nonzeros)

    def _started_simplex(self) -> Simplex:
        """Simplex works on the model itself, since far lower bounds cost the reduced problem its digits."""
        if self._simplex:
            return self._simplex
        from .program import Formulation, Solution
        from .simplex import Simplex

        incumbent = self._incumbent
        reduction = incumbent.reduction
        point = incumbent.latest
        x = reduction.restore_point(point.x, point.measure.value)
        y = reduction.restore_multipliers(incumbent.y, farkas=incumbent.bound == math.inf)
        formulation = Formulation(reduction.model, reduction.goal, reduction.ray is None, self._problem.comm)
        self._simplex = Simplex(formulation, Solution(x, y, point.measure.value), self._counters)
        self._passes_at_handover = self._counters.passes
        return self._simplex

    def _simplex_turn(self) -> Iterator[Proposal]:
        """Simplex goes on until it has done as much work as the engine, since which is quicker cannot be foreseen."""
        simplex = self._started_simplex()
        allowed = HEAD_START + (self._counters.passes - self._passes_at_handover) * self._problem.nonzeros
        if simplex.work > allowed:
            return
        for solution in simplex.steps:
            if solution:
                yield from self._proposals_from(solution, is_exact=solution is simplex.solution)
            else:
                yield Proposal()
            if simplex.work > allowed:
                return

    def simplex_to_the_end(self) -> Iterator[object]:
        """Run simplex alone, for its `solution`. The caller must look at the clock between the steps."""
        return self._started_simplex().steps

    def _proposals_from(self, solution: Solution, is_exact: bool) -> Iterator[Proposal]:
        """A core's solution, repaired like any other."""
        incumbent = self._incumbent
        y = incumbent.reduction.reduce_multipliers(solution.y, farkas=solution.x is None)
        if solution.x is None:
            yield Proposal(y=repair_multipliers(self._problem.without_objective(), y)[0], farkas=True)
            return
        x = incumbent.reduction.reduce_point(solution.x)
        yield Proposal(x, y)
        level = incumbent.latest.measure.value
        if self._problem.level:
            y = y / (self._problem.level_weight(y) or 1)
        yield Proposal(y=repair_multipliers(self._problem, y, level)[0])
        if is_exact and not incumbent.accepts(incumbent.latest):
            yield Proposal(self._repaired(x, level))
            if not incumbent.accepts(incumbent.latest):
                yield from self._projected(incumbent.latest)

    def _repaired(self, x: Floats, level: float) -> Floats:
        packing_is_exact = self._incumbent.tolerances.packing_is_exact
        return repair_point(self._problem, x, level, packing_is_exact, lambda: np.ones(x.size))[0]
