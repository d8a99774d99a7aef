"""Rows with no row bound left, or no entry, are taken out.

This step comes last, as the others keep the model's rows.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, pick
from ..stage import Applied, End, Stage, Step


class IdleRows(Step):
    def __init__(self, kept: Ints, height: int) -> None:
        self._kept = kept
        self._height = height

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        is_live = stage.is_constrained & (stage.entries > 0)
        if is_live.all():
            return None
        kept = np.flatnonzero(is_live)
        stretching = stage.stretching
        if stretching:
            stretching = stretching._replace(
                stretch=stretching.stretch[kept],
                lowest=End(stretching.lowest.value),
                highest=End(stretching.highest.value),
            )
        after = replace(
            stage,
            A=stage.A.rows(kept),
            low=pick(stage.low, kept),
            high=pick(stage.high, kept),
            positive_entries=stage.positive_entries[kept],
            negative_entries=stage.negative_entries[kept],
            written_mixed=stage.written_mixed[kept],
            written_negated=stage.written_negated[kept],
            noise=pick(stage.noise, kept),
            stretching=stretching,
        )
        return cls(kept, stage.A.m), after

    def reduce_multipliers(self, y: Floats) -> Floats:
        return y[self._kept]

    def restore_multipliers(self, y: Floats, farkas: bool) -> Floats:
        whole = np.zeros(self._height)
        whole[self._kept] = y
        return whole
