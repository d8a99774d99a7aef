"""Each column is measured from its lower bound, which becomes 0."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, constant, support
from ...model.tolerances import CANCELLED_SUM, REDUCTION_ROUNDING
from ..stage import Applied, Stage, Step


class Shift(Step):
    def __init__(self, before: Stage) -> None:
        self._A = before.A
        self._lower = before.lower
        self._comm = before.comm

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        shifted = support(stage.lower)
        if not stage.comm.any(shifted.size):
            return None
        resting, magnitude = map(stage.comm.sum, stage.A.times_with_magnitudes(stage.lower))
        after = replace(
            stage,
            lower=constant(0, stage.A.n),
            upper=stage.upper - stage.lower,
            low=stage.low - resting,
            high=stage.high - resting,
            noise=stage.noise + REDUCTION_ROUNDING * magnitude,
            origin=stage.origin + stage.lower,
            offset=stage.offset + stage.comm.total(float(np.sum(stage.cost[shifted] * stage.lower[shifted]))),
        )
        return cls(stage), after

    def reduce_point(self, x: Floats) -> Floats:
        return x - self._lower

    def restore_point(self, x: Floats, level: float) -> Floats:
        """What cancellation leaves of a 0 is made 0 again, since a row of such values is allowed no rounding."""
        whole = self._lower + x
        if self._comm.any(self._lower.min(initial=0) < 0):
            magnitude = self._comm.sum(self._A.times(np.abs(self._lower) + x))
            share = self._A.column_maxima(1 / np.maximum(magnitude, 1e-200))
            whole[(self._lower <= 0) & (share > 0) & (np.abs(whole) * share < CANCELLED_SUM)] = 0
        return whole
