"""A column whose bounds are equal is a constant, whatever its signs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, Sparse
from ...model.tolerances import REDUCTION_ROUNDING
from ..stage import Applied, ColumnRemoval, Stage, all_but, difference


class FixedColumns(ColumnRemoval):
    form = "fixed columns"

    def __init__(self, fixed: Ints, values: Floats, width: int) -> None:
        super().__init__(all_but(fixed, width), width)
        self._fixed = fixed
        self._values = values

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        fixed = np.flatnonzero(stage.lower == stage.upper)
        comm = stage.comm
        if not comm.any(fixed.size):
            return None
        values = stage.lower[fixed]
        step = cls(fixed, values, stage.A.n)
        activity, magnitude = map(comm.sum, stage.A.times_with_magnitudes(Sparse(stage.A.n, fixed, values)))
        costs = stage.cost[fixed] * values
        after = replace(
            stage.with_columns(step._kept),
            low=difference(stage.low, activity, magnitude),
            high=difference(stage.high, activity, magnitude),
            noise=stage.noise + REDUCTION_ROUNDING * magnitude,
            offset=stage.offset + comm.total(float(costs.sum())),
            fixed_magnitude=stage.fixed_magnitude + comm.total(float(np.abs(costs).sum())),
        )
        return step, after.recounted()

    def restore_point(self, x: Floats, level: float) -> Floats:
        x = self.widened(x)
        x[self._fixed] = self._values
        return x

    def restore_ray(self, ray: Floats, level: float) -> Floats:
        return self.widened(ray)
