"""The sizes of a problem's rows and values. A row's bound may be 0, so it cannot set the row's scale alone."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING
from weakref import proxy

import numpy as np

from ..core.arrays import Floats
from ..core.cached import cached

if TYPE_CHECKING:
    from .problem import Problem

LEAST_SHARE_OF_TYPICAL = 0.1  # A row's size is at least this share of what typical values would give it.
UNBOUNDED_REACH = 1e4  # To compare ways of repairing multipliers, an unbounded column counts as so many typical values.
SAMPLE_SIZE = 2000
RUIZ_ITERATIONS = 4  # At the most.
POWER_OF_ROW_SUM = 0.75  # Pock and Chambolle have 1. Coordinate steps see each other, so they bear a little more.


class Scales:
    def __init__(self, problem: Problem) -> None:
        self._problem: Problem = proxy(problem)  # A reference cycle would keep the matrix in memory.

    @cached
    def bound_sizes(self) -> Floats:
        """The absolute value of each row's bound; of the one nearer to 0, if it has two."""
        nearer = np.minimum(np.abs(self._problem.low), np.abs(self._problem.high))
        return np.where(nearer < np.inf, nearer, 0)

    @cached
    def typical_value(self) -> float:
        """The order of size of a column in use: what the rows' bounds call for, or else the columns' own."""
        by_rows = _median_of_positive(self.bound_sizes / self._problem.mean_entries)
        bounds = np.where(np.isfinite(self._problem.upper), np.abs(self._problem.upper), 0)
        by_columns = self._problem.comm.smallest(_median_of_positive(bounds) or math.inf)
        least = min(by_rows or math.inf, by_columns)
        return least if least < math.inf else 1.0

    def row_sizes(self, magnitudes: Floats) -> Floats:
        """The scale of each row, given the sum of its terms' sizes. A row that is not in use gets a typical one."""
        sizes = np.maximum(self.bound_sizes, magnitudes / 2)
        typical = _median_of_positive(sizes / self._problem.mean_entries) or self.typical_value
        floor = LEAST_SHARE_OF_TYPICAL * typical * self._problem.mean_entries
        return np.where(self.bound_sizes > 0, sizes, np.maximum(sizes, floor))

    @cached
    def row_weights(self) -> Floats:
        """Weights on the rows' squared residuals under which all rows are alike, whatever their units.

        Ruiz's scaling brings each row's and each column's largest entry near 1. Then, as in the scaling of Pock and
        Chambolle, a row with many entries weighs less, since all its columns answer its residual at once.
        """
        comm = self._problem.comm
        sizes = self._problem.A.mapped(np.abs)
        rows, columns = np.ones(sizes.m), np.ones(sizes.n)
        for _ in range(RUIZ_ITERATIONS):
            in_rows = rows * comm.allreduce(np.maximum, sizes.row_maxima(columns)[0])
            if np.abs(np.log2(in_rows, where=in_rows > 0, out=np.zeros(sizes.m))).max(initial=0) <= 1:
                break
            in_columns = columns * sizes.column_maxima(rows)
            rows /= np.sqrt(np.where(in_rows > 0, in_rows, 1))
            columns /= np.sqrt(np.where(in_columns > 0, in_columns, 1))
        sums = rows * comm.sum(sizes.times(columns))
        return np.asarray(rows**2 / np.where(sums > 0, sums, 1) ** POWER_OF_ROW_SUM)

    @cached
    def column_weights(self) -> Floats:
        """The square root of each column's curvature under those weights. Times a value, it has the units of a row."""
        weights = np.sqrt(self._problem.A.mapped(np.square).dots(self.row_weights))
        return np.where(weights > 0, weights, 1)

    @cached
    def row_reaches(self) -> tuple[Floats, Floats]:
        """How far each row's activity can go below 0, and above 0. Infinite bounds count as merely far."""
        reach = UNBOUNDED_REACH * self.typical_value
        lower = np.where(
            np.isfinite(self._problem.lower), self._problem.lower, np.minimum(self._problem.upper, 0) - reach
        )
        upper = np.where(
            np.isfinite(self._problem.upper), self._problem.upper, np.maximum(self._problem.lower, 0) + reach
        )
        least, most = map(self._problem.comm.sum, self._problem.A.activity_range(lower, upper))
        return -least, most


def _median_of_positive(values: Floats) -> float:
    """The median of a sample of the positive values, or 0 if there are none."""
    positive = values[values > 0]
    sample = np.sort(positive[:: positive.size // SAMPLE_SIZE | 1])
    return float(sample[sample.size // 2]) if sample.size else 0.0
