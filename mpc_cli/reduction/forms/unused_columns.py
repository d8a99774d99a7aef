"""A column that is in no row needs no freedom in a direction that gains nothing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..stage import Applied, Stage, Step


class UnusedColumns(Step):
    form = "unused free variables"

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        stage = stage.recounted()
        is_unused = (stage.A.lengths() == 0) & (stage.lower == -np.inf) & (stage.upper == np.inf)
        if not is_unused.any():
            return None
        lower = np.where(is_unused & (stage.cost <= 0), 0, stage.lower)
        upper = np.where(is_unused & (stage.cost >= 0), 0, stage.upper)
        return cls(), replace(stage, lower=lower, upper=upper)
