"""The penalty on each row's residual, in a problem with entries of any sign."""

from __future__ import annotations

import math

import numpy as np

from ...core.arrays import TINY, Floats, clip, dot
from ...presolve.problem import Problem
from .parameters import PARAMETERS

NO_ERROR = 1e-12  # Two errors below this are in balance.


class SignedPenalty:
    """rho_i is the product of three factors.

    - The row's weight in the scaled matrix.
    - `scale`, which is PDLP's primal weight. It starts as the size of the costs over that of the right-hand sides.
    - The row's own multiplier over the size of its terms, as both compare with those of the other rows.
    """

    def __init__(self, problem: Problem) -> None:
        scales = problem.scales
        self._weights = scales.row_weights
        self._roots = np.sqrt(self._weights)
        self._bound_sizes = scales.bound_sizes
        self._local = np.ones(problem.A.m)
        costs = problem.comm.total(float(np.square(problem.cost / scales.column_weights).sum()))
        sides = dot(self._weights, np.square(scales.bound_sizes))
        values = scales.typical_value**2 * problem.comm.total(dot(scales.column_weights, scales.column_weights))
        self.scale = math.sqrt((costs or 1.0) / (sides or values or 1.0))

    @property
    def rho(self) -> Floats:
        return self.scale * self._weights * self._local

    def follow(self, y: Floats, magnitudes: Floats) -> None:
        """Move each row's own factor halfway to what these multipliers and sums of terms call for."""
        prices = np.abs(y) / self._roots
        sizes = np.maximum(magnitudes / 2, self._bound_sizes) * self._roots
        if 0 < prices.sum() < math.inf and 0 < sizes.sum() < math.inf:
            wanted = _against_mean(prices, PARAMETERS.price_floor) / _against_mean(sizes, PARAMETERS.size_floor)
            self._local = np.sqrt(self._local * wanted)

    def balance(self, primal_error: float, dual_error: float) -> None:
        """Under a higher penalty the rows are met sooner, and under a lower one the prices are steadier."""
        imbalance = PARAMETERS.signed_balance * (primal_error + NO_ERROR) / (dual_error + NO_ERROR)
        if not math.isnan(imbalance):
            step = PARAMETERS.signed_scale_step
            self.scale = max(self.scale * clip(imbalance**PARAMETERS.scale_damping, 1 / step, step), TINY)


def _against_mean(values: Floats, floor: float) -> Floats:
    """Each value over their mean, raised so that none is below about `floor`."""
    return np.asarray((values / values.mean() + floor) / (1 + floor))
