"""A lower bound or bound above its upper one is a contradiction that needs no multipliers."""

from __future__ import annotations

import numpy as np

from ..stage import Contradiction, Stage, Step


class CrossedBounds(Step):
    @classmethod
    def apply(cls, stage: Stage) -> None:
        model = stage.model
        if stage.comm.any((model.lower > model.upper).any()) or (model.row_lower > model.row_upper).any():
            raise Contradiction(np.zeros(stage.A.m))
