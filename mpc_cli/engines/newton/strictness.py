"""The schedule of polishing: when to reroute an engine's point, and when to polish it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...presolve.objective import Point
from ..proposal import Proposal
from ..record import Record
from ..work import Counters
from . import rerouting
from .parameters import PARAMETERS
from .polish import Polisher

FINEST_ERROR = 1e-4  # Under a smaller eps, a point with this error is made strict all the same.
MOST_FAILED_REROUTINGS = 2
REROUTING_AIM = 0.9  # The share of the tolerance that rerouting may use.
NEAR_ENOUGH = 3  # If a rerouted point's gap is within so many times eps, the engine is quicker than polishing.
NEXT_ERROR = 1 / 3  # After a point is polished, the engine must cut its error to this share before the next is.
ENGINES_TURN = 0.7  # It must also have had this share of the passes that the last polishing took.
POLISHING_PASSES = 300  # Polishing may take so many passes, or as many as all the work before it.


class Strictness:
    def __init__(self, record: Record, counters: Counters) -> None:
        self._record = record
        self._problem = record.problem
        self._counters = counters
        self._failed_reroutings = 0
        self.polishings = 0
        self._error_at_polishing = math.inf
        self._passes_at_polishing = 0.0
        self._resumes_at = 0.0

    def near(self, point: Point, likely_error: float | None) -> Iterator[Proposal]:
        """Look for a strict point, if this one would do but for being loose. The engine may give its `likely_error`.

        Polishing is expensive, so it needs a point that is much better, or much later, than the last one.
        """
        record = self._record
        eps = record.tolerances.gap
        error = record.error(point) if likely_error is None else max(record.gap(point), likely_error)
        if not record.tolerances.strict or error > max(eps, FINEST_ERROR) or record.accepts(point):
            return
        may_reroute = record.reduction.is_positive and self._failed_reroutings < MOST_FAILED_REROUTINGS
        if may_reroute and rerouting.suits(self._problem):
            yield record.enter(self._rerouted(point))
            if record.accepts(record.point) and record.gap(record.point) <= NEAR_ENOUGH * eps:
                return
        if self._is_time_to_polish(error):
            yield from self.polished(point)

    def _is_time_to_polish(self, error: float) -> bool:
        passes = self._counters.passes
        is_much_better = error <= NEXT_ERROR * self._error_at_polishing
        return passes >= self._resumes_at and (is_much_better or passes >= 2 * self._passes_at_polishing)

    def after_change(self, point: Point) -> Iterator[Proposal]:
        """For the solution of nearly the same model. It may violate a few constraints by much, and all others hold."""
        record = self._record
        if not record.accepts(point) and record.reduction.is_positive and rerouting.suits(self._problem):
            yield record.enter(self._rerouted(point))
            self._failed_reroutings = 0

    def _rerouted(self, point: Point) -> Proposal:
        record = self._record
        tolerance = 0 if record.tolerances.packing_is_exact else REROUTING_AIM * self._allowed(point)
        x = rerouting.rerouted(self._problem, point.x, record.y, tolerance)
        self._counters.passes += rerouting.PASSES
        if x is None:
            self._failed_reroutings += 1
        return Proposal(x)

    def polished(self, point: Point) -> Iterator[Proposal]:
        record = self._record
        self.polishings += 1
        began = self._counters.passes
        self._error_at_polishing = record.error(point)
        tolerances = replace(record.tolerances, inexact=self._allowed(point))
        costless = point.measure.value == 0 and record.reduction.is_positive and not self._problem.has_gains
        # Costs slow polishing down, and a positive problem mostly does without them. So there it first has none.
        heat = PARAMETERS.polish_heat * (self.polishings - self._problem.is_positive)
        polisher = Polisher(self._problem, np.asarray(point.x), record.y, tolerances, self._counters, costless, heat)
        for proposal in polisher.proposals(most_passes=max(POLISHING_PASSES, self._counters.passes)):
            yield record.enter(proposal)
        self._passes_at_polishing = self._counters.passes
        self._resumes_at = self._counters.passes + ENGINES_TURN * (self._counters.passes - began)

    def _allowed(self, point: Point) -> float:
        """The violation that a strict point near this one may have."""
        return min(self._record.tolerances.inexact, self._record.harmless_violation(point))
