"""A row with one entry is a bound on its column. So is a packing row with a row bound of 0, on each of its columns."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints, Rows, pick
from ..stage import Applied, Stage, Step


class _Entries(NamedTuple):
    row: Rows
    column: Ints
    value: Floats

    @classmethod
    def in_rows(cls, stage: Stage, rows: Flags) -> _Entries:
        columns = np.flatnonzero(stage.A.touching(rows))
        row, column, value = stage.A.columns(columns).entries()
        return cls(row, columns[column], value).where(rows[row])

    def where(self, which: Flags | Ints) -> _Entries:
        return _Entries(self.row[which], self.column[which], self.value[which])


class _BoundsFromRows(Step):
    """On the way back, each row that set a bound takes over that bound's part of a proof."""

    tighter: np.ufunc  # Picks the tighter of two bounds, and the multiplier with the sign of this side.

    def __init__(self, before: Stage, entries: _Entries) -> None:
        """`entries` has one entry for each bound that a row has tightened."""
        self._comm = before.comm
        self._entries = entries
        self._columns = before.A.columns(entries.column)
        self._cost = pick(before.cost, entries.column)

    @classmethod
    def _tighten(cls, bounds: Floats, entries: _Entries, implied: Floats) -> tuple[Floats, _Entries]:
        """The bounds after the entries have implied theirs; and for each bound that moved, one entry that moved it."""
        tightened = np.array(bounds)
        cls.tighter.at(tightened, entries.column, implied)
        movers = entries.where((implied == tightened[entries.column]) & (implied != bounds[entries.column]))
        is_first_in_column = np.diff(movers.column, prepend=-1) > 0
        return tightened, movers.where(is_first_in_column)

    def restore_multipliers(self, y: Floats, farkas: bool) -> Floats:
        reduced = (0 if farkas else self._cost) - self._columns.dots(y)
        change = np.zeros(y.size)
        self.tighter.at(change, self._entries.row, reduced / self._entries.value)
        return y + self._comm.allreduce(self.tighter, change)


class LowerBoundsFromRows(_BoundsFromRows):
    """The rows stay. Later steps find them satisfied, or infeasible if they ask for more than the upper bound."""

    tighter = np.maximum

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        rows = (stage.entries == 1) & (stage.low > -np.inf) & stage.low_is_fixed
        if not rows.any():
            return None
        entries = _Entries.in_rows(stage, rows)
        implied = np.minimum(stage.low[entries.row] / entries.value, stage.upper[entries.column])
        lower, movers = cls._tighten(stage.lower, entries, implied)
        return cls(stage, movers), replace(stage, lower=lower)


class UpperBoundsFromRows(_BoundsFromRows):
    """The lower bounds must be 0."""

    tighter = np.minimum

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        rows = ((stage.entries == 1) | (stage.high == 0)) & (stage.high < np.inf) & stage.high_is_fixed
        if not rows.any():
            return None
        entries = _Entries.in_rows(stage, rows)
        upper, movers = cls._tighten(stage.upper, entries, stage.high[entries.row] / entries.value)
        return cls(stage, movers), replace(stage, upper=upper, high=np.where(rows, np.inf, stage.high))
