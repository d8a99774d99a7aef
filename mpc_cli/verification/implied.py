"""Bounds on columns that the rows imply: if the model has an optimum or a point, it has one within them.

They are needed where rounding leaves the sign of a reduced cost in doubt, and the column's own bound is infinite or
far away. They are multiplied by rounding errors only, so they need not be tight. Each is doubled, which covers the
rounding of its own arithmetic many times over.
"""

from __future__ import annotations

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from . import _columns
from .facts import Facts
from .rounding import NEGLIGIBLE
from .slacks import Slacks


class ImpliedBounds:
    """`factor` is the most by which the packing limits may stretch; it may be infinite.

    Slack columns count as part of their row's limits here, since they can follow the other columns within their bounds.
    """

    def __init__(self, facts: Facts, factor: float) -> None:
        model = facts.model
        self._model = model
        slacks = Slacks(facts)
        low = model.row_lower
        high = model.row_upper
        if factor != 1:
            low = np.where(facts.lower_packs & (low != 0), low * factor, low)
            high = np.where(facts.upper_packs & (high != 0), high * factor, high)
        self._low_size = np.abs(low)
        self._high_size = np.abs(high)
        positive = facts.positive_entries.astype(np.float64)
        negative = facts.negative_entries.astype(np.float64)
        free = model.lower == -np.inf
        if facts.comm.any(slacks.columns.size):
            ends = slacks.values * model.lower[slacks.columns], slacks.values * model.upper[slacks.columns]
            self._low_size += slacks.sum_by_row(np.abs(np.maximum(*ends)))
            self._high_size += slacks.sum_by_row(np.abs(np.minimum(*ends)))
            positive -= slacks.sum_by_row(slacks.values > 0)
            negative -= slacks.sum_by_row(slacks.values < 0)
            free[slacks.columns] = False
        self._slack_columns = slacks.columns
        self._resting_magnitude = facts.at_lower_bounds[1]
        self._singletons = positive + negative == 1
        self._others_have_a_floor = (positive == 0) | (negative == 0)
        if facts.comm.any(free.any()):
            self._others_have_a_floor &= self._singletons | (facts.row_sums(free.astype(np.float64))[1] == 0)

    def of(self, columns: Ints, cost: Floats) -> tuple[Floats, Floats]:
        """The lower and upper bounds of these columns, when `cost` is minimised."""
        lower = self._model.lower[columns]
        upper = self._model.upper[columns]
        is_slack = np.isin(columns, self._slack_columns)
        highest = self._reach(columns, 1, cost[columns] >= 0, self._others_have_a_floor)
        upper = np.where(is_slack, upper, np.minimum(upper, np.maximum(highest, lower)))
        if (lower < 0).any():
            lowest = -self._reach(columns, -1, cost[columns] <= 0, self._singletons)
            lower = np.where(is_slack, lower, np.maximum(lower, np.minimum(lowest, upper)))
        return lower, upper

    def _reach(self, columns: Ints, direction: int, retreat_is_free: Flags, usable: Flags) -> Floats:
        """How far from 0 each column need go in a direction.

        In a `usable` row, the other columns offset this one by no more than the row's magnitude at the lower bounds.
        So a column that moves towards a limit is past it beyond (abs(limit) + that magnitude) / abs(entry): no feasible
        point goes further. And one that moves away from a limit meets it alone from that distance on. Once it meets all
        such limits, it can be pulled back to there, if that costs nothing.
        """
        matrix = self._model.matrix.columns(columns)
        rest = np.where(usable, self._resting_magnitude, np.inf)
        ahead, behind = (self._high_size, self._low_size)[::direction]  # For a positive entry; else the reverse.

        nearness = np.zeros(columns.size)  # The least distance / entry is found as the largest entry / distance.
        by_positive, by_negative = (1 / (size + rest + NEGLIGIBLE) for size in (ahead, behind))
        _columns.largest_quotients(matrix.mapped(np.reciprocal), by_positive, by_negative, nearness)
        allowed = np.divide(1, nearness, out=np.full(columns.size, np.inf), where=nearness > NEGLIGIBLE)

        needed = np.zeros(columns.size)
        by_positive, by_negative = (np.where(size < np.inf, size + rest, 0) for size in (behind, ahead))
        _columns.largest_quotients(matrix, by_positive, by_negative, needed)
        return 2 * np.minimum(allowed, np.where(retreat_is_free, needed, np.inf)) + NEGLIGIBLE
