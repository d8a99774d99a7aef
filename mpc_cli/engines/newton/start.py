"""Where to start: rough prices of the right size, or an earlier answer."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, constant, support
from ...reduction.problem import Problem
from .. import Proposal
from ..repair import repair_multipliers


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
    shortest, longest = A.length_range
    if team.any(A.n and (longest > 1.1 * shortest or np.ptp(problem.cost) > 0 or not problem.cost[0])):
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
    worth, size = problem.row_terms(y)
    scale = level or size or team.total(float(np.abs(problem.cost).sum()))
    level = level or (max(worth, problem.level.lowest) if problem.level else 0.0)
    used, values, activity = np.empty(0, np.int64), np.empty(0), np.zeros(A.m)
    if known.x is not None and team.any((x := np.asarray(known.x)).any()):
        used, activity = support(x), problem.activity(x)
        values, level = x[used], problem.level_of(activity) if problem.level else 0.0
    warm = known.y is not None and bool(known.y.any())
    if known.y is not None and warm:
        y = known.y / (problem.level_weight(known.y) or 1) if problem.level else known.y
    return Iterate(used, values, activity, y, level, scale, needed, warm)


def first_multipliers(problem: Problem) -> tuple[Floats, Ints]:
    """Also the best column of each covering row, where this member holds it."""
    A, level, (covers, packs) = problem.A, problem.level, problem.fixed_kinds
    y, cost, cheapest = np.zeros(A.m), problem.cost, np.empty(0, np.int64)
    if level:  # the stretching rows share a weight of 1, and that acts as a cost
        y[level.rows] = (-1 if level.packs else 1) / (level.stretch * level.rows.size)
        cost = A.dots(-y)
    if packs and problem.team.any(cost.min(initial=0) < 0):
        y -= _packing_prices(problem, cost)
    if covers:
        worth, cheapest = _covering_prices(problem, np.abs(cost, out=cost if level else None))
        y += worth
    return y, cheapest


def _packing_prices(problem: Problem, cost: Floats) -> Floats:
    """One price for the whole of each limit, at which about as many columns gain as there are rows."""
    A, team, (low, high) = problem.A, problem.team, problem.fixed_limits
    gains = np.flatnonzero(cost < 0)
    sample = gains[:: gains.size // 2000 | 1].copy()
    load = A.columns(sample).dots(1 / high)
    ratios = np.sort(-cost[sample][load > 0] / load[load > 0])
    k = int(ratios.size * (1 - min(0.5, A.m / team.total(A.n))))
    prices = [price for price in team.gather(ratios[k] if ratios.size else 0) if price]
    return np.where(low > 0, 0, sum(prices) / max(len(prices), 1) / high)


def _covering_prices(problem: Problem, price: Floats) -> tuple[Floats, Ints]:
    """What each row pays at its best column, lowered where columns get more than their `price`, which is spent."""
    A, team, low = problem.A, problem.team, problem.fixed_limits[0]
    price += 1e-3 * team.total(float(price.sum())) / team.total(A.n)
    best, where = A.row_maxima(np.reciprocal(price, out=price))
    worth = np.divide(1, team.combine(np.maximum, best), out=np.zeros(A.m), where=low > 0)
    own = Problem(A, np.reciprocal(price, out=price), constant(np.inf, A.n), low, constant(np.inf, A.m))
    lowered = team.sum(repair_multipliers(own, worth)[0]) / team.size  # the least of them would be far too low
    worth = np.minimum(1.35 * lowered + 0.15 * worth, worth)  # one pass lowers too far, so go part of the way back
    return worth, where[(low > 0) & (where >= 0)].astype(np.int64)
