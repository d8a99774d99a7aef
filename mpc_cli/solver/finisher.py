"""Runs an engine, and between its proposals makes its points strict and lets simplex take turns."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from .. import engines
from ..core.arrays import Floats
from ..engines.greedy.repair import repair_multipliers, repair_point
from ..engines.greedy.signed import repair_signed_point
from ..engines.proposal import Finder, Proposal
from ..engines.work import Counters
from ..model.options import HIGHS
from ..presolve.signed_problem import SignedProblem
from ..verify.facts import Facts
from .driver import NO_NEWS, Measured
from .handover import Handover
from .incumbent import Incumbent
from .strictness import Strictness

if TYPE_CHECKING:
    from ..engines.highs.simplex import Simplex
    from ..presolve.formulation import Solution

MOST_POLISHINGS = 4  # After so many that did not end the solve, simplex is called on.
# A restricted LP that is not the last is proposed only after so much work, since measuring takes passes.
PASSES_PER_PROPOSAL = 20
PASSES_TO_REPAIR = 3
FEASIBLE_SHARE = 1e-3  # Of the best feasible point, in the point that simplex starts from.
USELESS_ERROR = 0.1  # With entries of any sign, a larger error does not tell which rows and columns matter.
SMALL_LP = 200_000  # Non-zeros. Simplex then gets all of such a model.


class Finisher:
    """Each of its steps has a proposal measured, and steers by the result."""

    def __init__(self, incumbent: Incumbent, counters: Counters, should_stop: Callable[[], bool]) -> None:
        self._should_stop = should_stop
        self._incumbent = incumbent
        self._problem = incumbent.problem
        self._counters = counters
        self._strictness = Strictness(incumbent, counters)
        self._handover = Handover(incumbent, counters)
        self._simplex: Simplex | None = None

    @property
    def solution(self) -> Solution | None:
        """The exact one, once simplex has found it."""
        return self._simplex.solution if self._simplex else None

    def close(self) -> None:
        """Stop any work of HiGHS that is under way."""
        if self._simplex:
            self._simplex.steps.close()

    def steps(self, proposals: Iterator[Proposal], engine: str) -> Iterator[Measured]:
        """Measure an engine's proposals, with the finishing steps between them, until simplex has the exact optimum."""
        patience = engines.ENGINES[engine].patience
        while not self.solution and (proposal := next(proposals, None)) is not None:
            measured = self._incumbent.consider(proposal)
            yield measured
            if measured.point:
                yield from self._strictness.steps_near(measured.point)
            is_hard_to_polish = self._strictness.polishings >= MOST_POLISHINGS
            if self._simplex or is_hard_to_polish or self._handover.is_due(patience, self._strictness.has_failed):
                yield from self._simplex_turn()

    def simplex_to_the_end(self) -> Iterator[object]:
        """Run simplex alone, for its `solution`. The caller must look at the clock between the steps."""
        return (self._simplex or self._new_simplex()).steps

    def simplex_to_vertex(self, only_if_cheap: bool) -> Iterator[None]:
        """The same, for a solve that has reached eps. A cheap attempt ends as soon as it shows itself to be none."""
        allowed = self._handover.work_for_cheap_vertex() if only_if_cheap else np.inf
        simplex = self._simplex
        has_stuck_before = simplex and not simplex.is_committed and simplex.work > allowed
        if self.solution or not allowed or has_stuck_before:
            return
        simplex = simplex if simplex and simplex.is_committed else self._new_simplex()
        allowed += simplex.work
        for _ in simplex.steps:
            if only_if_cheap and simplex.is_busy:  # The interior point method is charged only when it ends.
                self.close()
                self._simplex = None
                return
            if simplex.work + simplex.work_ahead > allowed:
                return
            yield

    def repairs_of_vertex(self) -> Iterator[Measured]:
        """Measure the exact `solution`. It is repaired if it misses a constraint that is below HiGHS's tolerance."""
        assert self.solution
        return self._steps_from(self.solution, True)

    def pivots_from(self, start: Proposal, only_if_cheap: bool) -> Iterator[Measured]:
        """Simplex, from the basis that a vertex of nearly the same model shows."""
        if only_if_cheap and not self._handover.work_for_cheap_vertex():
            yield from self.repairs_of(start)
            return
        self._new_simplex(start.y).is_committed = True
        for _ in self.simplex_to_vertex(only_if_cheap):
            yield NO_NEWS
        if self.solution:
            yield from self.repairs_of_vertex()

    def repairs_of(self, start: Proposal) -> Iterator[Measured]:
        """Repair a solution and multipliers of nearly the same model.

        If their gap is small, make the solution strict.
        """
        incumbent = self._incumbent
        assert start.x is not None and start.y is not None
        level = incumbent.latest.measure.value
        yield incumbent.consider(Proposal(y=repair_multipliers(self._problem, start.y, level)[0]))
        if incumbent.accepts(incumbent.latest):
            return
        measured = incumbent.consider(Proposal(self._repaired(np.asarray(start.x), level)))
        self._counters.passes += PASSES_TO_REPAIR
        yield measured
        if measured.point and incumbent.gap(measured.point) <= incumbent.tolerances.gap:
            yield from self._strictness.steps_after_change(measured.point)

    def _new_simplex(self, y: Floats | None = None) -> Simplex:
        """Simplex works on the model itself, since far lower bounds cost the reduced problem its digits."""
        from ..engines.highs.simplex import Simplex
        from ..presolve.formulation import Formulation, Solution

        self.close()
        incumbent = self._incumbent
        reduction = incumbent.reduction
        point = incumbent.latest
        x = reduction.restore_point(point.x, point.measure.value)
        y = reduction.restore_multipliers(incumbent.y if y is None else y, farkas=incumbent.bound == np.inf)
        formulation = Formulation(Facts(reduction.model, self._problem.comm), reduction.goal, reduction.ray is None)
        if incumbent.accepts(incumbent.point):  # With its columns, the first restricted LP is feasible.
            x += FEASIBLE_SHARE * (reduction.restore_point(incumbent.point.x, incumbent.point.measure.value) - x)
        is_useless = not reduction.is_positive and not incumbent.error(point) <= USELESS_ERROR
        is_whole = is_useless and self._problem.nonzeros <= SMALL_LP
        self._simplex = Simplex(
            formulation, Solution(x, y, point.measure.value), self._counters, is_whole, self._should_stop
        )
        self._handover.note_start()
        return self._simplex

    def _simplex_turn(self) -> Iterator[Measured]:
        simplex = self._simplex
        if not simplex or self._handover.is_outdated(simplex):
            simplex = self._new_simplex()
        proposed_at = simplex.work
        if not self._handover.may_go_on(simplex):
            return
        for solution in simplex.steps:
            is_exact = solution is simplex.solution
            if solution and (is_exact or simplex.work - proposed_at > PASSES_PER_PROPOSAL * self._problem.nonzeros):
                proposed_at = simplex.work
                yield from self._steps_from(solution, is_exact)
            else:
                yield NO_NEWS
            if not simplex.is_busy and not self._handover.may_go_on(simplex):
                return

    def _steps_from(self, solution: Solution, is_exact: bool) -> Iterator[Measured]:
        """The solution of a restricted LP is repaired like any other."""
        incumbent = self._incumbent
        y = incumbent.reduction.reduce_multipliers(solution.y, farkas=solution.x is None)
        if solution.x is None:
            repaired, _ = repair_multipliers(self._problem.without_objective(), y)
            yield incumbent.consider(Proposal(y=repaired, farkas=True, finder=Finder(HIGHS)))
            return
        if solution.ray is not None and is_exact:
            incumbent.reduction.ray = solution.ray
        x = incumbent.reduction.reduce_point(solution.x)
        measured = incumbent.consider(Proposal(x, y, finder=Finder(HIGHS)))
        yield measured
        if not measured.point:
            return
        level = measured.point.measure.value
        if self._problem.level:
            y = y / (self._problem.level_weight(y) or 1)
        repaired, _ = repair_multipliers(self._problem, y, level)
        yield incumbent.consider(Proposal(y=repaired))
        if is_exact and not incumbent.accepts(measured.point):
            measured = incumbent.consider(Proposal(self._repaired(x, level)))
            yield measured
            if measured.point and not incumbent.accepts(measured.point):
                yield from self._strictness.polishing_steps(measured.point)

    def _repaired(self, x: Floats, level: float) -> Floats:
        if isinstance(self._problem, SignedProblem):
            return repair_signed_point(self._problem, x)
        packing_is_exact = self._incumbent.tolerances.packing_is_exact
        return repair_point(self._problem, x, level, packing_is_exact, lambda: np.ones(x.size))[0]
