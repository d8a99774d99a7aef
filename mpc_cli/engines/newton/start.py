"""First multipliers: rough prices of the right size."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Ints, constant
from ...reduction.problem import Problem
from .. import _repair


def first_multipliers(problem: Problem) -> tuple[Floats, Ints]:
    """Also the best column of each covering row, where this member holds it."""
    A, team, level = problem.A, problem.team, problem.level
    y, cost, cheapest = np.zeros(A.m), problem.cost, np.empty(0, np.int64)
    if level:  # the stretching rows share a weight of 1, and that acts as a cost
        y[level.rows] = (-1 if level.packs else 1) / (level.stretch * level.rows.size)
        cost = -A.dots(y)
    (low, high), (covers, packs) = problem.fixed_limits, problem.fixed_kinds
    if covers:
        price = np.abs(cost)
        price += 1e-3 * team.total(float(price.sum())) / team.total(A.n)
        best, where = A.row_maxima(1 / price)
        worth = np.divide(1, team.combine(np.maximum, best), out=np.zeros(A.m), where=low > 0)
        suspects = np.flatnonzero(A.dots(worth) > price)
        _repair.lower_multipliers(A, suspects, price, constant(np.inf, A.n), low, np.full(A.m, np.inf), worth)
        y += team.combine(np.minimum, worth)
        cheapest = where[(low > 0) & (where >= 0)]
    if packs and team.any(cost.min(initial=0) < 0):
        load = A.dots(1 / high)
        gains = np.flatnonzero((cost < 0) & (load > 0))
        ratios = -cost[gains] / load[gains]
        k = int(ratios.size * (1 - min(0.5, A.m / team.total(A.n))))
        prices = [price for price in team.gather(np.partition(ratios, k)[k] if ratios.size else 0) if price]
        y -= np.where(low > 0, 0, sum(prices) / max(len(prices), 1) / high)
    return y, cheapest
