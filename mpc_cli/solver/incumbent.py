"""The best point and the best proof that any contestant has proposed, and whether they answer the question."""

from __future__ import annotations

import math

from ..engines.proposal import Finder, PausedRun, Proposal
from ..engines.record import Record
from ..model.answer import Status, figure
from ..model.options import PAPER, PAPER_ENGINES
from ..model.tolerances import SAFETY_FACTOR, Tolerances
from ..presolve import Reduction
from ..presolve.formulation import Solution
from ..presolve.objective import Point
from .monitor import Figures


class Incumbent(Record):
    def __init__(self, reduction: Reduction, tolerances: Tolerances, engine: str) -> None:
        super().__init__(reduction, tolerances.scaled(SAFETY_FACTOR))
        self.engine = engine
        self.own = Finder(engine, PAPER if engine in PAPER_ENGINES else None)  # For proposals that name no finder.
        self.point_by = self.bound_by = self.own
        self.run: PausedRun | None = None  # That of the last proposal of a figure.
        self.vertex: Solution | None = None  # Simplex's last exact result.

    def consider(self, proposal: Proposal) -> bool:
        """Measure a proposal, and keep what is better. Returns whether anything was."""
        point, bound = self.point, self.bound
        self.enter(proposal)
        self.run = proposal.run or self.run
        self.vertex = proposal.vertex or self.vertex
        if self.bound > bound:
            self.bound_by = proposal.finder or self.own
        if self.point is not point:
            self.point_by = proposal.finder or self.own
        return self.bound > bound or self.point is not point

    def status(self) -> Status | None:
        if self.bound == math.inf:
            return Status.INFEASIBLE
        if self.accepts(self.point) and self._is_closed(self.point):
            return self.status_if_settled
        return None

    def _is_closed(self, point: Point) -> bool:
        if self.gap(point) <= self.tolerances.gap:
            return True
        return math.isfinite(self.bound) and self.tolerances.is_closed(*self._objective_bound_and_floor(point))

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
