"""Finds the positive LP in a model: slack columns, the t of a min-max or max-min, and rows written negated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Flags, Floats, Ints, Rows, constant, support
from ..core.team import Team
from ..errors import UnsupportedError, counted, quote
from ..model import Model

ADVICE = "this is not a positive LP; use a general LP solver such as HiGHS"


@dataclass(frozen=True)
class Slacks:
    """Zero-cost columns whose only entry is in an equation."""

    column: Ints
    row: Rows
    value: Floats

    def take_up(self, x: Floats, lacking: Floats, lower: Floats, upper: Floats, team: Team) -> None:
        """Move these columns of x, one after another and within the bounds given, to supply what their rows lack."""
        for turn in range(team.size):
            if turn == team.rank:
                values, rest = x[self.column].tolist(), lacking.tolist()
                entries = zip(self.row.tolist(), self.value.tolist(), lower.tolist(), upper.tolist(), strict=True)
                for k, (i, a, least, most) in enumerate(entries):
                    wanted = values[k] + rest[i] / a
                    value = least if wanted < least else most if wanted > most else wanted
                    values[k], rest[i] = value, (wanted - value) * a
                x[self.column], lacking = values, np.array(rest)
            lacking = team.sum(lacking * (turn == team.rank))


@dataclass(frozen=True)
class LevelColumn:
    """The t of `min t` or `max t`, whose position only its owner in the team knows."""

    column: int | None
    entries: Floats  # dense
    cost: float  # when minimising
    lower: float
    upper: float

    @property
    def direction(self) -> int:
        """t times this is the level, which is minimised."""
        return 1 if self.cost > 0 else -1


@dataclass(frozen=True)
class Form:
    """The model's rows without its slack columns and its t, each multiplied by `sign` to make it positive."""

    sign: Floats
    low: Floats
    high: Floats
    entries: Rows  # how many each row has left
    mixed: Flags  # the rows that, as written, have both signs
    slacks: Slacks
    level: LevelColumn | None

    @property
    def set_aside(self) -> Ints:
        """The columns that are not part of the positive LP."""
        owned = [self.level.column] if self.level and self.level.column is not None else []
        return np.append(self.slacks.column, np.array(owned, np.int64))


def recognise(model: Model, team: Team) -> Form:
    """Raises UnsupportedError, naming the first row or column that is at fault."""
    plus, minus = map(team.sum, model.matrix.sign_counts)
    mixed, low, high = (plus > 0) & (minus > 0), model.row_lower, model.row_upper
    slacks, negative = _slacks(model), (minus > 0) & (plus == 0)
    if team.any(slacks.column.size):
        plus, minus = (
            count - _by_row(model, team, slacks, s * slacks.value > 0) for count, s in ((plus, 1), (minus, -1))
        )
        ends = slacks.value * model.lower[slacks.column], slacks.value * model.upper[slacks.column]
        low, high = (
            low - _by_row(model, team, slacks, np.maximum(*ends)),
            high - _by_row(model, team, slacks, np.minimum(*ends)),
        )
    limited = (low > -np.inf) | (high < np.inf)
    level = _level_column(model, team) if ((plus > 0) & (minus > 0) & limited).any() else None
    if level and _fits(level, plus - (level.entries > 0), minus - (level.entries < 0), low, high):
        plus, minus = plus - (level.entries > 0), minus - (level.entries < 0)
    else:
        level = None
    flipped = (minus > 0) | negative
    if flipped.any():
        low, high = np.where(flipped, -high, low), np.where(flipped, -low, high)
    sign = np.where(flipped, -1.0, 1.0) if flipped.any() else constant(1, flipped.size)
    form = Form(sign, low, high, (plus + minus).astype(np.int32), mixed, slacks, level)
    _refuse_rest(model, team, form, np.flatnonzero((plus > 0) & (minus > 0) & limited))
    return form


def _free(model: Model) -> Ints:
    return np.flatnonzero(model.lower == -np.inf) if model.lower.any() else np.empty(0, np.int64)


def _slacks(model: Model) -> Slacks:
    A, equation = model.matrix, model.row_lower == model.row_upper
    possible = equation.any() and A.length_range[0] <= 1
    column = np.flatnonzero((A.lengths() == 1) & (model.cost == 0)) if possible else np.empty(0, np.int64)
    column = column[equation[A.row[A.start[column]]]]
    return Slacks(column, A.row[A.start[column]], A.value[A.start[column]])


def _by_row(model: Model, team: Team, slacks: Slacks, amounts: Floats | Flags) -> Floats:
    return team.sum(np.bincount(slacks.row, amounts, model.matrix.m).astype(np.float64))


def _level_column(model: Model, team: Team) -> LevelColumn | None:
    """The only column with a cost, fixed ones aside."""
    costly = support(model.cost)
    if team.total(costly.size) > 1:
        costly = costly[model.lower[costly] != model.upper[costly]]
    if team.total(costly.size) != 1:
        return None
    j = int(costly[0]) if costly.size else None
    entries = team.sum(np.zeros(model.matrix.m) if j is None else model.matrix.column(j))
    figures = team.first(None if j is None else (model.sense * model.cost[j], model.lower[j], model.upper[j]))
    assert figures
    return LevelColumn(j, entries, *map(float, figures))


def _fits(level: LevelColumn, plus: Floats, minus: Floats, low: Floats, high: Floats) -> bool:
    """Whether each row with t and other columns is `a.x - b t <= limit` for min t, or `>=` for max t."""
    rows = np.flatnonzero((level.entries != 0) & ((low > -np.inf) | (high < np.inf)))
    alone = plus[rows] + minus[rows] == 0
    if alone.all():
        return False
    rows = rows[~alone]
    negated = level.entries[rows] > 0
    opposed = np.where(negated, plus[rows] > 0, minus[rows] > 0)
    open_side = np.where(negated == (level.direction > 0), high[rows], low[rows])
    return bool(
        not (opposed & np.where(negated, minus[rows] == 0, plus[rows] == 0)).any() and np.isinf(open_side).all()
    )


def _refuse_rest(model: Model, team: Team, form: Form, mixed_rows: Ints) -> None:
    free = np.setdiff1d(_free(model), form.set_aside) if _free(model).size else _free(model)
    free_count, fault = int(team.total(free.size)), ""
    if mixed_rows.size:
        fault = f"row {quote(model.row_names[int(mixed_rows[0])])} has coefficients of both signs"
    elif free_count:
        name = team.first(model.column_names[int(free[0])] if free.size else None) or ""
        remark = team.first(model.remarks.get(name))
        fault = f"column {quote(name)} has no finite lower bound" + (f" ({remark})" if remark else "")
    if fault:
        others = [(mixed_rows.size - 1, "more row", "with both signs")]
        others += [
            (free_count - (not mixed_rows.size), "column" if mixed_rows.size else "more column", "with no lower bound")
        ]
        besides = " and ".join(f"{counted(count, noun)} {why}" for count, noun, why in others if count > 0)
        raise UnsupportedError(f"{model.source}: {fault}{f' (also {besides})' if besides else ''}: {ADVICE}")
