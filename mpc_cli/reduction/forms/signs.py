"""Rows and columns are negated until all entries are positive. A negated column is measured from its upper bound.

So x - open <= 0 becomes x + closed <= 1. A column with one entry sets no condition: if it ends with the wrong sign and
has no bound to be measured from, it is left to `PricedColumns`.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Flags, Floats
from ...core.matrix import Matrix
from ...errors import counted, quote
from ...tolerances import WORKING_SET_ROUNDING
from ..stage import Applied, NotPositive, Proof, Stage, Step
from ..steps.negated_rows import refuse_free_columns
from .colouring import NoColouring, colouring

ROWS_NAMED = 6
REPAIR_ROUNDS = 5
SMALL_REPAIR = 1e-7  # A column is moved by at most this share of its upper bound.


class Signs(Step):
    def __init__(self, before: Stage, row_sign: Floats, column_sign: Floats) -> None:
        self._before = before
        self._row_sign = row_sign
        self._column_sign = column_sign
        self._negated = np.flatnonzero(column_sign < 0)
        self.form = "columns measured from their upper bounds" if self._negated.size else None

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        stage = stage.recounted()
        refuse_free_columns(stage, (stage.lower == -np.inf) & (stage.upper == np.inf))
        row_sign, column_sign, packs = _signs(stage)
        is_negated = column_sign < 0
        after = replace(
            stage,
            A=stage.A.scaled(row_sign, column_sign).packed(),
            cost=stage.cost * column_sign,
            lower=np.where(is_negated, -stage.upper, stage.lower) + 0.0,
            upper=np.where(is_negated, -stage.lower, stage.upper) + 0.0,
            low=np.where(row_sign < 0, -stage.high, stage.low),
            high=np.where(row_sign < 0, -stage.low, stage.high),
            written_negated=np.zeros(stage.A.m, bool),
            stretching=stage.stretching and stage.stretching.with_row_signs(row_sign, packs),
        )
        return cls(stage, row_sign, column_sign), after.recounted()

    def reduce_point(self, x: Floats) -> Floats:
        return x * self._column_sign

    def reduce_multipliers(self, y: Floats) -> Floats:
        return y * self._row_sign

    def restore_multipliers(self, y: Floats, proof: Proof) -> Floats:
        return y * self._row_sign

    def restore_ray(self, ray: Floats, level: float) -> Floats:
        return ray * self._column_sign

    def restore_point(self, x: Floats, level: float) -> Floats:
        """A row such as x - open <= 0 must hold to a share of its own terms, which may be far smaller than the bound
        that `open` was measured from. So what is left of the rows' errors is taken up by the negated columns.
        """
        x = x * self._column_sign + 0.0
        for _ in range(REPAIR_ROUNDS):
            if not self._negated.size or not self._repair(x):
                break
        return x

    def _repair(self, x: Floats) -> bool:
        """Move one negated column in each violated row, if a small move will do. Returns whether any has moved."""
        before = self._before
        activity, magnitude = before.A.times_with_magnitudes(x)
        lack = np.clip(activity, before.low, before.high) - activity
        is_fixed = before.low_is_fixed & before.high_is_fixed
        broken = np.flatnonzero((np.abs(lack) > WORKING_SET_ROUNDING * magnitude) & is_fixed)
        place, k, entry = before.A.columns(self._negated).rows(broken).entries()
        column = self._negated[k]
        step = lack[broken[place]] / entry
        lower = before.lower[column]
        upper = before.upper[column]
        is_small = np.abs(step) <= SMALL_REPAIR * np.abs(upper)
        wanted = x[column] + step
        moves = np.flatnonzero(is_small & (lower <= wanted) & (wanted <= upper))
        moves = moves[np.unique(place[moves], return_index=True)[1]]
        moves = moves[np.argsort(np.abs(step[moves]))]  # Of a column's moves, the longest is written last.
        x[column[moves]] = wanted[moves]
        return bool(moves.size)


def _signs(stage: Stage) -> tuple[Floats, Floats, bool]:
    """Of the rows and of the columns; and whether the rows that stretch, if any do, then pack."""
    row, column, entry = stage.A.entries()
    required = (stage.upper == np.inf).astype(np.float64) - (stage.lower == -np.inf)
    is_single = stage.A.lengths() == 1
    if stage.stretching:  # Such a row cannot be missed at a price.
        is_single[column[stage.stretching.stretch[row] > 0]] = False
    single = np.flatnonzero(is_single[column])
    width = np.where(required == 0, stage.upper - stage.lower, 0)
    aversion = width * stage.A.mapped(np.abs).dots(np.ones(stage.A.m))
    graph = _graph(stage, ~is_single[column])
    try:
        row_sign, column_sign = colouring(graph, np.append(required, 0), np.append(aversion, 0))
    except NoColouring as conflict:
        raise NotPositive(stage, _in_words(conflict, stage)) from None
    column_sign[column[single]] = np.sign(entry[single]) * row_sign[row[single]]
    return row_sign, np.where(required == 0, column_sign[:-1], required), bool(column_sign[-1] > 0)


def _graph(stage: Stage, kept: Flags) -> Matrix:
    """These entries, and a last column that ties together the rows that stretch, so that all pack or all cover."""
    row, column, entry = stage.A.entries()
    stretching = np.flatnonzero(stage.stretching.stretch) if stage.stretching else np.empty(0, np.int64)
    row = np.append(row[kept], stretching)
    column = np.append(column[kept], np.full(stretching.size, stage.A.n))
    entry = np.append(entry[kept], np.where(stage.high[stretching] < np.inf, 1, -1))
    return Matrix.from_entries(stage.A.m, stage.A.n + 1, row, column, entry)


def _in_words(conflict: NoColouring, stage: Stage) -> str:
    names = [quote(stage.model.row_names[row]) for row in conflict.rows[:ROWS_NAMED]]
    if more := len(conflict.rows) - len(names):
        names.append(counted(more, "more row"))
    listed = f"constraint {names[0]}" if len(names) == 1 else f"rows {', '.join(names[:-1])} and {names[-1]}"
    if not conflict.columns:
        return f"{listed} cannot all have coefficients of one sign, whichever rows and columns are negated"
    one, other = (_with_missing_bound(stage, column) for column in conflict.columns)
    return f"{listed} cannot have coefficients of one sign, as {one} and {other}"


def _with_missing_bound(stage: Stage, column: int) -> str:
    name = stage.column_name(column)
    remark = stage.model.remarks.get(name)
    missing = "upper" if stage.upper[column] == np.inf else "lower"
    return f"{quote(name)} has no {missing} bound" + (f" ({remark})" if remark else "")
