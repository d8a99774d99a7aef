"""The best point and the best proof so far for a model, measured on its reduced problem."""

from __future__ import annotations

import math

import numpy as np

from ..core.arrays import Floats, Sparse, constant, dot
from ..core.cached import cached
from ..engines.proposal import Finder, PausedRun, Proposal
from ..model.answer import Status, figure
from ..model.options import PAPER, PAPER_ENGINES, Goal
from ..model.tolerances import CANCELLATION, NEARLY_ZERO, SAFETY_FACTOR, Tolerances
from ..presolve import Reduction
from ..presolve.objective import Point
from ..presolve.problem import Problem
from .driver import NO_NEWS, Figures, Measured

HARMLESS_GAIN = 1e-6  # The share of the objective that a strict point may gain by its violations.
LOST_TO_CONSTANT = 1e-8  # An objective below this share of the constant that it cancels is taken for 0.


class Incumbent:
    def __init__(self, reduction: Reduction, tolerances: Tolerances, engine: str) -> None:
        self.reduction = reduction
        self.problem = reduction.problem
        self.tolerances = tolerances.scaled(SAFETY_FACTOR)
        self.engine = engine
        self.point_by = self.bound_by = self._finder = Finder(engine, PAPER if engine in PAPER_ENGINES else None)
        self.run: PausedRun | None = None  # That of the last proposal of a figure.
        self.y = constant(0, self.problem.A.m)
        self.bound = self.problem.trivial_bound
        self.point = reduction.objective.measured(self.problem.resting_point())
        self.latest = self.point  # The last point that was proposed, better or not.

    @cached
    def _rows_alone(self) -> Problem:
        return self.problem.without_objective()

    def consider(self, proposal: Proposal) -> Measured:
        """Measure a proposal, and keep what is better."""
        self._finder = proposal.finder or self._finder
        self.run = proposal.run or self.run
        better_bound = proposal.y is not None and self._consider_multipliers(proposal.y, proposal.farkas)
        better_point, point = NO_NEWS if proposal.x is None else self._consider_point(proposal.x)
        if better_bound:
            self.bound_by = self._finder
        if better_point:
            self.point_by = self._finder
        return Measured(better_bound or better_point, point)

    def _consider_multipliers(self, y: Floats, farkas: bool) -> bool:
        bound = (self._rows_alone if farkas else self.problem).bound(y)
        if not bound > self.bound or (farkas and bound < math.inf):
            return False
        self.y = y
        self.bound = bound
        return True

    def _consider_point(self, x: Floats | Sparse) -> Measured:
        point = self.reduction.objective.measured(x)
        if not math.isfinite(point.measure.value):
            return NO_NEWS
        self.latest = point
        is_better = self._rank(point) < self._rank(self.point)
        if is_better:
            self.point = point
        return Measured(is_better, point)

    def accepts(self, point: Point) -> bool:
        """Whether a point is within tolerance. A strict one must also gain next to nothing by its violations."""
        if not self.problem.accepts(point.measure, self.tolerances):
            return False
        violation = point.measure.violation
        return not self.tolerances.strict or violation == 0 or violation <= self.harmless_violation(point)

    def harmless_violation(self, point: Point) -> float:
        """Where row bounds are expensive, even the strict tolerance could take the objective well past the optimum."""
        if self.status_if_settled != Status.OPTIMAL:
            return math.inf
        _, worth_of_rows = self.problem.row_terms(self.y)
        if point.measure.row_sizes is not None:
            worth_of_rows = dot(np.abs(self.y), point.measure.row_sizes)
        if self.problem.level:
            worth_of_rows /= self.problem.level_weight(self.y) or math.inf
        objective = self.reduction.objective
        worth_of_rows *= objective.weight
        size = max(abs(objective.at(point.measure.value)), NEARLY_ZERO * CANCELLATION * point.magnitude)
        return min(HARMLESS_GAIN, self.tolerances.gap) * size / worth_of_rows if worth_of_rows > 0 else math.inf

    def _rank(self, point: Point) -> tuple[bool, float, float]:
        """Lower is better: first be within tolerance, and then be near the bound."""
        value = point.measure.value
        if not self.accepts(point):
            return True, point.measure.distance, value
        distance = value - self.bound if math.isfinite(self.bound) else 0
        return False, max(distance, 0) if self.tolerances.one_sided else abs(distance), value

    def gap(self, point: Point) -> float:
        """The gap in the model's objective; 0 if there is nothing to optimise."""
        if self.reduction.goal == Goal.FEASIBLE or self.reduction.ray is not None:
            return 0.0
        if not math.isfinite(self.bound):
            return math.inf
        return self.tolerances.gap_between(*self._objective_bound_and_floor(point))

    def _objective_bound_and_floor(self, point: Point) -> tuple[float, float, float]:
        objective = self.reduction.objective
        value = point.measure.value
        is_zero = abs(objective.at(value)) < LOST_TO_CONSTANT * abs(objective.offset)
        if is_zero and abs(value - self.bound) <= LOST_TO_CONSTANT * abs(self.bound):
            return 0.0, 0.0, 0.0
        return objective.at(value), objective.at(self.bound), NEARLY_ZERO * CANCELLATION * point.magnitude

    def _is_closed(self, point: Point) -> bool:
        if self.gap(point) <= self.tolerances.gap:
            return True
        return math.isfinite(self.bound) and self.tolerances.is_closed(*self._objective_bound_and_floor(point))

    def error(self, point: Point) -> float:
        return max(point.measure.distance, self.gap(point))

    def status(self) -> Status | None:
        if self.bound == math.inf:
            return Status.INFEASIBLE
        if self.accepts(self.point) and self._is_closed(self.point):
            return self.status_if_settled
        return None

    @property
    def status_if_settled(self) -> Status:
        if self.reduction.ray is not None:
            return Status.UNBOUNDED
        return Status.FEASIBLE if self.reduction.goal == Goal.FEASIBLE else Status.OPTIMAL

    def figures(self) -> Figures:
        measure = self.point.measure
        if self.status_if_settled != Status.OPTIMAL:
            return Figures(None, None, None, measure.violation)
        objective = self.reduction.objective
        sense = objective.sense
        return Figures(
            figure(sense * objective.at(measure.value)),
            figure(sense * objective.at(self.bound)),
            figure(self.gap(self.point)),
            measure.violation,
        )
