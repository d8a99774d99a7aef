"""Turns a nearly feasible point into one that meets the exact kind of constraint, and rough multipliers into a proof.

Without this the gap closes many times later, since the last small violations are the slowest to go.
With several ranks, each repairs the share of a row that its own columns supply.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from ...core.arrays import TINY, Flags, Floats, compact, constant
from ...core.workers import pool
from ...core.workers.communicator import Communicator
from ...model.tolerances import REPAIR_ROUNDING
from ...presolve.problem import Problem
from . import _repair
from .signed import repair_signed_multipliers, repair_signed_point

Prices = Callable[[], Floats]  # Gives a new array of the columns' positive prices. It is called only if need be.

MOST_GROWTH = 4  # A row whose shortfall is over this times its activity is left to `buy`.
CHOOSINESS = 1, 1, 0.9, 0.7, 0.3, 0.01  # In each round of buying, the share of a row's best value that it settles for.
ANY_COLUMN = 1e-12  # The same for the last rounds, of which each rank gets one.
ROOMY = 1e3  # A row with no packing bound is given one of so many times its activity, for the arithmetic's sake.


def repair_point(
    problem: Problem, x: Floats, level: float, packing_is_exact: bool, prices: Prices
) -> tuple[Floats, Floats]:
    """A copy of x that meets the exact kind of constraint, if these columns can; and its activity.

    A max-min's rows are raised to `level`.
    """
    low, high = problem.row_bounds(level) if problem.is_max_min else problem.fixed_row_bounds
    low = compact(np.maximum(low, 0))
    x = x.copy()
    own = problem.A.times(x)  # This rank's part of the activity.
    if problem.has_fixed_covering or problem.is_max_min:
        _grow(problem, low, x, own)
        buy(problem, low, x, own, prices)
        _trim(problem, low, high, x, own)
    if problem.has_fixed_packing:
        if problem.is_max_min and not problem.has_fixed_covering:
            _scale_down(problem, high, x, own, packing_is_exact)
        elif packing_is_exact or not problem.has_fixed_covering:
            own = _pack(problem, low, high, x, own)
    return x, problem.comm.sum(own)


def _own_share(comm: Communicator, row_bound: Floats, own: Floats, total: Floats) -> Floats:
    """This rank's share of each row bound, which goes by its share of the row's activity."""
    if comm.size == 1:
        return row_bound
    share = np.divide(own, total, out=np.full(own.size, 1 / comm.size), where=total > 0)
    np.maximum(share, TINY, out=share)
    share *= row_bound
    return share


# Covering. Each of these changes x and `own`. To save a vector, `own` holds the rows' surplus while a kernel runs.


def _grow(problem: Problem, low: Floats, x: Floats, own: Floats) -> None:
    """Raise the columns in use, in proportion to the shortfall of their rows."""
    total = problem.comm.sum(own)
    own_low = _own_share(problem.comm, low, own, total)
    rate = low - total
    rate /= np.maximum(total, TINY)
    rate[rate > MOST_GROWTH] = 0
    own -= own_low
    _repair.grow(problem.A, problem.upper, rate, x, own)
    own += own_low


def buy(problem: Problem, low: Floats, x: Floats, own: Floats, prices: Prices) -> None:
    """Cover each row's shortfall with its cheapest columns. As those reach their bounds, costlier ones are allowed."""
    comm = problem.comm
    value = None  # Each column's, for its price.
    for choosiness in (*CHOOSINESS, *[ANY_COLUMN] * comm.size):
        surplus = comm.sum(own) - low
        lacks = surplus < -REPAIR_ROUNDING * low
        if not lacks.any():
            break
        if value is None:
            value = prices()
            np.reciprocal(value, out=value)
        if problem.has_upper_bounds:
            value[x >= problem.upper * (1 - REPAIR_ROUNDING)] = 0
        least, _ = problem.A.row_maxima(value)
        lacks &= _served_here(comm, least)
        least *= choosiness
        least[~lacks] = np.inf
        own -= surplus
        _repair.buy(problem.A, problem.upper, value, least, x, surplus)
        own += surplus


