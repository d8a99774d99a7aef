"""A row bound that no point within the columns' bounds can violate is dropped. Its multiplier is 0."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..stage import Applied, Stage, Step


class RedundantRows(Step):
    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        least, most = stage.activity_range
        is_inequality = (stage.low < stage.high) & (stage.entries > 0)
        low_holds = is_inequality & (least >= stage.low) & (stage.low > -np.inf)
        high_holds = is_inequality & (most <= stage.high) & (stage.high < np.inf)
        if not (low_holds | high_holds).any():
            return None
        low, high = np.where(low_holds, -np.inf, stage.low), np.where(high_holds, np.inf, stage.high)
        return cls(), replace(stage, low=low, high=high)
