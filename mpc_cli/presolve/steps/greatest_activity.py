"""With all columns at their upper bounds, a packing bound that holds can go, and a covering bound must be met."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.tolerances import REDUCTION_ROUNDING
from ..stage import Applied, Contradiction, Stage, Step


class GreatestActivity(Step):
    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        most = stage.greatest_activity()
        idle = (most <= stage.high) & (stage.high < np.inf) & stage.high_is_fixed
        short = (most < stage.low) & stage.low_is_fixed
        if not idle.any() and not short.any():
            return None
        rows = np.flatnonzero(short)
        broken = rows[stage.low[rows] - most[rows] > stage.noise[rows] + REDUCTION_ROUNDING * most[rows]]
        if broken.size:
            raise Contradiction.of_row(stage, int(broken[0]), 1)
        attainable = np.where(most > 0, most, -np.inf)  # For the row bounds that are out of reach only by rounding.
        low = np.where(short, attainable, stage.low)
        return cls(), replace(stage, low=low, high=np.where(idle, np.inf, stage.high))
