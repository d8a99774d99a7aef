"""A column with the other sign, no upper bound and one row: overtime, a surplus, a row bound that may be missed at a
price.

In a.x - e <= b with e >= 0, the row's slack s takes the column's place. Then e = a.x + s - b, so e >= 0 becomes the
covering row a.x + s >= b, and e's price falls on x and s. The new column s caps the row's multiplier at that price.
No bound has to be made up. The column's value is whatever the row lacks.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, dot
from ..stage import Applied, Proof, Stage, Step, difference

RAY_LEAD = 1e-9  # Along a ray, the column runs ahead of its row by this share, so that rounding cannot break the row.
AT_CAP = 20  # A multiplier within so many margins of the price is at its cap, and the row as written has none.


class PricedColumns(Step):
    """After `Signs`, these columns have the only negative entries. Those that are not of use stay at their bound."""

    form = "rows that may be missed at a price"

    def __init__(self, before: Stage) -> None:
        row, column, entry = before.A.entries()
        negative = np.flatnonzero(entry < 0)
        self._before = before
        self._all: Ints = column[negative]
        price = before.cost[self._all] / -entry[negative]
        is_of_use = (before.high[row[negative]] < np.inf) | (price < 0)
        by_price = negative[is_of_use][np.argsort(price[is_of_use], kind="stable")]
        cheapest = by_price[np.unique(row[by_price], return_index=True)[1]]
        self._rows = row[cheapest]
        self._columns = column[cheapest]
        self._sizes = -entry[cheapest]
        self._price = np.zeros(before.A.m)  # Of a unit of each row.
        self._price[self._rows] = before.cost[self._columns] / self._sizes
        self._at_bounds = np.zeros(before.A.n)
        self._at_bounds[self._all] = before.lower[self._all]
        is_tight = (self._price < 0) & (before.low > -np.inf)  # A column that gains rises until its row stops it.
        self._high = np.where(is_tight, before.low, before.high)[self._rows]

    @classmethod
    def apply(cls, stage: Stage) -> Applied | None:
        if not stage.negative_entries.any():
            return None
        step = cls(stage)
        return step, step._after()

    def _after(self) -> Stage:
        before = self._before
        rows = self._rows
        resting, magnitude = before.A.times_with_magnitudes(self._at_bounds)
        low = difference(before.low, resting, magnitude)
        high = difference(before.high, resting, magnitude)
        low[rows] = difference(self._high, resting[rows], magnitude[rows])
        high[rows] = np.inf
        A = before.A.mapped(np.abs)
        cost = difference(before.cost, -A.dots(self._price), A.dots(np.abs(self._price)))
        cost[self._all] = before.cost[self._all]
        lower = np.array(before.lower)
        upper = np.array(before.upper)
        lower[self._all] = upper[self._all] = 0
        upper[self._columns] = (self._high - before.low[rows]) / self._sizes
        offset = before.offset + dot(before.cost, self._at_bounds) - dot(self._price[rows], low[rows])
        return replace(before, A=A, cost=cost, lower=lower, upper=upper, low=low, high=high, offset=offset).recounted()

    def reduce_point(self, x: Floats) -> Floats:
        x = np.array(x)
        slack = (self._high - self._before.A.times(x)[self._rows]) / self._sizes
        x[self._all] = 0
        x[self._columns] = slack
        return x

    def restore_point(self, x: Floats, level: float) -> Floats:
        before = self._before
        x[self._all] = before.lower[self._all]
        activity, magnitude = before.A.times_with_magnitudes(x)
        room = difference(self._high, activity[self._rows], magnitude[self._rows])
        x[self._columns] += np.maximum(-room, 0) / self._sizes
        return x

    def restore_ray(self, ray: Floats, level: float) -> Floats:
        before = self._before
        slack = ray[self._columns]
        ray[self._all] = 0
        has_one_limit = np.isinf(before.high - before.low)[self._rows]
        lead = np.where(before.high[self._rows] < np.inf, RAY_LEAD, -RAY_LEAD) * has_one_limit
        ray[self._columns] = (before.A.times(ray)[self._rows] / self._sizes + slack) * (1 + lead)
        return ray

    def reduce_multipliers(self, y: Floats) -> Floats:
        return y + self._price

    def restore_multipliers(self, y: Floats, proof: Proof) -> Floats:
        """The column's reduced cost is the multiplier here, so that is kept above 0 by the margin."""
        if not proof.farkas:
            price = self._price[self._rows]
            own = difference(np.maximum(y[self._rows], proof.margin * np.abs(price)), price)
            y[self._rows] = np.where(np.abs(own) > AT_CAP * proof.margin * np.abs(price), own, 0)
        is_backed = np.isfinite(np.where(y > 0, self._before.low, self._before.high))
        return np.where(is_backed, y, 0)
