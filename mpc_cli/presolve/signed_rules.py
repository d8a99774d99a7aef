"""The rules of a problem that is not positive: its entries have any signs, and its columns any bounds."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np

from ..core.arrays import TINY, Bytes, Flags, Floats, Ints, Sparse, dot
from ..model.tolerances import INCUMBENT_ROUNDING, Tolerances
from .problem import Problem
from .rules import Measure, Rules

WORST_ROW = 0.1  # The roughness is at least this share of the largest violation.


class Side(IntEnum):
    """The kind of one bound of a row as its user wrote it, which decides its tolerance."""

    COVERING = 0
    PACKING = 1
    BOTH_SIGNS = 2
    EXACT = 3


@dataclass(frozen=True, eq=False)
class SignedRules(Rules):
    """Such a problem has no level."""

    sides: Bytes  # The Side of each row's lower bound, and below that of its upper bound.
    is_positive = False

    def on_rows(self, rows: Ints) -> Self:
        return replace(self, sides=self.sides[:, rows])

    def measure(self, problem: Problem, x: Floats | Sparse) -> Measure:
        """A point outside its bounds, or with a value that is not finite, measures infinite throughout."""
        dense = np.asarray(x)
        is_sound = ((problem.lower <= dense) & (dense <= problem.upper)).all() and np.isfinite(dense).all()
        if problem.comm.any(not is_sound):
            return Measure(math.inf, math.inf, math.inf, math.inf)
        activity, magnitudes = map(problem.comm.sum, problem.A.times_with_magnitudes(x))
        value = problem.comm.total(dot(problem.cost, dense))
        residual = np.clip(activity, problem.low, problem.high) - activity
        rows = np.flatnonzero(np.abs(residual) > INCUMBENT_ROUNDING * magnitudes)
        excess = np.abs(residual[rows])
        is_upper = residual[rows] < 0
        side = self.sides[is_upper.astype(np.int64), rows]
        row_bound = np.abs(np.where(is_upper, problem.high[rows], problem.low[rows]))
        has_one_sign = side <= Side.PACKING
        size = np.where(has_one_sign & (row_bound > 0), row_bound, np.maximum(magnitudes[rows], excess))
        side = np.where(has_one_sign & (row_bound == 0), Side.EXACT, side)
        shortfall, overload, imbalance, overflow = (
            float((excess / size).max(where=side == kind, initial=0)) for kind in Side
        )

        roughness = roughness_of(np.abs(residual), problem.scales.row_sizes(magnitudes), magnitudes)
        return Measure(value, overload, shortfall, overflow, imbalance, roughness, np.maximum(magnitudes, TINY))

    def accepts(self, problem: Problem, measure: Measure, tolerances: Tolerances) -> bool:
        one_signed_rows_hold = measure.overload <= tolerances.packing and measure.shortfall <= tolerances.covering
        return one_signed_rows_hold and measure.imbalance <= tolerances.inexact and measure.overflow == 0

    def column_terms(self, problem: Problem, y: Floats) -> float:
        """The sum of each reduced cost times the bound that its sign picks."""
        score = problem.A.scores(problem.cost, y)
        columns = np.flatnonzero((score < -INCUMBENT_ROUNDING) | ((score > INCUMBENT_ROUNDING) & (problem.lower != 0)))
        reduced = problem.cost[columns] - problem.A.columns(columns).dots(y)
        return problem.comm.total(
            dot(reduced, np.where(score[columns] > 0, problem.lower[columns], problem.upper[columns]))
        )

    def row_sizes(self, problem: Problem, magnitudes: Floats) -> Floats:
        return problem.scales.row_sizes(magnitudes)

    def rows_of_one_sign(self) -> Flags:
        return np.asarray(self.sides[0] <= Side.PACKING)


def roughness_of(violations: Floats, sizes: Floats, magnitudes: Floats) -> float:
    """The root mean square of the violations as shares of their rows' sizes, unless one row is far worse."""
    shares = np.where(violations > INCUMBENT_ROUNDING * magnitudes, violations / sizes, 0)
    return max(math.sqrt(dot(shares, shares) / max(shares.size, 1)), WORST_ROW * float(shares.max(initial=0)))
