"""Where to start: rough prices of the right size, or an earlier answer."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints, Sparse, constant, support
from ...presolve.problem import Problem
from ..greedy.repair import repair_multipliers
from ..proposal import Proposal
from .lagrangian import Iterate
from .parameters import PARAMETERS

ALIKE = 0.1  # Rows or columns that differ by no more than this share are alike.
SAMPLE_SIZE = 2000
LEAST_PRICE = 1e-3  # Every column is given this share of the mean price, so that none is free.
FORBIDDING = 1e9  # A price of so many times the lower quartile stands for "never", and must not set the scale.


class Start(NamedTuple):
    iterate: Iterate
    used: Sparse
    scale: float  # The order of size of the optimum.
    needed: Ints  # Columns with which every row can be covered.
    is_warm: bool


def symmetric_guess(problem: Problem) -> Proposal | None:
    """Equal values and prices, which are optimal if all rows are alike and all columns are. There, sweeps crawl."""
    A = problem.A
    if not problem.is_positive or problem.level or problem.has_fixed_covering == problem.has_fixed_packing:
        return None
    if problem.comm.any(A.n and not _columns_are_alike(problem)):
        return None
    row_bound = problem.low if problem.has_fixed_covering else problem.high
    supply = problem.activity(constant(1, A.n)) / row_bound
    if np.ptp(supply) > ALIKE * supply.min():
        return None
    value = 1 / (supply.min() if problem.has_fixed_covering else supply.max())
    price = problem.comm.smallest((problem.cost / A.dots(1 / row_bound)).min(initial=np.inf))
    return Proposal(np.minimum(value, problem.upper), price / row_bound)


def _columns_are_alike(problem: Problem) -> bool:
    shortest, longest = problem.A.length_range
    return bool(longest <= (1 + ALIKE) * shortest and problem.cost[0] and np.ptp(problem.cost) == 0)


def first_iterate(problem: Problem, known: Proposal, likely_level: float | None) -> Start:
    """The start of a run. It uses the known point and multipliers, where there are any."""
    y, needed = _first_multipliers(problem)
    worth, magnitude = problem.row_terms(y)
    scale = likely_level or magnitude or problem.comm.total(float(np.abs(problem.cost).sum()))
    level = likely_level or (max(worth, problem.level.lowest) if problem.level else 0.0)
    used = Sparse(problem.A.n, np.empty(0, np.int64), np.empty(0))
    activity = np.zeros(problem.A.m)
    x = None if known.x is None else np.asarray(known.x)
    if x is not None and problem.comm.any(x.any()):
        columns = support(x)
        used = Sparse(x.size, columns, x[columns])
        activity = problem.activity(x)
        level = problem.level_of(activity) if problem.level else 0.0
    is_warm = False
    if known.y is not None and known.y.any():
        is_warm = True
        y = known.y / (problem.level_weight(known.y) or 1) if problem.level else known.y
    return Start(Iterate(y, activity, level), used, scale, needed, is_warm)


def _first_multipliers(problem: Problem) -> tuple[Floats, Ints]:
    """Also returns the best column of each covering row, where this rank holds it."""
    y = np.zeros(problem.A.m)
    cost = problem.cost
    if level := problem.level:  # The stretching rows share a weight of 1, and that acts as a cost.
        y[level.rows] = (-1 if level.packs else 1) / (level.stretch * level.rows.size)
        cost = problem.A.dots(-y)
    if problem.has_fixed_packing and problem.comm.any(cost.min(initial=0) < 0):
        y -= _packing_prices(problem, cost)
    if not problem.has_fixed_covering:
        return y, np.empty(0, np.int64)
    prices, cheapest = _covering_prices(problem, np.abs(cost, out=cost if level else None))
    return y + prices, cheapest


def _packing_prices(problem: Problem, cost: Floats) -> Floats:
    """Multipliers in inverse proportion to the row bounds, at which about one column per row is profitable."""
    comm = problem.comm
    low, high = problem.fixed_row_bounds
    sample = _sample(np.flatnonzero(cost < 0))
    load = problem.A.columns(sample).dots(1 / high)
    gain_per_load = np.sort(-cost[sample][load > 0] / load[load > 0])
    gaining_share = min(0.5, problem.A.m / comm.total(problem.A.n))
    own_price = gain_per_load[int(gain_per_load.size * (1 - gaining_share))] if gain_per_load.size else 0
    prices = [price for price in comm.allgather(own_price) if price]
    return np.where(low > 0, 0, sum(prices) / max(len(prices), 1) / high)


def _covering_prices(problem: Problem, price: Floats) -> tuple[Floats, Ints]:
    """Each row's cost per unit at its cheapest column, lowered until no reduced cost is very negative.

    This changes `price`. Also returns those cheapest columns.
    """
    A = problem.A
    comm = problem.comm
    low, _ = problem.fixed_row_bounds
    sample = np.sort(_sample(price))
    sample = sample[sample > 0]
    np.minimum(price, comm.smallest(FORBIDDING * sample[sample.size // 4] if sample.size else np.inf), out=price)
    price += LEAST_PRICE * comm.total(float(price.sum())) / comm.total(A.n)

    best_value, best_column = A.row_maxima(np.reciprocal(price, out=price))
    np.reciprocal(price, out=price)
    unlowered = np.divide(1, comm.allreduce(np.maximum, best_value), out=np.zeros(A.m), where=low > 0)
    own_cover = Problem(A, price, constant(np.inf, A.n), low, constant(np.inf, A.m))
    lowered = (
        comm.sum(repair_multipliers(own_cover, unlowered)[0]) / comm.size
    )  # The ranks' least would be far too low.
    prices = np.minimum(PARAMETERS.repaired_weight * lowered + PARAMETERS.unrepaired_weight * unlowered, unlowered)
    return prices, best_column[(low > 0) & (best_column >= 0)].astype(np.int64)


def _sample(items: NDArray[Any]) -> NDArray[Any]:
    """Evenly spaced, by an odd stride, which cannot fall into step with alternating columns."""
    return items[:: items.size // SAMPLE_SIZE | 1].copy()
