"""The penalty on each row's residual."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, clip, compact
from ...presolve.problem import Level, Problem
from .lagrangian import Iterate
from .parameters import PARAMETERS

NO_ERROR = 1e-9  # Two errors below this are in balance.
LEAST_WORTH = 1e-6  # The rows together count as worth at least this share of the problem's value.
FASTEST_SPAN_FALL = 4  # The span falls by no more than this factor in a round.
LEAST_STRETCHED_UNIT = 0.1  # A stretching row's unit is at least this share of the span.
VANISHING = 1e-12  # A row bound below this share of the typical one is measured in that much, or its penalty overflows.


class Penalty:
    """With rows scaled to a row bound of 1, rho_i = scale * (mean|y| + |y_i|) / 2, with |y_i| averaged over rounds.

    That is the curvature of the paper's exponential weights, with a floor so that an idle row can wake.

    While a working set cannot meet the rows, y grows with rho, and rho would grow with y. Among equations, as in
    optimal transport, such multipliers cancel and never come down again. So rho follows their growth only slowly.
    """

    def __init__(self, problem: Problem, value: float) -> None:
        """`value` is the order of size of the problem's optimum."""
        self._problem = problem
        self.scale = PARAMETERS.first_scale
        self._least_worth = LEAST_WORTH * value / problem.A.m
        self._least_span = LEAST_WORTH * value
        self._covering_rows = int(np.count_nonzero(problem.covers))
        self._ranged = np.flatnonzero(problem.covers & problem.packs & (problem.low != problem.high))
        self._worth: Floats | None = None  # Each row's abs(y) times its unit, averaged over rounds.
        self.span = value  # The order of size of the level's distance from where the stretching row bounds vanish.
        self.unit = np.where(problem.covers, problem.low, problem.high)
        self._least_unit = _least_units(problem, self.unit)
        if not problem.level and not self._ranged.size:
            self.unit = compact(self.unit)
        self.rho = np.empty(0)

    def update(self, iterate: Iterate, level: float) -> Floats:
        """The penalties for the next round, in which the level is likely to be about this."""
        self._set_units(iterate.activity, level)
        worth = np.abs(iterate.y) * self.unit
        if self._worth is not None and worth.sum() > PARAMETERS.fastest_growth * self._worth.sum() > 0:
            worth *= PARAMETERS.fastest_growth * self._worth.sum() / worth.sum()
        self._worth = worth if self._worth is None else (worth + self._worth) / 2
        typical = self._typical(self._worth)
        if self._problem.importance is not None:
            typical = typical * self._problem.importance
        self.rho = (self._worth + typical) * (self.scale / 2)
        self.rho /= self.unit
        self.rho /= self.unit
        return self.rho

    def balance(self, primal_error: float, dual_error: float) -> None:
        """Under a higher penalty the rows are met sooner, and under a lower one the prices are steadier."""
        imbalance = (primal_error + NO_ERROR) / (dual_error + NO_ERROR)
        self.scale = clip(
            self.scale * clip(imbalance**PARAMETERS.scale_damping, *PARAMETERS.scale_step_range),
            *PARAMETERS.scale_range,
        )

    def _set_units(self, activity: Floats, level: float) -> None:
        """A row's unit is its bound: of a stretching row, the one at this level; of a range, its activity within it."""
        if self._problem.level:
            self._set_stretched_units(self._problem.level, level)
        if self._ranged.size:
            low, high = self._problem.row_bounds(level)
            rows = self._ranged
            self.unit[rows] = np.maximum(np.minimum(activity[rows], high[rows]), low[rows])
        if self._least_unit is not None:
            self.unit = np.maximum(self.unit, self._least_unit)

    def _set_stretched_units(self, level: Level, value: float) -> None:
        if level.packs:
            row_bound = self._problem.high[level.rows] + level.stretch * value
        else:
            row_bound = self._problem.low[level.rows] - level.stretch * value
        mean_span = float(np.mean(np.maximum(row_bound, 0) / level.stretch))
        self.span = max(mean_span, self.span / FASTEST_SPAN_FALL, self._least_span)
        self.unit[level.rows] = np.maximum(row_bound, LEAST_STRETCHED_UNIT * self.span * level.stretch)

    def _typical(self, worth: Floats) -> Floats | float:
        """The mean worth over each row's kind: covering, or packing alone."""
        total = float(worth.sum())
        least = self._least_worth
        if not self._problem.level:
            least = max(least, PARAMETERS.least_share_of_kind * total / worth.size)
        if self._covering_rows in (0, worth.size):
            return max(total / worth.size, least)
        of_covering = float(worth.sum(where=self._problem.covers))
        covering_mean = of_covering / self._covering_rows
        packing_mean = (total - of_covering) / (worth.size - self._covering_rows)
        return np.where(self._problem.covers, max(covering_mean, least), max(packing_mean, least))


def _least_units(problem: Problem, row_bounds: Floats) -> Floats | None:
    """A floor under the units if some row bounds vanish beside the others, as the tails of a distribution do.

    Rows are compared by the value that a column needs to fill them. Demands set the scale if there are any, since a
    huge packing bound may just stand for none.
    """
    is_fixed = row_bounds > 0
    if not is_fixed.any() or row_bounds.min(where=is_fixed, initial=np.inf) >= VANISHING * row_bounds.max():
        return None
    largest_entry = problem.comm.allreduce(np.maximum, problem.A.row_maxima(np.ones(problem.A.n))[0])
    needed = row_bounds / largest_entry
    demands = is_fixed & problem.covers
    typical = needed[demands].mean() if demands.any() else np.quantile(needed[is_fixed], 0.75, method="higher")
    return VANISHING * typical * largest_entry
