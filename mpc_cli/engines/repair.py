"""Turns a nearly feasible point into a feasible one, and nearly feasible multipliers into a proof.

Without this the gap closes many times later: the last small violations are the slowest to go.
In a team, each member mends the share of a row that its own columns supply.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from ..core import crew
from ..core.arrays import Flags, Floats, compact, constant
from ..core.team import Team
from ..reduction.problem import Problem
from . import _repair

MET = 1e-12  # a row that lacks less than this share of its limit is met


def repair_point(
    problem: Problem, x: Floats, level: float, exact: str, prices: Callable[[], Floats]
) -> tuple[Floats, Floats]:
    """A copy of x that meets the exact kind of limit, if these columns can; and its activity.

    A max-min's rows are raised to `level`. `prices` gives a new array of the columns' positive prices, should
    any have to be bought.
    """
    team, (fixed_covering, fixed_packing), x = problem.team, problem.fixed_kinds, x.copy()
    max_min = problem.level is not None and not problem.level.packs
    low, high = problem.limits(level) if max_min else problem.fixed_limits
    own, low = problem.A.times(x), compact(np.maximum(low, 0))
    if fixed_covering or max_min:
        _cover(problem, low, high, x, own, prices)
    if problem.level and max_min and fixed_packing and not fixed_covering:
        whole = team.sum(own)
        load = max(float((whole / high).max()), 1)
        if exact == "packing" or problem.level_of(whole / load) <= problem.level.highest:
            x, own = x / load, own / load
    elif fixed_packing and (exact == "packing" or not fixed_covering):
        own = _pack(problem, low, high, x, own)
    return x, team.sum(own)


def _part(team: Team, limit: Floats, own: Floats, whole: Floats) -> Floats:
    """This member's part of each limit, which goes by its part of the row's activity."""
    if team.size == 1:
        return limit
    part = np.divide(own, whole, out=np.full(own.size, 1 / team.size), where=whole > 0)
    return np.multiply(np.maximum(part, 1e-300, out=part), limit, out=part)


def _cover(problem: Problem, low: Floats, high: Floats, x: Floats, own: Floats, prices: Callable[[], Floats]) -> None:
    """Grow the columns in use, buy what is still lacking, then trim the surplus. Changes x, and its activity `own`."""
    _grow(problem, low, x, own)
    buy(problem, low, x, own, prices)
    team, whole = problem.team, problem.team.sum(own)
    mine = _part(team, low, own, whole)
    crowded = _part(team, high - low, own, whole) if problem.cost_signs[1] else constant(np.inf, own.size)
    own -= mine
    _repair.trim(problem.A, problem.cost, crowded, x, own)
    own += mine


def _grow(problem: Problem, low: Floats, x: Floats, own: Floats) -> None:
    whole = problem.team.sum(own)
    mine, rate = _part(problem.team, low, own, whole), low - whole
    rate /= np.maximum(whole, 1e-300)
    rate[rate > 4] = 0  # growing a row from almost nothing would blow up its columns
    own -= mine
    _repair.grow(problem.A, problem.upper, rate, x, own)
    own += mine


def buy(problem: Problem, low: Floats, x: Floats, own: Floats, prices: Callable[[], Floats]) -> None:
    """Each row that lacks takes its best columns; as those reach their bounds, it grows less choosy.

    Raises x and its activity `own`. The array that `prices` gives is spent.
    """
    team, value = problem.team, None
    for choosiness in (1, 1, 0.9, 0.7, 0.3, 0.01, *[1e-12] * team.size):
        surplus = team.sum(own) - low
        lacks = surplus < -MET * low
        if not lacks.any():
            break
        if value is None:
            value = np.reciprocal(value := prices(), out=value)
        if problem.capped:
            value *= x < problem.upper * (1 - MET)
        least = problem.A.row_maxima(value)[0]
        lacks &= _leads(team, least)
        least *= choosiness
        least[~lacks] = np.inf
        own -= surplus
        _repair.buy(problem.A, problem.upper, value, least, x, surplus)
        own += surplus


def _leads(team: Team, best: Floats) -> Flags:
    """The rows that this member serves, as it is the first with the best column."""
    if team.size == 1:
        return best > 0
    leads = (best == team.combine(np.maximum, best)) & (best > 0)
    return team.combine(np.minimum, np.where(leads, np.int32(team.rank), np.int32(team.size))) == team.rank


def _pack(problem: Problem, low: Floats, high: Floats, x: Floats, own: Floats) -> Floats:
    """Shrink the columns of overloaded rows, then fill the room that is left. Returns the member's new activity."""
    A, team, whole = problem.A, problem.team, problem.team.sum(own)
    if high.max(initial=0) == np.inf:
        high = np.where(high < np.inf, high, 1e3 * (whole + low) + 1e-300)  # no limit, but one that arithmetic can use
    mine = _part(team, high, own, whole)
    room = mine - own
    _repair.shrink(A, 1 - high / np.maximum(whole, high), x, room)
    if team.size > 1:
        own = A.times(x)
        mine = _part(team, high, own, team.sum(own))
        room = mine - own
    _repair.fill(A, problem.cost, problem.upper, mine * (1 - low / high), x, room)
    return mine - room


class MultiplierRepair:
    """Prices all columns by y, then lowers a copy of y until no negative reduced cost is left but those that an upper
    bound pays for more cheaply.

    As y only falls, reduced costs only rise: one pass is enough, and members can keep the lowest of their results.
    """

    def __init__(self, problem: Problem, y: Floats, level: float) -> None:
        A, (low, high) = problem.A, problem.limits(level)
        self.score, self._y, self._team = np.empty(A.n, np.float32), y.copy(), problem.team
        self._pricing = A.scoring(problem.cost, y, self.score)
        self._lowering = _repair.LowerMultipliers(
            matrix=A, score=self.score, cost=problem.cost, upper=problem.upper, low=low, high=high, y=self._y
        )

    def running(self) -> AbstractContextManager[None]:
        """Any helper threads do the work while the caller does something else."""
        return crew.meanwhile(self._pricing, self._lowering)

    def result(self) -> tuple[Floats, float]:
        """After that: the copy, and no more than its `Problem.column_terms`."""
        return self._team.combine(np.minimum, self._y), self._team.total(self._lowering.paid)


def repair_multipliers(problem: Problem, y: Floats, level: float = 0) -> tuple[Floats, float]:
    repair = MultiplierRepair(problem, y, level)
    with repair.running():
        pass
    return repair.result()
