"""The t of `min t` with rows a.x - b t <= row bound, or of `max t` with rows a.x - b t >= row bound, becomes the level.

The level is t or -t, whichever is minimised. Its rise loosens those rows.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, constant, support
from ...model.options import Goal
from ..stage import Applied, ColumnRemoval, End, Stage, Stretching, all_but


class _Column(NamedTuple):
    number: int | None  # Only the rank that holds the column knows it.
    entries: Floats  # One for each row.
    cost: float
    lower: float
    upper: float

    @property
    def direction(self) -> int:
        """t times this is the level."""
        return 1 if self.cost > 0 else -1


class LevelColumn(ColumnRemoval):
    def __init__(self, before: Stage, t: _Column) -> None:
        super().__init__(all_but(np.array([] if t.number is None else [t.number], np.int64), before.A.n), before.A.n)
        self._before = before
        self._t = t
        self.kind = "min-max" if t.direction > 0 else "max-min"
        self._stretching, self._bounding_rows = _stretching(before, t)

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        is_mixed = (stage.positive_entries > 0) & (stage.negative_entries > 0) & stage.is_constrained
        if not is_mixed.any():
            return None
        t = _sole_costly_column(stage)
        if t is None or not _only_loosens(stage, t):
            return None
        step = cls(stage, t)
        return step, step._after()

    def _after(self) -> Stage:
        """Any other costs are those of fixed columns, and become a constant."""
        stage = self._before.with_columns(self._kept)
        costly = support(stage.cost)
        fixed_costs = stage.cost[costly] * stage.lower[costly]
        return replace(
            stage,
            cost=constant(0, stage.A.n),
            low=np.where(self._bounding_rows, -np.inf, stage.low),
            high=np.where(self._bounding_rows, np.inf, stage.high),
            positive_entries=stage.positive_entries - (self._t.entries > 0),
            negative_entries=stage.negative_entries - (self._t.entries < 0),
            offset=stage.offset + stage.comm.total(float(fixed_costs.sum())),
            fixed_magnitude=stage.fixed_magnitude + stage.comm.total(float(np.abs(fixed_costs).sum())),
            weight=abs(self._t.cost),
            stretching=self._stretching,
        )

    def restore_point(self, x: Floats, level: float) -> Floats:
        x = self.widened(x)
        if self._before.goal == Goal.LAMBDA:  # The level that was solved for is lambda, not t.
            level = self._least_level(x)
        return self._with_t(x, level)

    def restore_ray(self, ray: Floats, level: float) -> Floats:
        return self._with_t(self.widened(ray), level)

    def restore_multipliers(self, y: Floats, farkas: bool) -> Floats:
        if farkas or self._before.goal != Goal.OBJECTIVE:
            return y
        return y * abs(self._t.cost)

    def _with_t(self, x: Floats, level: float) -> Floats:
        if self._t.number is not None:
            x[self._t.number] = self._t.direction * level
        return x

    def _least_level(self, x: Floats) -> float:
        before = self._before
        stretch, _, lowest, highest = self._stretching
        rows = np.flatnonzero(stretch)
        activity = before.comm.sum(before.A.times(x))
        excess = np.maximum(activity - before.high, before.low - activity)
        return min(float(np.max(excess[rows] / stretch[rows], initial=lowest.value)), highest.value)


def _sole_costly_column(stage: Stage) -> _Column | None:
    """The only column with a cost, fixed ones aside."""
    comm = stage.comm
    costly = support(stage.cost)
    if comm.total(costly.size) > 1:
        costly = costly[stage.lower[costly] != stage.upper[costly]]
    if comm.total(costly.size) != 1:
        return None
    j = int(costly[0]) if costly.size else None
    entries = comm.sum(np.zeros(stage.A.m) if j is None else stage.A.column(j))
    figures = comm.first(None if j is None else (stage.cost[j], stage.lower[j], stage.upper[j]))
    assert figures
    return _Column(j, entries, *map(float, figures))


def _only_loosens(stage: Stage, t: _Column) -> bool:
    """Whether each row with t and other columns has the form above, or its negation; and there is such a row."""
    rows = np.flatnonzero((t.entries != 0) & stage.is_constrained & (stage.entries > 1))
    is_negated = t.entries[rows] > 0
    of_opposite_sign = np.where(is_negated, stage.negative_entries[rows], stage.positive_entries[rows])
    tightened_side = np.where(is_negated == (t.direction > 0), stage.high[rows], stage.low[rows])
    return bool(rows.size and of_opposite_sign.all() and np.isinf(tightened_side).all())


def _stretching(stage: Stage, t: _Column) -> tuple[Stretching, Flags]:
    """Also returns the rows that hold nothing but t, and so only bound the level."""
    entries = t.entries * t.direction
    least, most = sorted((t.direction * t.lower, t.direction * t.upper))
    lowest = End(least)
    highest = End(most)
    is_bounding = (entries != 0) & (stage.entries == 1)
    for row in np.flatnonzero(is_bounding).tolist():
        entry = entries[row]
        least, most = sorted((stage.low[row] / entry, stage.high[row] / entry))
        if least > lowest.value:
            lowest = End(float(least), row, 1 / entry)
        if most < highest.value:
            highest = End(float(most), row, -1 / entry)
    stretch = np.where(stage.is_constrained & ~is_bounding, np.abs(entries), 0)
    return Stretching(stretch, t.direction > 0, lowest, highest), is_bounding