def _served_here(comm: Communicator, best: Floats) -> Flags:
    """The rows for which this rank is the first that has the best column."""
    if comm.size == 1:
        return best > 0
    has_best = (best == comm.allreduce(np.maximum, best)) & (best > 0)
    return comm.allreduce(np.minimum, np.where(has_best, np.int32(comm.rank), np.int32(comm.size))) == comm.rank


def _trim(problem: Problem, low: Floats, high: Floats, x: Floats, own: Floats) -> None:
    """Lower the columns as far as the surplus allows."""
    comm = problem.comm
    total = comm.sum(own)
    own_low = _own_share(comm, low, own, total)
    most_surplus = _own_share(comm, high - low, own, total) if problem.has_gains else constant(np.inf, own.size)
    own -= own_low
    _repair.trim(problem.A, problem.cost, most_surplus, x, own)
    own += own_low


# Packing


def _scale_down(problem: Problem, high: Floats, x: Floats, own: Floats, packing_is_exact: bool) -> None:
    """A max-min with no other covering rows can give up some level to meet its packing rows."""
    assert problem.level
    total = problem.comm.sum(own)
    load = max(float((total / high).max()), 1)
    if packing_is_exact or problem.level_of(total / load) <= problem.level.highest:
        x /= load
        own /= load


def _pack(problem: Problem, low: Floats, high: Floats, x: Floats, own: Floats) -> Floats:
    """Shrink the columns of overloaded rows, then fill the room that is left. Returns the rank's new activity."""
    comm = problem.comm
    total = comm.sum(own)
    if high.max(initial=0) == np.inf:
        high = np.where(high < np.inf, high, ROOMY * (total + low) + TINY)
    own_high = _own_share(comm, high, own, total)
    room = own_high - own
    _repair.shrink(problem.A, 1 - high / np.maximum(total, high), x, room)
    if comm.size > 1:
        own = problem.A.times(x)
        own_high = _own_share(comm, high, own, comm.sum(own))
        room = own_high - own
    _repair.fill(problem.A, problem.cost, problem.upper, own_high * (1 - low / high), x, room)
    return own_high - room


# Multipliers


class MultiplierRepair:
    """Prices all columns by y, then lowers a copy of y until no reduced cost is negative.

    A column is left negative only if its upper bound pays for that more cheaply. As y only falls, reduced costs only
    rise. So one pass is enough, and ranks can keep the lowest of their results.
    """

    def __init__(self, problem: Problem, y: Floats, level: float) -> None:
        low, high = problem.row_bounds(level)
        self.score = np.empty(problem.A.n, np.float32)
        self._y = y.copy()
        self._comm = problem.comm
        self._pricing = problem.A.scoring(problem.cost, y, self.score)
        self._lowering = _repair.LowerMultipliers(
            matrix=problem.A, score=self.score, cost=problem.cost, upper=problem.upper, low=low, high=high, y=self._y
        )

    def running(self) -> AbstractContextManager[None]:
        """Any helper threads do the work while the caller does something else."""
        return pool.in_background(self._pricing, self._lowering)

    def result(self) -> tuple[Floats, float]:
        """Once it has run: the copy, and a lower bound on its `Problem.column_terms`."""
        return self._comm.allreduce(np.minimum, self._y), self._comm.total(self._lowering.column_terms)


def repaired_point(
    problem: Problem, x: Floats, level: float, packing_is_exact: bool, drops_dust: bool = True
) -> Floats:
    """A repaired copy of a nearly feasible point of any problem. So little is bought that prices do not matter."""
    if not problem.is_positive:
        return repair_signed_point(problem, x, drops_dust)
    return repair_point(problem, x, level, packing_is_exact, lambda: np.ones(x.size))[0]


def repair_multipliers(problem: Problem, y: Floats, level: float = 0) -> tuple[Floats, float]:
    """Multipliers near y that prove a bound, and a lower bound on their `Problem.column_terms`."""
    if not problem.is_positive:
        return repair_signed_multipliers(problem, y)[:2]
    repair = MultiplierRepair(problem, y, level)
    with repair.running():
        pass
    return repair.result()
