"""Makes an engine a contestant: between its proposals, its points are made strict, and simplex takes turns."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import Floats
from ..core.cached import cached
from ..model.options import HIGHS, PAPER_ENGINES, Goal
from ..verify.facts import Facts
from .greedy.repair import repair_multipliers, repaired_point
from .highs import schedule
from .newton.strictness import Strictness
from .proposal import NO_PROPOSAL, Finder, Proposal, signed
from .record import Record
from .work import Counters

if TYPE_CHECKING:
    from ..presolve.formulation import Formulation, Solution
    from .highs.first_restriction import Basis
    from .highs.simplex import Simplex
    from .highs.whole_lp import WholeLp

BY_HIGHS = Finder(HIGHS)
NEAR_MISS = 2  # If the first polishing ends within so many times eps, the engine will soon finish.
OUT_OF_REACH = 3
MOST_POLISHINGS = 4  # After so many that did not end the solve, simplex starts.
SLOW_PASSES = 200  # After so many, or after a polishing that did not end the solve, newton counts as slow.
MOST_PASSES_ALONE = 3000  # After so many, it starts from any point, unless HiGHS competes on the whole model.
STALLED_PASSES = 20_000  # Newton gives up after so many without progress, or as many as it took until its last.
PROGRESS = 0.9  # Its error must fall to this share of the least so far to count as progress.
OUTDATED = 0.1  # If the error falls to this share while the first restricted LP is unsolved, a new one is chosen.
# A restricted LP that is not the last is proposed only after so much work, since measuring takes passes.
PASSES_PER_PROPOSAL = 20
PASSES_TO_REPAIR = 3
FEASIBLE_SHARE = 1e-3  # Of the best feasible point, in the point that simplex starts from.
USELESS_ERROR = 0.1  # With entries of any sign, a larger error does not tell which rows and columns matter.
SMALL_LP = 200_000  # Non-zeros. From such a point, simplex gets all of a model of up to this size.


class Finisher:
    """It enters each proposal in its own `record`, and steers by that. Unless it `finishes`, it does no more."""

    def __init__(self, record: Record, counters: Counters, should_stop: Callable[[], bool], finishes: bool) -> None:
        self.record = record
        self.finishes = finishes
        self._should_stop = should_stop
        self._problem = record.problem
        self._counters = counters
        self._first_pass = counters.passes
        self._strictness = Strictness(record, counters)
        self._simplex: Simplex | None = None
        self._error_at_start = math.inf  # Of the point that simplex started from.

    def twin(self) -> Finisher:
        """A finisher for another contestant, which shares nothing with this one's."""
        record = Record(self.record.reduction, self.record.tolerances)
        return Finisher(record, self._counters, self._should_stop, self.finishes)

    @cached
    def formulation(self) -> Formulation:
        """Simplex works on the model itself, since far lower bounds cost the presolved problem its digits."""
        from ..presolve.formulation import Formulation

        reduction = self.record.reduction
        return Formulation(Facts(reduction.model, self._problem.comm), reduction.goal, reduction.ray is None)

    @property
    def has_vertex(self) -> bool:
        """Whether simplex has run to its end, so that there is nothing more to ask of it."""
        return bool(self._simplex and self._simplex.solution)

    @property
    def simplex_work(self) -> float:
        return self._simplex.work if self._simplex else 0.0

    @property
    def _passes(self) -> float:
        return self._counters.passes - self._first_pass

    @property
    def _engines_work(self) -> float:
        return self._passes * schedule.work_of_pass(self._problem)

    def close(self) -> None:
        """Stop any work of HiGHS that is under way."""
        if self._simplex:
            self._simplex.steps.close()

    def finished(self, engine: Iterable[Proposal], is_contested: bool = False) -> Iterator[Proposal]:
        """An engine's proposals, with those of the finishing steps between them."""
        stall = _Stall(self.record, self._counters)
        for proposal in map(self.record.enter, engine):
            yield proposal
            is_newton = not (proposal.finder and proposal.finder.name in PAPER_ENGINES)
            if self.finishes and proposal.point:
                yield from signed(self._strictness.near(proposal.point, proposal.error), proposal.finder)
            if self.finishes and (self._simplex or self._is_time_for_simplex(is_newton, is_contested)):
                yield from self._simplex_turn()
            if is_newton and stall.has_stalled():
                return

    def _is_time_for_simplex(self, is_newton: bool, is_contested: bool) -> bool:
        """The paper's engines are left to their own guarantee, unless their points cannot be made strict."""
        if self._strictness.polishings >= MOST_POLISHINGS:
            return True
        if is_newton and self._passes > MOST_PASSES_ALONE and not is_contested:
            return True
        record = self.record
        has_just_missed = record.accepts(record.point) and record.gap(record.point) < NEAR_MISS * record.tolerances.gap
        is_slow = self._passes > SLOW_PASSES or self._strictness.polishings > has_just_missed
        return is_newton and schedule.is_due(record, self._engines_work, is_slow)

    def _simplex_turn(self) -> Iterator[Proposal]:
        record = self.record
        simplex = self._simplex
        is_much_better = record.error(record.latest) < OUTDATED * self._error_at_start < math.inf
        if not simplex or (is_much_better and not simplex.is_committed):
            simplex = self._new_simplex()
        simplex.may_use_interior_point = schedule.needs_simplex(record)
        allowed = schedule.work_beside_engine(record, self._passes)
        if schedule.needs_simplex(record) and not simplex.is_committed and simplex.likely_work > OUT_OF_REACH * allowed:
            allowed = 0  # Its turn would be long, and would end far from the optimum.
        return self._of_simplex(simplex, lambda: simplex.work < allowed)

    def whole_simplex(self, basis: Basis | None = None) -> Iterator[Proposal]:
        """Simplex on all rows and columns, to its end."""
        yield from self._of_simplex(self._new_simplex(is_whole=True, basis=basis), lambda: True, is_last=True)

    def after_process(self, process: WholeLp) -> Iterator[Proposal]:
        """HiGHS's result for the whole model. If that does not end the solve, simplex refines it from its basis."""
        while not process.wait():
            yield NO_PROPOSAL
        if result := process.take_result():
            self._counters.simplex_iterations += result.iterations
            self._counters.passes += 1
            if result.solution:
                yield self._measured(result.solution, is_exact=True)
            yield from self.whole_simplex(process.take_basis())

    def to_vertex(self, only_if_cheap: bool, y: Floats | None = None) -> Iterator[Proposal]:
        """Simplex from the latest point, to its end. A cheap attempt ends as soon as it shows itself to be none."""
        simplex = self._simplex
        allowed = schedule.work_for_cheap_vertex(self.record, self._engines_work) if only_if_cheap else math.inf
        if not allowed or (simplex and not simplex.is_committed and simplex.work > allowed):
            return
        if not (simplex and simplex.is_committed):
            simplex = self._new_simplex(y)
            simplex.is_committed = y is not None
        simplex.may_use_interior_point = not only_if_cheap
        allowed += simplex.work
        yield from self._of_simplex(simplex, lambda: simplex.work < allowed, is_last=True)

    def adapted(self, start: Proposal, by_simplex: bool, only_if_cheap: bool) -> Iterator[Proposal]:
        """Small changes to a solution and multipliers of nearly the same model: a few pivots, or else a repair."""
        record = self.record
        if start.x is None or start.y is None:
            return
        if by_simplex and (not only_if_cheap or schedule.work_for_cheap_vertex(record, 0)):
            yield from self.to_vertex(only_if_cheap, start.y)
            return
        level = record.latest.measure.value
        yield record.enter(Proposal(y=repair_multipliers(self._problem, start.y, level)[0], finder=start.finder))
        if record.accepts(record.latest):
            return
        self._counters.passes += PASSES_TO_REPAIR
        repaired = record.enter(Proposal(self._repaired(np.asarray(start.x), level), finder=start.finder))
        yield repaired
        if repaired.point and record.gap(repaired.point) <= record.tolerances.gap:
            yield from signed(self._strictness.after_change(repaired.point), start.finder)

    def _new_simplex(self, y: Floats | None = None, is_whole: bool = False, basis: Basis | None = None) -> Simplex:
        from ..presolve.formulation import Solution
        from .highs.simplex import Simplex

        self.close()
        record = self.record
        reduction = record.reduction
        point = record.latest
        x = reduction.restore_point(point.x, point.measure.value)
        y = reduction.restore_multipliers(record.y if y is None else y, farkas=record.bound == np.inf)
        if record.accepts(record.point):  # With its columns, the first restricted LP is feasible.
            x += FEASIBLE_SHARE * (reduction.restore_point(record.point.x, record.point.measure.value) - x)
        self._error_at_start = record.error(point)
        is_useless = not reduction.is_positive and not self._error_at_start <= USELESS_ERROR
        is_whole |= is_useless and self._problem.nonzeros <= SMALL_LP
        start = Solution(x, y, point.measure.value)
        self._simplex = Simplex(self.formulation, start, self._counters, is_whole, self._should_stop, basis)
        return self._simplex

    def _of_simplex(self, simplex: Simplex, may_go_on: Callable[[], bool], is_last: bool = False) -> Iterator[Proposal]:
        """Its solutions as proposals. If no engine will follow it, only its exact one is worth measuring."""
        proposed_at = math.inf if is_last else simplex.work
        if not may_go_on():
            return
        for solution in simplex.steps:
            if solution and solution is simplex.solution:
                yield from signed(self._with_repairs(solution, is_exact=True), BY_HIGHS)
                yield Proposal(ends_contest=True)
            elif solution and simplex.work - proposed_at > PASSES_PER_PROPOSAL * self._problem.nonzeros:
                proposed_at = simplex.work
                yield from signed(self._with_repairs(solution, is_exact=False), BY_HIGHS)
            else:
                yield NO_PROPOSAL
            if not may_go_on():
                return

    def _measured(self, solution: Solution, is_exact: bool) -> Proposal:
        """A result of simplex, in the terms of the presolved problem."""
        reduction = self.record.reduction
        y = reduction.reduce_multipliers(solution.y, farkas=solution.x is None)
        proposal = Proposal(y=y, finder=BY_HIGHS, vertex=solution if is_exact else None)
        if solution.x is None:
            y, _ = repair_multipliers(self._problem.without_objective(), y)
            return self.record.enter(proposal._replace(y=y, farkas=True))
        if solution.ray is not None and is_exact:
            reduction.ray = solution.ray
        if self._drown_the_costs(solution.y):
            proposal = proposal._replace(y=None)
        return self.record.enter(proposal._replace(x=reduction.reduce_point(solution.x)))

    def _drown_the_costs(self, y: Floats) -> bool:
        """A basis can be so nearly singular that the rounding of its multipliers' terms exceeds every cost.

        Their bound then looks exact, and would displace a weaker one that the verifier does take.
        """
        model, comm = self.record.reduction.model, self._problem.comm
        sizes = np.abs(model.cost), model.matrix.mapped(np.abs).dots(np.abs(y))
        cost, terms = comm.allreduce(np.maximum, np.array([each.max(initial=0) for each in sizes]))
        return bool(self.record.reduction.goal == Goal.OBJECTIVE and 0 < cost < np.finfo(float).eps * terms)

    def _with_repairs(self, solution: Solution, is_exact: bool) -> Iterator[Proposal]:
        """The result of simplex, and then its repairs, since it may miss a constraint by HiGHS's tolerance."""
        record = self.record
        proposal = self._measured(solution, is_exact)
        yield proposal
        if not (point := proposal.point):
            return
        level = point.measure.value
        if (y := proposal.y) is not None:
            y = y / (self._problem.level_weight(y) or 1) if self._problem.level else y
            yield record.enter(Proposal(y=repair_multipliers(self._problem, y, level)[0]))
        if is_exact and not record.accepts(point):
            repaired = record.enter(Proposal(self._repaired(np.asarray(point.x), level)))
            yield repaired
            if repaired.point and not record.accepts(repaired.point):
                yield from self._strictness.polished(repaired.point)

    def _repaired(self, x: Floats, level: float) -> Floats:
        return repaired_point(self._problem, x, level, self.record.tolerances.packing_is_exact)


class _Stall:
    """Newton never ends by itself, so it is given up once its best point has not improved for long."""

    def __init__(self, record: Record, counters: Counters) -> None:
        self._record = record
        self._counters = counters
        self._least_error = math.inf
        self._passes_at_progress = counters.passes

    def has_stalled(self) -> bool:
        point = self._record.point
        error = max(self._record.gap(point), point.measure.violation)
        if error < PROGRESS * self._least_error:
            self._least_error = error
            self._passes_at_progress = self._counters.passes
        return self._counters.passes - self._passes_at_progress > max(STALLED_PASSES, self._passes_at_progress)
