"""A row that only just holds with all its columns at their best bounds fixes them there."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, pick
from ...model.tolerances import PROOF_MARGIN
from ..stage import Applied, Stage, Step, difference


class ForcingRows(Step):
    """On the way back, each such row gets the least multiplier under which its columns want to stay where they are."""

    def __init__(self, before: Stage, side: Floats, columns: Ints) -> None:
        """`side` is 1 for a row whose greatest activity is its lower bound, -1 for the opposite, and else 0."""
        self._comm = before.comm
        self._side = side
        self._A = before.A.columns(columns)
        self._cost = pick(before.cost, columns)

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        least, most = stage.activity_range
        side = (difference(stage.low, most) == 0).astype(np.float64) - (difference(stage.high, least) == 0)
        side[stage.entries == 0] = 0
        if not side.any():
            return None
        raised, lowered = (stage.A.scaled(way * side, np.ones(stage.A.n)).column_maxima(side**2) > 0 for way in (1, -1))
        if stage.comm.any((raised & lowered).any()):  # The rows conflict, and the engine will find the proof.
            return None
        lower = np.where(raised, stage.upper, stage.lower)
        upper = np.where(lowered, stage.lower, stage.upper)
        return cls(stage, side, np.flatnonzero(raised | lowered)), replace(stage, lower=lower, upper=upper)

    def restore_multipliers(self, y: Floats, farkas: bool) -> Floats:
        cost = np.zeros(self._A.n) if farkas else self._cost
        reduced = cost - self._A.dots(y)
        margin = 4 * PROOF_MARGIN * (np.abs(cost) + self._A.mapped(np.abs).dots(np.abs(y)))
        row, column, entry = self._A.entries()
        needed = np.zeros(y.size)
        np.maximum.at(needed, row, self._side[row] * reduced[column] / entry + margin[column] / np.abs(entry))
        return np.asarray(y + self._side * self._comm.allreduce(np.maximum, needed))
