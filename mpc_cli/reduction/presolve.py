"""Removes what the engines cannot take or need not see, and carries multipliers back through each step.

The steps run once, in the order of `Presolve.run`. None changes a coefficient: they move limits and bounds.
A side of a row that is gone has an infinite limit, and a column that is gone has upper = 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, Ints, Rows, compact, constant, is_constant, pick, support
from ..core.matrix import Matrix
from ..core.team import Team

ROUNDING = 5e-10  # a limit missed by less than this share of its terms is met


class Contradiction(Exception):
    """One row cannot hold. `side` is 1 if that is its covering limit, and -1 if its packing limit."""

    def __init__(self, row: int, side: int) -> None:
        self.row, self.side = row, side


class Entries(NamedTuple):
    """Entries through which rows have become bounds."""

    row: Rows
    column: Ints
    value: Floats


NO_ENTRIES = Entries(np.empty(0, np.int32), np.empty(0, np.int64), np.empty(0))


class Presolve:
    """For min cost.x with low <= A @ x <= high, lower <= x <= upper and A >= 0. Afterwards x = shift + x'.

    The limits of the rows marked as stretching move with a level, so nothing may be concluded from them.
    `low` and `high` are changed in place.
    """

    def __init__(
        self, A: Matrix, cost: Floats, lower: Floats, upper: Floats, low: Floats, high: Floats, team: Team
    ) -> None:
        self.A, self.cost, self.team = A, cost, team
        self.shift, self.upper, self.low, self.high = lower, upper, low, high
        self.raised = self.capped = NO_ENTRIES
        self.givers, self.giver_upper = np.empty(0, np.int64), np.empty(0)  # columns that cover at no cost
        self.wanted = self.low  # the covering limits before those columns helped

    def run(self, entries: Rows, low_stretches: Flags, high_stretches: Flags) -> Floats:
        """`entries` counts each row's entries. Returns the most activity that each row can have."""
        self._raise_lower_bounds((entries == 1) & (self.low > -np.inf) & ~low_stretches)
        self._shift(low_stretches, high_stretches)
        self._cap(((entries == 1) | (self.high == 0)) & (self.high < np.inf) & ~high_stretches)
        most = self._compare_with_most(entries, low_stretches, high_stretches)
        self._fix_dominated(low_stretches)
        self.low, self.high, self.wanted = compact(self.low), compact(self.high), compact(self.wanted)
        return most

    def _entries_in(self, rows: Flags) -> Entries:
        columns = np.flatnonzero(self.A.touching(rows))
        row, column, value = self.A.columns(columns).entries()
        return Entries(row[rows[row]], columns[column[rows[row]]], value[rows[row]])

    def _tightest(self, entries: Entries, bound: Floats, current: Floats, how: np.ufunc) -> tuple[Floats, Entries]:
        """The bounds after the entries' rows have tightened them; and for each that moved, one entry that did it."""
        tightened = np.array(current)
        how.at(tightened, entries.column, bound)
        k = np.flatnonzero((bound == tightened[entries.column]) & (bound != current[entries.column]))
        k = k[np.diff(entries.column[k], prepend=-1) > 0]
        return tightened, Entries(entries.row[k], entries.column[k], entries.value[k])

    def _raise_lower_bounds(self, singletons: Flags) -> None:
        """A covering row with one entry is a lower bound. One above the upper bound stays, to be found wanting."""
        if singletons.any():
            entries = self._entries_in(singletons)
            bound = np.minimum(self.low[entries.row] / entries.value, self.upper[entries.column])
            self.shift, self.raised = self._tightest(entries, bound, self.shift, np.maximum)

    def _shift(self, low_stretches: Flags, high_stretches: Flags) -> None:
        """Move the lower bounds to 0. Covering limits that are then met go; a packing limit below 0 cannot be met."""
        self.noise = constant(0, self.A.m)
        self.shifted = self.team.any(support(self.shift).size)
        if self.shifted:
            resting, terms = map(self.team.sum, self.A.times_with_terms(self.shift))
            self.upper, self.noise = self.upper - self.shift, ROUNDING * terms
            self.low -= resting
            self.high -= resting
        self.low[(self.low <= self.noise) & ~low_stretches] = -np.inf
        spent = np.flatnonzero((self.high <= self.noise) & ~high_stretches)
        for i in spent[self.high[spent] < -self.noise[spent]]:
            raise Contradiction(int(i), -1)
        self.high[spent] = 0

    def _cap(self, rows: Flags) -> None:
        """A packing row with one entry is an upper bound, and one with a zero limit fixes its columns."""
        if rows.any():
            entries = self._entries_in(rows)
            self.upper, self.capped = self._tightest(
                entries, self.high[entries.row] / entries.value, self.upper, np.minimum
            )
            self.high[rows] = np.inf

    def _compare_with_most(self, entries: Rows, low_stretches: Flags, high_stretches: Flags) -> Floats:
        """With all columns at their upper bounds, a packing row that holds is idle, and a covering row must hold."""
        if self.team.any(self.upper.size and self.upper[: 1 if is_constant(self.upper) else None].min() < np.inf):
            most = self.team.sum(self.A.times(self.upper))
        else:
            most = np.where(entries > 0, np.inf, 0)
        self.high[(most <= self.high) & ~high_stretches] = np.inf
        short = np.flatnonzero((most < self.low) & ~low_stretches)
        for i in short[self.low[short] - most[short] > self.noise[short] + ROUNDING * most[short]]:
            raise Contradiction(int(i), 1)
        self.low[short] = np.where(most[short] > 0, most[short], -np.inf)
        return most

    def _fix_dominated(self, low_stretches: Flags) -> None:
        """A column that never packs and costs nothing is set high; one that never covers and gains nothing, to 0."""
        givers = self.cost <= 0
        if givers.any():
            givers &= ~self.A.touching(self.high < np.inf) & (self.upper > 0)
        self.givers = np.flatnonzero(givers)
        self.giver_upper, self.wanted = self.upper[self.givers], self.low
        if self.team.any(self.givers.size):
            given = self.team.sum(self.A.columns(self.givers).times(self.giver_upper))
            self.low = self.low - given
            self.low[(self.low <= self.noise + ROUNDING * given) & ~low_stretches] = -np.inf
        useless = self.cost >= 0
        if useless.any():
            useless &= ~self.A.touching(self.low > -np.inf)
        self.gone = givers | useless | (self.upper == 0)

    def place_givers(self, x: Floats, lacking: Floats) -> None:
        """Set those columns: to the upper bound if that gains, else just high enough to make up what rows lack."""
        need = self.A.columns(self.givers).mapped(np.reciprocal).column_maxima(lacking)
        gains = (self.cost[self.givers] < 0) & (self.giver_upper < np.inf)
        x[self.givers] = np.where(gains, self.giver_upper, np.minimum(need, self.giver_upper))

    def unshifted(self, x: Floats) -> Floats:
        """shift + x. What cancellation leaves of a 0 is made 0 again, as a row of such values would have no
        rounding.
        """
        whole = self.shift + x
        if self.team.any(self.shift.min(initial=0) < 0):
            terms = self.team.sum(self.A.times(np.abs(self.shift) + x))
            share = self.A.column_maxima(1 / np.maximum(terms, 1e-200))
            whole[(self.shift <= 0) & (share > 0) & (np.abs(whole) * share < 1e-13)] = 0
        return whole

    def multipliers(self, y: Floats, cost: Floats) -> Floats:
        """Give the rows that became bounds the multipliers that take over those bounds' part of a proof."""
        for entries, how in ((self.capped, np.minimum), (self.raised, np.maximum)):
            if self.team.any(entries.row.size):
                reduced = pick(cost, entries.column) - self.A.columns(entries.column).dots(y)
                change = np.zeros(y.size)
                how.at(change, entries.row, reduced / entries.value)
                y = y + self.team.combine(how, change)
        return y
