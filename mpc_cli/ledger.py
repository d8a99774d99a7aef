"""The best point and the best proof so far for a model, measured on its reduced problem."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .answer import Status, figure
from .core.arrays import Floats, Sparse, constant
from .core.cached import cached
from .engines import Proposal
from .options import PAPER_ENGINES, Options
from .reduction import Reduction
from .reduction.problem import Measure, Problem
from .verifier import gap


class Point(NamedTuple):
    x: Floats | Sparse
    measure: Measure
    terms: float  # of the objective, in absolute value
    engine: str

    @property
    def violation(self) -> float:
        return max(self.measure[1:])


class Best:
    def __init__(self, reduction: Reduction, options: Options, engine: str) -> None:
        self._reduction, self.problem, self._goal = reduction, reduction.problem, reduction.goal
        self._offset, self._weight, self._terms = reduction.objective()
        self._exact = "covering" if self._goal == "lambda" else options.exact
        covers, packs = self.problem.fixed_kinds
        self._both_kinds = packs and (covers or bool(self.problem.level and not self.problem.level.packs))
        self._bounds_give = options.exact != "packing"
        self.eps = options.eps * (1 - 1e-6)  # the verifier's arithmetic differs a little
        self.y, self.bound, self._latest = constant(0, self.problem.A.m), self.problem.trivial_bound, engine
        self.point = self._measured(Sparse(self.problem.A.n, np.empty(0, np.int64), np.empty(0)), engine)

    @cached
    def _rows_alone(self) -> Problem:
        return self.problem.without_objective()

    @property
    def engine(self) -> str:
        """Whose answer this is. A point from the paper's engines must be judged by their tolerances."""
        return self.point.engine if self.point.engine in PAPER_ENGINES else self._latest

    def consider(self, proposal: Proposal, engine: str) -> bool:
        improved = False
        if proposal.y is not None:
            bound = (self._rows_alone if proposal.farkas else self.problem).bound(proposal.y)
            if bound > self.bound and (bound == math.inf or not proposal.farkas):
                self.y, self.bound, improved = proposal.y, bound, True
        if proposal.x is not None:
            point = self._measured(proposal.x, engine)
            if math.isfinite(point.measure.value) and self._rank(point) < self._rank(self.point):
                self.point, improved = point, True
        if improved:
            self._latest = engine
        return improved

    def _measured(self, x: Floats | Sparse, engine: str) -> Point:
        measure = self.problem.measure(x)
        return Point(x, measure, self._terms + self._reduction.terms(x, measure.value), engine)

    def accepts(self, measure: Measure, engine: str) -> bool:
        """Whether a point is within tolerance."""
        _, overload, shortfall, overflow = measure
        give = self.eps if self._both_kinds else 0
        return (
            overload <= give * (self._exact == "covering")
            and shortfall <= give * (self._exact == "packing")
            and overflow <= self.eps * (engine in PAPER_ENGINES and self._bounds_give)
        )

    def _gap(self, point: Point, engine: str) -> float:
        if not math.isfinite(self.bound):
            return math.inf
        objective, bound = (self._offset + self._weight * value for value in (point.measure.value, self.bound))
        if abs(point.measure.value - self.bound) <= 1e-8 * abs(self.bound) * (
            abs(objective) < 1e-8 * abs(self._offset)
        ):  # both are 0, but for rounding
            return 0.0
        return gap(objective, bound, point.terms, 1, engine in PAPER_ENGINES)

    def _rank(self, point: Point) -> tuple[bool, float, float]:
        """Lower is better: first be within tolerance, then be near the bound."""
        if not self.accepts(point.measure, point.engine):
            return True, point.violation, point.measure.value
        distance = point.measure.value - self.bound if math.isfinite(self.bound) else 0
        return False, max(distance, 0) if point.engine in PAPER_ENGINES else abs(distance), point.measure.value

    def status(self) -> Status | None:
        if self.bound == math.inf:
            return Status.INFEASIBLE
        if not self.accepts(self.point.measure, self.point.engine):
            return None
        if self._reduction.ray is not None:
            return Status.UNBOUNDED
        if self._goal == "feasible":
            return Status.FEASIBLE
        return Status.OPTIMAL if self._gap(self.point, self.engine) <= self.eps else None

    def figures(self) -> tuple[float | None, float | None, float | None, float | None]:
        if self._goal == "feasible" or self._reduction.ray is not None:
            return None, None, None, self.point.violation
        sense = self._reduction.model.sense if self._goal == "objective" else 1
        objective, bound = (sense * (self._offset + self._weight * v) for v in (self.point.measure.value, self.bound))
        return figure(objective), figure(bound), figure(self._gap(self.point, self.engine)), self.point.violation
