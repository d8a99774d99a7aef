"""A row with one entry, of either sign, becomes a bound on its column."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, first_true
from ...model.tolerances import REDUCTION_ROUNDING
from ..stage import Applied, Contradiction, Stage, Step


class _Side(NamedTuple):
    """The columns' lower bounds, or their upper ones; and the row and the entry that set each, if any did."""

    bounds: Floats
    row: Ints  # It is -1 where the column's own bound stands.
    entry: Floats


class BoundRows(Step):
    """On the way back, each row that set a bound takes over that bound's part of a proof."""

    form = "bounds written as rows"

    def __init__(self, before: Stage, lower: _Side, upper: _Side) -> None:
        self._before = before
        self._lower = lower
        self._upper = upper

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        is_bound = (stage.entries == 1) & stage.is_constrained
        if not is_bound.any():
            return None
        rows = np.flatnonzero(is_bound)
        place, column, entry = stage.A.rows(rows).entries()
        row = rows[place]
        ends = stage.low[row] / entry, stage.high[row] / entry
        lower = _tightest(np.maximum, stage.lower, np.minimum(*ends), row, column, entry)
        upper = _tightest(np.minimum, stage.upper, np.maximum(*ends), row, column, entry)
        _check_not_crossed(stage, lower, upper)
        least = np.minimum(lower.bounds, stage.upper)  # What rounding has crossed is made equal.
        after = replace(
            stage,
            lower=least + 0.0,
            upper=np.maximum(upper.bounds, least) + 0.0,
            low=np.where(is_bound, -np.inf, stage.low),
            high=np.where(is_bound, np.inf, stage.high),
        )
        return cls(stage, lower, upper), after.recounted()

    def restore_multipliers(self, y: Floats, farkas: bool) -> Floats:
        before = self._before
        taken = (0 if farkas else before.cost) - before.A.dots(y)
        added = np.zeros(y.size)
        for side, is_picked in ((self._lower, taken > 0), (self._upper, taken < 0)):
            columns = np.flatnonzero(is_picked & (side.row >= 0))
            added[side.row[columns]] += taken[columns] / side.entry[columns]
        return y + before.comm.sum(added)


def _tightest(tighter: np.ufunc, own: Floats, implied: Floats, row: Ints, column: Ints, entry: Floats) -> _Side:
    side = _Side(np.array(own), np.full(own.size, -1), np.ones(own.size))
    tighter.at(side.bounds, column, implied)
    setting = np.flatnonzero((implied == side.bounds[column]) & (implied != own[column]))
    setting = setting[np.diff(column[setting], prepend=-1) > 0]
    side.row[column[setting]] = row[setting]
    side.entry[column[setting]] = entry[setting]
    return side


def _check_not_crossed(stage: Stage, lower: _Side, upper: _Side) -> None:
    j = first_true(lower.bounds - upper.bounds > REDUCTION_ROUNDING * np.abs(upper.bounds))
    y = np.zeros(stage.A.m)
    for side, sign in ((lower, 1), (upper, -1)):
        if j is not None and side.row[j] >= 0:
            y[side.row[j]] = sign / side.entry[j]
    if (proof := stage.comm.first(None if j is None else y)) is not None:
        raise Contradiction(proof)
