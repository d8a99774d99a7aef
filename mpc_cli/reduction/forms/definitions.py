"""A column that an equation defines, as in total = 2 x + 3 y, is substituted into the other rows and the objective.

The equation stays, without the column, and holds that column's bounds from then on.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints, dot, pick
from ...core.matrix import Matrix
from ...tolerances import CANCELLED
from ..stage import Applied, ColumnRemoval, Proof, Stage, all_but, difference

MOST_FILL = 10  # A substitution may add so many times the model's non-zeros,
FILL_OF_A_SMALL_MODEL = 1_000_000  # or so many.


class _Pivots(NamedTuple):
    """Entries, of which no row holds the column of another."""

    row: Ints
    column: Ints
    entry: Floats


class FreeDefinitions(ColumnRemoval):
    form = "variables defined by an equation"
    most_repeats = 30  # A definition may rest on others.

    def __init__(self, before: Stage, pivots: _Pivots) -> None:
        super().__init__(all_but(pivots.column, before.A.n), before.A.n)
        self._before = before
        self._pivots = pivots

    @classmethod
    def may_be_defined(cls, stage: Stage, row: Ints, column: Ints, has_lone_sign: Flags) -> Flags:
        """For entries in equations. One with a lone sign is the only positive, or negative, entry of its row.

        An equation with a slack is an inequality at heart, and defines no column that other rows hold too.
        """
        is_single = stage.A.lengths()[column] == 1
        has_slack = np.bincount(row, is_single & (stage.cost[column] == 0), stage.A.m)[row] > 0
        is_free = (stage.lower[column] == -np.inf) & (has_lone_sign | (stage.upper[column] == np.inf))
        return is_free & (is_single | ~has_slack)

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        stage = stage.recounted()
        pivots = cls._choose(stage)
        fill = dot((stage.A.lengths()[pivots.column] - 1).astype(float), stage.entries[pivots.row].astype(float))
        if not pivots.row.size or fill > max(MOST_FILL * stage.model.matrix.nonzeros, FILL_OF_A_SMALL_MODEL):
            return None
        step = cls(stage, pivots)
        return step, step._after()

    @classmethod
    def _choose(cls, stage: Stage) -> _Pivots:
        """Each column takes an equation, and each equation a column: by a lone sign, and then the shorter."""
        equations = np.flatnonzero(stage.low == stage.high)
        place, column, entry = stage.A.rows(equations).entries()
        row = equations[place]
        has_lone_sign = np.where(entry > 0, stage.positive_entries[row], stage.negative_entries[row]) == 1
        chosen = np.flatnonzero(cls.may_be_defined(stage, row, column, has_lone_sign))
        lengths = stage.A.lengths()[column[chosen]]
        chosen = chosen[np.lexsort((stage.entries[row[chosen]], lengths, ~has_lone_sign[chosen]))]
        for owner in (column, row):
            chosen = chosen[np.sort(np.unique(owner[chosen], return_index=True)[1])]
        pivots_in_row = np.bincount(stage.A.columns(column[chosen]).entries()[0], minlength=stage.A.m)
        independent = chosen[pivots_in_row[row[chosen]] == 1]
        chosen = independent if independent.size else chosen[:1]
        return _Pivots(row[chosen], column[chosen], np.array(entry[chosen]))

    def _after(self) -> Stage:
        before = self._before
        row, column, entry = self._pivots
        at_zero = np.zeros(before.A.n)  # The defined columns' values when all others are 0.
        at_zero[column] = before.low[row] / entry
        activity, magnitude = before.A.times_with_magnitudes(at_zero)
        low = difference(before.low, activity, magnitude)
        high = difference(before.high, activity, magnitude)
        ends = entry * before.lower[column], entry * before.upper[column]
        low[row] = difference(before.low[row], np.maximum(*ends))
        high[row] = difference(before.low[row], np.minimum(*ends))
        price = np.zeros(before.A.m)
        price[row] = before.cost[column] / entry
        cost = difference(before.cost, before.A.dots(price), before.A.mapped(np.abs).dots(np.abs(price)))
        offset = before.offset + dot(before.cost[column], at_zero[column])
        after = replace(before, A=self._substituted(), cost=cost, low=low, high=high, offset=offset)
        return after.with_columns(self._kept).recounted()

    def _substituted(self) -> Matrix:
        """The matrix, less the multiples of the equations that clear the defined columns from the other rows."""
        A = self._before.A
        pivots = self._pivots
        target, pivot, entry = A.columns(pivots.column).entries()
        is_other = target != pivots.row[pivot]
        if not is_other.any():
            return A
        multiple = (entry / pivots.entry[pivot])[is_other]
        added_column, owner, added = A.transposed.columns(pivots.row[pivot[is_other]]).entries()
        row, column, value = A.entries()
        row = np.append(row, target[is_other][owner])
        column = np.append(column, added_column)
        value = np.append(value, -multiple[owner] * added)
        places, place = np.unique(column * A.m + row, return_inverse=True)
        total = np.bincount(place, value).astype(np.float64)
        total[np.abs(total) <= CANCELLED * np.bincount(place, np.abs(value))] = 0
        return Matrix.from_entries(A.m, A.n, places % A.m, places // A.m, total)

    def restore_point(self, x: Floats, level: float) -> Floats:
        before = self._before
        column = self._pivots.column
        x = self._completed(x, before.low[self._pivots.row])
        x[column] = np.clip(x[column], before.lower[column], before.upper[column])
        return x

    def restore_ray(self, ray: Floats, level: float) -> Floats:
        return self._completed(ray, np.zeros(self._pivots.row.size))

    def _completed(self, x: Floats, targets: Floats) -> Floats:
        row, column, entry = self._pivots
        x = self.widened(x)
        activity, magnitude = self._before.A.times_with_magnitudes(x)
        x[column] = difference(targets, activity[row], magnitude[row]) / entry
        return x

    def reduce_multipliers(self, y: Floats) -> Floats:
        return y - self._prices(y, Proof(farkas=False))

    def restore_multipliers(self, y: Floats, proof: Proof) -> Floats:
        return y + self._prices(y, proof)

    def _prices(self, y: Floats, proof: Proof) -> Floats:
        """The equations' multipliers that leave each defined column a reduced cost of 0, given the other rows'."""
        before = self._before
        row, column, entry = self._pivots
        prices = np.array(y)
        prices[row] = 0
        reduced, _ = proof.reduced_costs(before.A.columns(column), pick(before.cost, column), prices)
        prices[:] = 0
        prices[row] = reduced / entry
        return prices


class BoundedDefinitions(FreeDefinitions):
    """Any column with a lone sign. Modelling tools give a total a lower bound of 0 unless they are told otherwise."""

    @classmethod
    def may_be_defined(cls, stage: Stage, row: Ints, column: Ints, has_lone_sign: Flags) -> Flags:
        return has_lone_sign | ((stage.lower[column] == -np.inf) & (stage.upper[column] == np.inf))
