"""Bounds on columns that the rows imply: if the model has an optimum or a point, it has one within them.

They are needed where rounding leaves the sign of a reduced cost in doubt, and the column's own bound is infinite or
far away. They are multiplied by rounding errors only, so they need not be tight. Each is doubled, which covers the
rounding of its own arithmetic many times over.
"""

from __future__ import annotations

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from . import _loops
from .facts import Facts
from .rounding import NEGLIGIBLE
from .slacks import Slacks


class ImpliedBounds:
    """`factor` is the most by which the packing bounds may stretch; it may be infinite.

    Slack columns count as part of their row's bounds here, since they can follow the other columns within their bounds.
    """

    def __init__(self, facts: Facts, factor: float) -> None:
        model = facts.model
        self._facts = facts
        self._slacks = slacks = Slacks(facts)
        self._low = model.row_lower  # Only the sizes of these row bounds matter.
        self._high = model.row_upper
        self._positive = facts.positive_entries
        self._negative = facts.negative_entries
        if factor != 1:
            self._low = np.where(facts.lower_packs & (self._low != 0), self._low * factor, self._low)
            self._high = np.where(facts.upper_packs & (self._high != 0), self._high * factor, self._high)
        if facts.comm.any(slacks.columns.size):
            ends = slacks.values * model.lower[slacks.columns], slacks.values * model.upper[slacks.columns]
            self._low = np.abs(self._low) + slacks.sum_by_row(np.abs(np.maximum(*ends)))
            self._high = np.abs(self._high) + slacks.sum_by_row(np.abs(np.minimum(*ends)))
            self._positive = self._positive - slacks.sum_by_row(slacks.values > 0).astype(np.int32)
            self._negative = self._negative - slacks.sum_by_row(slacks.values < 0).astype(np.int32)
        self._rest = self._rest_when_rising()

    def _rest_when_rising(self) -> Floats:
        """By how much the other columns of each row can offset one that rises. Infinity stands for no bound.

        If the row has one sign and no other free column, that is at most its magnitude at the lower bounds.
        """
        facts = self._facts
        _, rest = facts.at_lower_bounds
        if facts.mixed.any():
            rest = np.where((self._positive > 0) & (self._negative > 0), np.inf, rest)
        if facts.has_negative_values:
            is_free = facts.model.lower == -np.inf
            is_free[self._slacks.columns] = False
            _, of_free_columns = facts.row_sums(is_free.astype(np.float64))
            rest = np.where((of_free_columns > 0) & ~self._singletons(), np.inf, rest)
        return rest

    def _singletons(self) -> Flags:
        return self._positive + self._negative == 1

    def of(self, columns: Ints, cost: Floats) -> tuple[Floats, Floats]:
        """The lower and upper bounds of these columns, when `cost` is minimised."""
        model = self._facts.model
        lower = model.lower[columns]
        upper = model.upper[columns]
        is_slack = np.isin(columns, self._slacks.columns)
        highest = self._reach(columns, self._high, self._low, self._rest, retreat_is_free=cost[columns] >= 0)
        upper = np.where(is_slack, upper, np.minimum(upper, np.maximum(highest, lower)))
        if (lower < 0).any():  # A column that falls is held only by the rows in which it is alone.
            rest = np.where(self._singletons(), 0, np.inf)
            lowest = -self._reach(columns, self._low, self._high, rest, retreat_is_free=cost[columns] <= 0)
            lower = np.where(is_slack, lower, np.maximum(lower, np.minimum(lowest, upper)))
        return lower, upper

    def _reach(self, columns: Ints, ahead: Floats, behind: Floats, rest: Floats, retreat_is_free: Flags) -> Floats:
        """How far from 0 each column need go, in the direction that takes a positive entry to the row bounds `ahead`.

        A column that moves towards a row bound is past it beyond (abs(row bound) + rest) / abs(entry), so no feasible
        point goes further. One that moves away from a row bound meets it alone from that distance on. Once it meets all
        such row bounds, it can be pulled back to there, if that costs nothing.
        """
        allowed, needed = np.empty((2, columns.size))
        _loops.distances(self._facts.model.matrix, columns, ahead, behind, rest, allowed, needed)
        return 2 * np.minimum(allowed, np.where(retreat_is_free, needed, np.inf)) + NEGLIGIBLE
