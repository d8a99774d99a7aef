"""A column that never packs and costs nothing dominates, and is set high. One that never covers or gains stays at 0."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...model.options import Goal
from ...model.tolerances import REDUCTION_ROUNDING
from ..stage import Applied, ColumnRemoval, Ray, Stage, all_but


class DominatedColumns(ColumnRemoval):
    def __init__(self, before: Stage, dominating: Ints, gone: Ints) -> None:
        super().__init__(all_but(gone, before.A.n), before.A.n)
        self._before = before
        self._dominating = dominating
        self._upper = before.upper[dominating]
        self._gains = (before.cost[dominating] < 0) & (self._upper < np.inf)  # These go to their upper bounds.
        self.ray = _ray(before, dominating[self._upper == np.inf])

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        dominating = stage.cost <= 0
        if dominating.any():
            dominating &= ~stage.A.touching(stage.high < np.inf) & (stage.upper > 0)
        low = _left_to_cover(stage, np.flatnonzero(dominating))
        useless: Flags = stage.cost >= 0
        if useless.any():
            useless &= ~stage.A.touching(low > -np.inf)
        gone = np.flatnonzero(dominating | useless | (stage.upper == 0))
        if not stage.comm.any(gone.size):
            return None
        step = cls(stage, np.flatnonzero(dominating), gone)
        return step, step._after(low, gone)

    def _after(self, low: Floats, gone: Ints) -> Stage:
        before = self._before
        comm = before.comm
        values = np.zeros(before.A.n)
        values[self._dominating] = np.where(self._gains, self._upper, 0)
        costs = before.cost[gone] * values[gone]
        terms_in_model = before.cost[gone] * (values[gone] + before.origin[gone])
        stage = before.with_columns(self._kept)
        return replace(
            stage,
            low=low,
            positive_entries=comm.sum(stage.A.sign_counts[0]),
            offset=before.offset + comm.total(float(costs.sum())),
            fixed_magnitude=before.fixed_magnitude + comm.total(float(np.abs(terms_in_model).sum())),
        )

    def restore_point(self, x: Floats, level: float) -> Floats:
        """A dominating column with no cost is set just high enough to cover its rows."""
        before = self._before
        x = self.widened(x)
        if not before.comm.any(self._dominating.size):
            return x
        low = before.low
        if before.stretching and not before.stretching.packs:
            low = low - before.stretching.stretch * level
        lacking = np.maximum(low - before.comm.sum(before.A.times(x)), 0)
        needed = before.A.columns(self._dominating).mapped(np.reciprocal).column_maxima(lacking)
        x[self._dominating] = np.where(self._gains, self._upper, np.minimum(needed, self._upper))
        return x

    def restore_ray(self, ray: Floats, level: float) -> Floats:
        return self.widened(ray)


def _left_to_cover(stage: Stage, dominating: Ints) -> Floats:
    """The covering bounds, less what these columns supply at their upper bounds."""
    if not stage.comm.any(dominating.size):
        return stage.low
    supplied = stage.comm.sum(stage.A.columns(dominating).times(stage.upper[dominating]))
    low = stage.low - supplied
    low[(low <= stage.noise + REDUCTION_ROUNDING * supplied) & stage.low_is_fixed] = -np.inf
    return low


def _ray(stage: Stage, endless: Ints) -> Ray | None:
    """A direction in which the objective is unbounded, if there is one.

    It consists of the unbounded columns with a negative cost; or of a max-min's t, if unbounded columns cover all its
    rows.
    """
    columns = np.zeros(stage.A.n)
    gaining = endless[stage.cost[endless] < 0]
    if stage.comm.any(gaining.size):
        columns[gaining] = 1
        return Ray(columns, level=0)
    stretching = stage.stretching
    if stage.goal != Goal.OBJECTIVE or not stretching or stretching.lowest.value > -math.inf:
        return None
    still_limited = _left_to_cover(stage, endless) > -np.inf
    if stretching.stretch[still_limited].any():
        return None
    columns[endless] = stage.A.columns(endless).mapped(np.reciprocal).column_maxima(stretching.stretch)
    return Ray(columns, level=-1)
