"""Decides when to reroute an engine's point, and when to project it."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..finishing import rerouting
from ..proposal import Proposal
from ..reduction.objective import Point
from ..work import Counters
from .driver import Measured
from .incumbent import Incumbent

FINEST_ERROR = 1e-4  # Under a smaller eps, a point with this error is made strict all the same.
MOST_FAILED_REROUTINGS = 2
REROUTING_AIM = 0.9  # The share of the tolerance that rerouting may use.
NEAR_ENOUGH = 3  # If a rerouted point's gap is within so many times eps, the engine is quicker than a projection.
NEXT_ERROR = 1 / 3  # After a projection, the engine must cut its error to this share before the next.
PROJECTION_PASSES = 300  # A projection may take so many passes, or as many as all the work before it.
PROJECTION_AIM = 0.2  # It aims for this share of the tolerance, since the repair after it adds to the error.
FINEST_AIM = 1e-11


class Strictness:
    def __init__(self, incumbent: Incumbent, counters: Counters) -> None:
        self._incumbent = incumbent
        self._problem = incumbent.problem
        self._counters = counters
        self._failed_reroutings = 0
        self.projections = 0
        self._error_at_projection = math.inf
        self._passes_at_projection = 0.0

    def steps_near(self, point: Point, engine: str) -> Iterator[Measured]:
        """Look for a strict point, if this one would do but for being loose.

        A projection is expensive, so it needs a point that is much better, or much later, than the last one's.
        """
        incumbent = self._incumbent
        eps = incumbent.tolerances.gap
        error = incumbent.error(point)
        if not incumbent.tolerances.strict or error > max(eps, FINEST_ERROR) or incumbent.accepts(point):
            return
        if self._failed_reroutings < MOST_FAILED_REROUTINGS and rerouting.suits(self._problem):
            yield incumbent.consider(self._rerouted(point), engine)
            if incumbent.accepts(incumbent.point) and incumbent.gap(incumbent.point) <= NEAR_ENOUGH * eps:
                return
        if error <= NEXT_ERROR * self._error_at_projection or self._counters.passes >= 2 * self._passes_at_projection:
            yield from self.projection_steps(point, engine)

    def _rerouted(self, point: Point) -> Proposal:
        incumbent = self._incumbent
        tolerance = 0 if incumbent.tolerances.packing_is_exact else REROUTING_AIM * self._allowed(point)
        x = rerouting.rerouted(self._problem, point.x, incumbent.y, tolerance)
        self._counters.passes += rerouting.PASSES
        if x is None:
            self._failed_reroutings += 1
        return Proposal(x)

    def projection_steps(self, point: Point, engine: str) -> Iterator[Measured]:
        from ..finishing.strict_point import strict_point

        incumbent = self._incumbent
        self.projections += 1
        self._error_at_projection = incumbent.error(point)
        proposals = strict_point(
            self._problem,
            np.asarray(point.x),
            incumbent.y,
            tolerance=max(PROJECTION_AIM * self._allowed(point), FINEST_AIM),
            packing_is_exact=incumbent.tolerances.packing_is_exact,
            most_passes=max(PROJECTION_PASSES, self._counters.passes),
            counters=self._counters,
            costless=point.measure.value == 0 and not self._problem.has_gains,
        )
        for proposal in proposals:
            yield incumbent.consider(proposal, engine)
        self._passes_at_projection = self._counters.passes

    def _allowed(self, point: Point) -> float:
        """The violation that a strict point near this one may have."""
        return min(self._incumbent.tolerances.inexact, self._incumbent.harmless_violation(point))
