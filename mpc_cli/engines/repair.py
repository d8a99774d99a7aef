"""Turns a nearly feasible point into a feasible one, and nearly feasible multipliers into a proof.

Without this the gap closes many times later: the last small violations are the slowest to go.
In a team, each member mends the share of a row that its own columns supply.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.team import Team
from ..reduction.problem import Problem
from . import _repair

MET = 1e-12  # a row that lacks less than this share of its limit is met


def repair_point(
    problem: Problem, x: Floats, level: float, exact: str, prices: Callable[[], Floats]
) -> tuple[Floats, Floats]:
    """A copy of x that meets the exact kind of limit, if these columns can; and its activity.

    A max-min's rows are raised to `level`. `prices` gives each column's positive price, should any have to be bought.
    """
    team, (fixed_covering, fixed_packing), x = problem.team, problem.fixed_kinds, x.copy()
    max_min = problem.level is not None and not problem.level.packs
    low, high = problem.limits(level) if max_min else problem.fixed_limits
    own, low = problem.A.times(x), np.maximum(low, 0)
    if fixed_covering or max_min:
        own = _cover(problem, low, high, x, own, prices)
    if problem.level and max_min and fixed_packing and not fixed_covering:
        whole = team.sum(own)
        load = max(float((whole / high).max()), 1)
        if exact == "packing" or problem.level_of(whole / load) <= problem.level.highest:
            x, own = x / load, own / load
    elif fixed_packing and (exact == "packing" or not fixed_covering):
        own = _pack(problem, low, high, x, own)
    return x, team.sum(own)


def _share(team: Team, own: Floats, whole: Floats) -> Floats | float:
    """This member's part of each row's activity."""
    return 1.0 if team.size == 1 else np.divide(own, whole, out=np.full(own.size, 1 / team.size), where=whole > 0)


def _cover(problem: Problem, low: Floats, high: Floats, x: Floats, own: Floats, prices: Callable[[], Floats]) -> Floats:
    """Grow the columns in use, buy what is still lacking, then trim the surplus. Returns the member's new activity."""
    A, team, whole = problem.A, problem.team, problem.team.sum(own)
    mine = low * _share(team, own, whole)
    surplus, enough = own - mine, whole > 0.2 * low  # growing a row from almost nothing would blow up its columns
    _repair.grow(A, problem.upper, np.divide(low - whole, whole, out=np.zeros(A.m), where=enough), x, surplus)
    own = buy(problem, low, x, surplus + mine, prices)
    share = _share(team, own, team.sum(own))
    surplus = own - low * share
    _repair.trim(A, problem.cost, (high - low) * np.maximum(share, 1e-300), x, surplus)
    return surplus + low * share


def buy(problem: Problem, low: Floats, x: Floats, own: Floats, prices: Callable[[], Floats]) -> Floats:
    """Each row that lacks takes its best columns; as those reach their bounds, it grows less choosy.

    Raises x in place, and returns the member's new activity.
    """
    team, value = problem.team, None
    for choosiness in (1, 1, 0.9, 0.7, 0.3, 0.01, *[1e-12] * team.size):
        surplus = team.sum(own) - low
        lacks = surplus < -MET * low
        if not lacks.any():
            break
        value = np.where(x < problem.upper * (1 - MET), 1 / prices() if value is None else value, 0)
        best, _ = problem.A.row_maxima(value)
        if team.size > 1:  # the member with the best column serves the row
            leads = (best == team.combine(np.maximum, best)) & (best > 0)
            lacks &= team.combine(np.minimum, np.where(leads, team.rank, team.size)) == team.rank
        own = own - surplus
        _repair.buy(
            problem.A, problem.upper, value, np.where(lacks & (best > 0), choosiness * best, np.inf), x, surplus
        )
        own += surplus
    return own


def _pack(problem: Problem, low: Floats, high: Floats, x: Floats, own: Floats) -> Floats:
    """Shrink the columns of overloaded rows, then fill the room that is left. Returns the member's new activity."""
    A, team, whole = problem.A, problem.team, problem.team.sum(own)
    high = np.where(high < np.inf, high, 1e3 * (whole + low) + 1e-300)  # no limit, but one that arithmetic can use
    mine = high * _share(team, own, whole)
    room = mine - own
    _repair.shrink(A, 1 - high / np.maximum(whole, high), x, room)
    if team.size > 1:
        own = A.times(x)
        mine = high * _share(team, own, team.sum(own))
        room = mine - own
    _repair.fill(A, problem.cost, problem.upper, mine * (1 - low / high), x, room)
    return mine - room


def repair_multipliers(
    problem: Problem, y: Floats, level: float = 0, underpriced: Ints | None = None
) -> tuple[Floats, float]:
    """Lower a copy of y until no negative reduced cost is left but those that an upper bound pays for more cheaply.

    `underpriced` lists the columns that have one, if that is known. Returns the copy, and no more than its
    `Problem.column_terms`.
    As y only falls, reduced costs only rise: one pass is enough, and members can keep the lowest of their results.
    """
    y, team = y.copy(), problem.team
    underpriced = np.flatnonzero(problem.A.dots(y) > problem.cost) if underpriced is None else underpriced
    paid = _repair.lower_multipliers(problem.A, underpriced, problem.cost, problem.upper, *problem.limits(level), y)
    return team.combine(np.minimum, y), team.total(paid)
