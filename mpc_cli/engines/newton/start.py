"""Where to start: rough prices of the right size, or an earlier answer."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, constant, support
from ...reduction.problem import Problem
from .. import Proposal, _repair


class Iterate(NamedTuple):
    columns: Ints  # those that are not 0
    values: Floats
    activity: Floats
    y: Floats
    level: float
    scale: float  # the size of the value
    needed: Ints  # columns with which every row can be covered
    warm: bool


def symmetric_guess(problem: Problem) -> Proposal | None:
    """Equal values and equal prices. They are optimal if all rows are alike and all columns are: there, sweeps
    crawl.
    """
    A, team, (covers, packs) = problem.A, problem.team, problem.fixed_kinds
    if problem.level or covers == packs:
        return None
    lengths = A.lengths()
    if team.any(A.n and (lengths.max() > 1.1 * lengths.min() or np.ptp(problem.cost) > 0 or not problem.cost[0])):
        return None
    limit = problem.low if covers else problem.high
    if np.ptp(supply := problem.activity(constant(1, A.n)) / limit) > 0.1 * supply.min():
        return None
    prices = problem.cost / A.dots(1 / limit)
    price = min(team.gather(prices.min(initial=np.inf)))
    return Proposal(np.minimum(1 / (supply.min() if covers else supply.max()), problem.upper), price / limit)


def first_iterate(problem: Problem, known: Proposal, level: float | None) -> Iterate:
    """From a known point and multipliers, where there are any. `level` is its likely value, if that is known."""
    team, A = problem.team, problem.A
    y, needed = first_multipliers(problem)
    terms = problem.row_terms(y)
    scale = level or float(np.abs(terms).sum()) or team.total(float(np.abs(problem.cost).sum()))
    level = level or (max(float(terms.sum()), problem.level.lowest) if problem.level else 0.0)
    used, values, activity = np.empty(0, np.int64), np.empty(0), np.zeros(A.m)
    if known.x is not None and team.any(known.x.any()):
        used, activity = support(known.x), problem.activity(known.x)
        values, level = known.x[used], problem.level_of(activity) if problem.level else 0.0
    warm = known.y is not None and bool(known.y.any())
    if known.y is not None and warm:
        y = known.y / (problem.level_weight(known.y) or 1) if problem.level else known.y
    return Iterate(used, values, activity, y, level, scale, needed, warm)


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
        gains = np.flatnonzero(cost < 0)
        sample = gains[:: gains.size // 2000 | 1].copy()
        load = A.columns(sample).dots(1 / high)
        ratios = np.sort(-cost[sample][load > 0] / load[load > 0])
        k = int(ratios.size * (1 - min(0.5, A.m / team.total(A.n))))
        prices = [price for price in team.gather(ratios[k] if ratios.size else 0) if price]
        y -= np.where(low > 0, 0, sum(prices) / max(len(prices), 1) / high)
    return y, cheapest
