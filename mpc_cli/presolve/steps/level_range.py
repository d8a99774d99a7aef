"""Each stretching row needs some level whatever x is, so the level is at least the highest of those."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, dot
from ...model.tolerances import ROUNDING
from ..stage import Applied, Contradiction, End, Stage, Step, Stretching


class LevelRange(Step):
    """On the way back, the rows that set the ends of the range take over the ends' part of a proof."""

    def __init__(self, stretching: Stretching) -> None:
        self._stretching = stretching

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        if not stage.stretching:
            return None
        lowest = _raised_floor(stage, stage.stretching)
        highest = stage.stretching.highest
        if lowest.value - highest.value > ROUNDING * abs(highest.value):
            raise Contradiction(lowest.proof(stage.A.m) + highest.proof(stage.A.m))
        stretching = stage.stretching._replace(lowest=lowest)
        return cls(stretching), replace(stage, stretching=stretching)

    def restore_multipliers(self, y: Floats, farkas: bool) -> Floats:
        """The multipliers of a bound are scaled so that they cancel the level's cost of 1."""
        stretch, packs, lowest, highest = self._stretching
        rows = np.flatnonzero(stretch)
        weight = dot(np.maximum(-y[rows] if packs else y[rows], 0), stretch[rows])
        if farkas:
            return y + weight * highest.proof(y.size)
        return y / weight if weight else lowest.proof(y.size)


def _raised_floor(stage: Stage, stretching: Stretching) -> End:
    rows = np.flatnonzero(stretching.stretch)
    if not rows.size:
        return stretching.lowest
    needed = -stage.high if stretching.packs else stage.low - stage.greatest_activity()
    levels = needed[rows] / stretching.stretch[rows]
    if not levels.max() > stretching.lowest.value:
        return stretching.lowest
    row = int(rows[levels.argmax()])
    sign = -1 if stretching.packs else 1
    return End(float(levels.max()), row, sign / stretching.stretch[row])
