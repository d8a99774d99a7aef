"""The rows, the columns and the basis that a rough answer suggests. From there, simplex has little left to do."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...core.matrix import Matrix
from ...presolve.program import Program
from ..greedy.pricing import best_columns

# A row is of interest if it has a multiplier, or is within this share of its magnitude from a row bound.
NEAR_BOUND = 0.02
# No more rows can bind than there are columns in use, so there is room for only so many times those.
ROWS_PER_COLUMN = 2
LEAST_ROOM = 200  # For rows, and for idle columns.
LARGE_RESTRICTED_LP = 1200  # Rows. Solving a larger restricted LP again is expensive, so it is chosen more generously:
WIDER_IF_LARGE = 4  # rows may be so many times as far from their bounds,
MORE_IF_LARGE = 2  # and there are so many times the idle columns.
UNPRICED = 1e-3  # A row with no multiplier counts as being at least this far from its bound.
LARGEST_CORE = 1500  # Rows. The factors of a larger core can take minutes if they fill in,
SPARSE_CORE = 2.5  # which they do not with so few entries in a column, on average.
PEELINGS = 20


class Basis(NamedTuple):
    """For a restricted LP's columns, and then its rows. It may be singular or too small; HiGHS repairs that."""

    is_basic: Flags
    is_at_upper: Flags


class FirstRestriction:
    """It has every column that is not at a lower bound of 0, so that those outside can be taken for 0.

    If it `is_whole`, the rough answer is too rough to choose by, and it has all rows and columns.
    """

    def __init__(self, program: Program, x: Floats, y: Floats, is_whole: bool = False) -> None:
        comm = program.comm
        self._program = program
        self._x = x
        self._y = y
        activity, magnitude = map(comm.sum, program.A.times_with_magnitudes(x))
        self._per_magnitude = np.divide(1, magnitude, out=np.zeros(magnitude.size), where=magnitude > 0)
        room = np.minimum(activity - program.low, program.high - activity)
        self._room = np.divide(room, magnitude, out=np.sign(room), where=magnitude > 0)
        used = np.flatnonzero((x != 0) | (program.lower != 0))

        most_rows = max(ROWS_PER_COLUMN * int(comm.total(used.size)), LEAST_ROOM)
        is_large = min(int(np.count_nonzero(y)), most_rows) > LARGE_RESTRICTED_LP
        rows = np.flatnonzero((y != 0) | ~(self._room > NEAR_BOUND * (WIDER_IF_LARGE if is_large else 1)))
        self.rows: Ints = np.sort(rows[np.argsort(self._room[rows] - NEAR_BOUND * (y[rows] != 0))[:most_rows]])
        idle = max(self.rows.size * (MORE_IF_LARGE if is_large else 1) // comm.size, LEAST_ROOM)
        self.columns = best_columns(program.A.scores(program.cost, y), used, idle, worst=1)
        if is_whole:
            self.rows = np.arange(program.A.m)
            self.columns = np.arange(program.A.n)
        in_all_rows = comm.total(int(program.A.lengths()[self.columns].sum()))
        self.nonzeros = in_all_rows * self.rows.size / max(program.A.m, 1)  # An estimate.

    def basis(self) -> Basis | None:
        """The columns and rows that are farthest from their bounds, as a share of a row's magnitude, are basic.

        There is none if it might take long to factor, since HiGHS cannot be stopped while it does that.
        """
        program = self._program
        x = self._x[self.columns]
        y = self._y[self.rows]
        above_lower = x - program.lower[self.columns]
        below_upper = program.upper[self.columns] - x
        effect = program.A.columns(self.columns).mapped(np.abs).column_maxima(self._per_magnitude)
        of_rows = np.where(y == 0, np.maximum(self._room[self.rows], 0) + UNPRICED, 0)
        distance = np.nan_to_num(np.append(np.minimum(above_lower, below_upper) * effect, of_rows))
        is_basic = np.zeros(distance.size, bool)
        is_basic[np.argsort(-distance, kind="stable")[: self.rows.size]] = True
        is_basic &= distance > 0
        basic_columns = program.A.columns(self.columns[is_basic[: x.size]])
        if _may_fill_in(basic_columns.rows(self.rows[~is_basic[x.size :]])):
            return None
        row_is_at_upper = (y < 0) | (program.low[self.rows] == -np.inf)
        return Basis(is_basic, np.append(below_upper < above_lower, row_is_at_upper))


def _may_fill_in(basis: Matrix) -> bool:
    """A row or column with one entry gives a pivot with no fill. The core is what is left once those are peeled off."""
    row, column, _ = basis.entries()
    for _ in range(PEELINGS):
        in_row, in_column = np.bincount(row, minlength=basis.m), np.bincount(column, minlength=basis.n)
        columns = int(np.count_nonzero(in_column))
        if min(int(np.count_nonzero(in_row)), columns) <= LARGEST_CORE or row.size <= SPARSE_CORE * columns:
            return False
        is_pivot = (in_row[row] == 1) | (in_column[column] == 1)
        in_row[row[is_pivot]] = in_column[column[is_pivot]] = 0
        is_left = (in_row[row] > 0) & (in_column[column] > 0)
        row, column = row[is_left], column[is_left]
    return True
