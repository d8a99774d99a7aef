"""The best point and the best multipliers among some proposals, measured on the presolved problem."""

from __future__ import annotations

import math

import numpy as np

from ..core.arrays import constant, dot
from ..model.answer import Status
from ..model.options import Goal
from ..model.tolerances import CANCELLATION, NEARLY_ZERO, Tolerances
from ..presolve import Reduction
from ..presolve.objective import Point
from .proposal import Measured, Proposal

HARMLESS_GAIN = 1e-6  # The share of the objective that a strict point may gain by its violations.
LOST_TO_CONSTANT = 1e-8  # An objective below this share of the constant that it cancels is taken for 0.


class Record:
    """A contestant keeps one of its own proposals, to steer by. The solve's incumbent is the record of them all."""

    def __init__(self, reduction: Reduction, tolerances: Tolerances, first: Point | None = None) -> None:
        self.reduction = reduction
        self.problem = reduction.problem
        self.tolerances = tolerances
        self.y = constant(0, self.problem.A.m)
        self.bound = self.problem.trivial_bound if reduction.farkas is None else math.inf
        self.point = first or reduction.objective.measured(self.problem.resting_point())
        self.latest = self.point  # The last point that was proposed, better or not.

    def enter(self, proposal: Proposal) -> Proposal:
        """Measure a proposal, and keep what is better. Returns it with its measurements."""
        if proposal.x is None and proposal.y is None:
            return proposal
        if proposal.measured is None:
            proposal = proposal._replace(measured=self._measured(proposal))
        assert proposal.measured
        point, bound = proposal.measured
        if proposal.y is not None and bound > self.bound:
            self.y = proposal.y
            self.bound = bound
        if point:
            self.latest = point
            if self._rank(point) < self._rank(self.point):
                self.point = point
        return proposal

    def _measured(self, proposal: Proposal) -> Measured:
        point = None if proposal.x is None else self.reduction.objective.measured(proposal.x)
        if point and not math.isfinite(point.measure.value):
            point = None
        if proposal.y is None:
            return Measured(point, -math.inf)
        if proposal.farkas:
            return Measured(
                point, math.inf if self.problem.without_objective().bound(proposal.y) == math.inf else -math.inf
            )
        return Measured(point, self.problem.bound(proposal.y))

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

    def error(self, point: Point) -> float:
        return max(point.measure.distance, self.gap(point))

    @property
    def status_if_settled(self) -> Status:
        if self.reduction.ray is not None:
            return Status.UNBOUNDED
        return Status.FEASIBLE if self.reduction.goal == Goal.FEASIBLE else Status.OPTIMAL
