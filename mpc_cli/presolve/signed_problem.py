"""A problem that is not positive: its entries have any signs, and its columns any bounds."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Self

import numpy as np

from ..core.arrays import TINY, Bytes, Floats, Ints, Sparse, constant, dot, pick, support
from ..core.cached import cached
from ..model.tolerances import INCUMBENT_ROUNDING, Tolerances
from .problem import Measure, Problem

LEAST_SHARE_OF_TYPICAL = 0.1  # A row's size is at least this share of what typical values would give it.
WORST_ROW = 0.1  # The roughness is at least this share of the largest violation.
UNBOUNDED_REACH = 1e4  # To compare ways of repairing multipliers, an unbounded column counts as so many typical values.
SAMPLE_SIZE = 2000


class Side(IntEnum):
    """The kind of one bound of a row as its user wrote it, which decides its tolerance."""

    COVERING = 0
    PACKING = 1
    BOTH_SIGNS = 2
    EXACT = 3


@dataclass(frozen=True, eq=False)
class SignedProblem(Problem):
    """Minimise cost.x subject to low <= A @ x <= high and lower <= x <= upper, in the user's own variables.

    It has no level. `sides` holds the Side of each row's lower bound, and below that of its upper bound.
    """

    lower: Floats = field(kw_only=True)
    sides: Bytes = field(kw_only=True)

    @cached
    def never_idle(self) -> Ints:
        """The columns whose lower bound is not 0. No other needs attention while it is 0 and has no reason to rise."""
        return support(self.lower)

    def restricted(self, columns: Ints) -> Self:
        vectors = {name: pick(getattr(self, name), columns) for name in ("cost", "lower", "upper")}
        return replace(self, A=self.A.columns(columns), **vectors)  # type: ignore[arg-type]

    def of_rows(self, kept: Ints) -> SignedProblem:
        return replace(self, A=self.A.rows(kept), low=self.low[kept], high=self.high[kept], sides=self.sides[:, kept])

    def without_objective(self) -> SignedProblem:
        return self._rows_alone

    @cached
    def _rows_alone(self) -> SignedProblem:
        return replace(self, cost=constant(0, self.A.n))

    # Scales. A row's bound may be 0, so it cannot set the row's scale alone.

    @cached
    def bound_sizes(self) -> Floats:
        """The absolute value of each row's bound; of the one nearer to 0, if it has two."""
        nearer = np.minimum(np.abs(self.low), np.abs(self.high))
        return np.where(nearer < np.inf, nearer, 0)

    @cached
    def typical_value(self) -> float:
        """The order of size of a column in use: what the rows' bounds call for, or else the columns' own."""
        by_rows = _median_of_positive(self.bound_sizes / self.mean_entries)
        bounds = np.where(np.isfinite(self.upper), np.abs(self.upper), 0)
        by_columns = self.comm.smallest(_median_of_positive(bounds) or math.inf)
        least = min(by_rows or math.inf, by_columns)
        return least if least < math.inf else 1.0

    def row_sizes(self, magnitudes: Floats) -> Floats:
        """The scale of each row, given the sum of its terms' sizes. A row that is not in use gets a typical one."""
        sizes = np.maximum(self.bound_sizes, magnitudes / 2)
        typical = _median_of_positive(sizes / self.mean_entries) or self.typical_value
        floor = LEAST_SHARE_OF_TYPICAL * typical * self.mean_entries
        return np.where(self.bound_sizes > 0, sizes, np.maximum(sizes, floor))

    @cached
    def row_reaches(self) -> tuple[Floats, Floats]:
        """How far each row's activity can go below 0, and above 0. Infinite bounds count as merely far."""
        reach = UNBOUNDED_REACH * self.typical_value
        lower = np.where(np.isfinite(self.lower), self.lower, np.minimum(self.upper, 0) - reach)
        upper = np.where(np.isfinite(self.upper), self.upper, np.maximum(self.lower, 0) + reach)
        least, most = map(self.comm.sum, self.A.activity_range(lower, upper))
        return -least, most

    # Points

    def resting_point(self) -> Sparse:
        x = np.clip(0.0, self.lower, self.upper)
        return Sparse(x.size, support(x), x[x != 0])

    def measure(self, x: Floats | Sparse) -> Measure:
        """A point outside its bounds, or with a value that is not finite, measures infinite throughout."""
        dense = np.asarray(x)
        is_sound = ((self.lower <= dense) & (dense <= self.upper)).all() and np.isfinite(dense).all()
        if self.comm.any(not is_sound):
            return Measure(math.inf, math.inf, math.inf, math.inf)
        activity, magnitudes = map(self.comm.sum, self.A.times_with_magnitudes(x))
        return self.measure_rows(self.comm.total(dot(self.cost, dense)), activity, magnitudes)

    def measure_rows(self, value: float, activity: Floats, magnitudes: Floats) -> Measure:
        """The measure of a point with this cost, activity, and sum of the sizes of each row's terms."""
        residual = np.clip(activity, self.low, self.high) - activity
        rows = np.flatnonzero(np.abs(residual) > INCUMBENT_ROUNDING * magnitudes)
        excess = np.abs(residual[rows])
        is_upper = residual[rows] < 0
        side = self.sides[is_upper.astype(np.int64), rows]
        row_bound = np.abs(np.where(is_upper, self.high[rows], self.low[rows]))
        has_one_sign = side <= Side.PACKING
        size = np.where(has_one_sign & (row_bound > 0), row_bound, np.maximum(magnitudes[rows], excess))
        side = np.where(has_one_sign & (row_bound == 0), Side.EXACT, side)
        shortfall, overload, imbalance, overflow = (
            float((excess / size).max(where=side == kind, initial=0)) for kind in Side
        )

        sizes = self.row_sizes(magnitudes)
        shares = excess / sizes[rows]
        roughness = max(math.sqrt(dot(shares, shares) / max(self.A.m, 1)), WORST_ROW * float(shares.max(initial=0)))
        return Measure(value, overload, shortfall, overflow, imbalance, roughness, np.maximum(magnitudes, TINY))

    def accepts(self, measure: Measure, tolerances: Tolerances) -> bool:
        one_signed_rows_hold = measure.overload <= tolerances.packing and measure.shortfall <= tolerances.covering
        return one_signed_rows_hold and measure.imbalance <= tolerances.inexact and measure.overflow == 0

    # Multipliers

    def column_terms(self, y: Floats) -> float:
        """The sum of each reduced cost times the bound that its sign picks."""
        score = self.A.scores(self.cost, y)
        columns = np.flatnonzero((score < -INCUMBENT_ROUNDING) | ((score > INCUMBENT_ROUNDING) & (self.lower != 0)))
        reduced = self.cost[columns] - self.A.columns(columns).dots(y)
        return self.comm.total(dot(reduced, np.where(score[columns] > 0, self.lower[columns], self.upper[columns])))

    @cached
    def trivial_bound(self) -> float:
        return self.column_terms(np.zeros(self.A.m))


def _median_of_positive(values: Floats) -> float:
    """The median of a sample of the positive values, or 0 if there are none."""
    positive = values[values > 0]
    sample = np.sort(positive[:: positive.size // SAMPLE_SIZE | 1])
    return float(sample[sample.size // 2]) if sample.size else 0.0
