"""A column that improves the objective, and that neither its bounds nor its rows ever stop, is a ray."""

from __future__ import annotations

import numpy as np

from ...core.arrays import first_true
from ..stage import Applied, Ray, Stage, Step


class RayColumns(Step):
    """For entries of any sign. `DominatedColumns` does the same for a positive LP."""

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        improving = np.flatnonzero(
            np.where(stage.cost < 0, stage.upper == np.inf, (stage.cost > 0) & (stage.lower == -np.inf))
        )
        direction = -np.sign(stage.cost[improving])
        row, k, entry = stage.A.columns(improving).entries()
        is_stopped = np.isfinite(np.where(entry * direction[k] > 0, stage.high[row], stage.low[row]))
        found = first_true(np.bincount(k[is_stopped], minlength=improving.size) == 0)
        if not stage.comm.any(found is not None):
            return None
        step = cls()
        step.ray = Ray(np.zeros(stage.A.n), level=0)
        if found is not None:
            step.ray.columns[improving[found]] = direction[found]
        return step, stage
