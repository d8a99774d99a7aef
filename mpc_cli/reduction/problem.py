"""The positive LP that the engines solve, and how a point or a set of multipliers measures up on it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, Ints, Sparse, compact, constant, dot, is_constant, pick
from ..core.cached import cached
from ..core.matrix import Matrix
from ..core.team import ALONE, Team
from . import _rows

ROUNDING = 1e-10  # a tenth of what the verifier allows


@dataclass(frozen=True, eq=False)
class Level:
    """A variable t to be minimised, whose rise loosens some rows: lambda, a min-max's t, or minus a max-min's."""

    rows: Ints
    stretch: Floats  # for each of these rows, positive: the limit is high + stretch * t, or low - stretch * t
    packs: bool  # which of the two
    lowest: float
    highest: float = math.inf


class Measure(NamedTuple):
    value: float  # cost.x, or the least t that x meets
    overload: float  # the largest relative excess over a fixed packing limit
    shortfall: float  # the same for covering limits, lower bounds and the highest t
    overflow: float  # the same for upper bounds


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise cost.x, or the level, subject to low <= A @ x <= high and 0 <= x <= upper.

    A's entries are positive. A row that does not cover has low = -inf, and one that does not pack has high = inf;
    all other fixed limits are positive. Each member of the team holds some columns, and every row.
    Rows keep the model's units, so that A can be the model's own matrix; engines scale each by its limit.
    """

    A: Matrix
    cost: Floats
    upper: Floats
    low: Floats
    high: Floats
    level: Level | None = None
    team: Team = ALONE
    importance: Floats | None = None  # where rows of one kind are known to differ in worth: each against their mean

    @cached
    def covers(self) -> Flags:
        return self.low > -np.inf

    @cached
    def packs(self) -> Flags:
        return self.high < np.inf

    @cached
    def cost_signs(self) -> tuple[bool, bool]:
        """Whether any cost is positive, and whether any is negative."""
        cost = self.cost[:1] if is_constant(self.cost) else self.cost
        return self.team.any(cost.max(initial=0) > 0), self.team.any(cost.min(initial=0) < 0)

    @cached
    def has_objective(self) -> bool:
        return bool(self.level.rows.size) if self.level else any(self.cost_signs)

    @cached
    def capped(self) -> bool:
        """Whether any of this member's columns has an upper bound."""
        return bool((self.upper[:1] if is_constant(self.upper) else self.upper).min(initial=np.inf) < np.inf)

    @cached
    def nonzeros(self) -> int:
        return int(self.team.total(self.A.nonzeros))

    @cached
    def fixed_limits(self) -> tuple[Floats, Floats]:
        """The limits that do not stretch."""
        low, high = self.limits(math.inf)
        return compact(low), compact(high)

    @cached
    def fixed_kinds(self) -> tuple[bool, bool]:
        """Whether there is a fixed covering limit, and whether a fixed packing limit."""
        low, high = self.fixed_limits
        return bool(low.max(initial=-np.inf) > -np.inf), bool(high.min(initial=np.inf) < np.inf)

    def limits(self, t: float) -> tuple[Floats, Floats]:
        """low and high, at a given level."""
        if not self.level:
            return self.low, self.high
        moved = (self.high if self.level.packs else self.low).copy()
        moved[self.level.rows] += self.level.stretch * (t if self.level.packs else -t)
        return (self.low, moved) if self.level.packs else (moved, self.high)

    def restricted(self, columns: Ints) -> Problem:
        """The same rows over some of the columns, which are copied together."""
        part = replace(self, A=self.A.columns(columns), cost=pick(self.cost, columns), upper=pick(self.upper, columns))
        for name in ("covers", "packs", "cost_signs", "capped", "fixed_limits", "fixed_kinds"):
            vars(part)[name] = getattr(self, name)
        return part

    def without_objective(self) -> Problem:
        """The same rows with nothing to minimise, a level being at its highest."""
        low, high = self.limits(self.level.highest) if self.level else (self.low, self.high)
        return Problem(
            self.A, constant(0, self.A.n), self.upper, np.where(low > 0, low, -np.inf), high, None, self.team
        )

    def stretched(self) -> Problem:
        """Minimise the factor on all packing limits. For a problem with no level; its cost is dropped."""
        rows = np.flatnonzero(self.packs)
        level = Level(rows, self.high[rows], True, float(np.max(self.low[rows] / self.high[rows], initial=0)))
        return replace(self, cost=constant(0, self.A.n), high=np.where(self.packs, 0, np.inf), level=level)

    def activity(self, x: Floats | Sparse) -> Floats:
        return self.team.sum(self.A.times(x))

    def level_of(self, activity: Floats) -> float:
        """The least t at which the stretching rows hold."""
        level = self.level
        assert level
        beyond = activity[level.rows] - (self.high if level.packs else self.low)[level.rows]
        return float(np.max(beyond / (level.stretch if level.packs else -level.stretch), initial=level.lowest))

    def excesses(self, activity: Floats) -> tuple[float, float]:
        """The largest relative excess over a fixed packing limit, and the largest shortfall of a fixed covering one."""
        load, cover = _rows.extreme_ratios(activity, *self.fixed_limits)
        return load - 1, 1 - cover

    def measure(self, x: Floats | Sparse) -> Measure:
        """A point with a value that is not finite, or is negative, gets an infinite shortfall."""
        team, (where, values) = self.team, (x.where, x.values) if isinstance(x, Sparse) else (slice(None), x)
        if team.any(not (values.min(initial=0) >= 0 and values.max(initial=0) < np.inf)):
            return Measure(math.inf, math.inf, math.inf, math.inf)
        activity = self.activity(x)
        overload, shortfall = self.excesses(activity)
        overflows = self.capped and (values > (upper := self.upper[where])).any()
        overflow = team.largest(float((values / upper).max()) - 1 if overflows else 0)
        value = self.level_of(activity) if self.level else team.total(dot(self.cost[where], values))
        if self.level and value > self.level.highest:
            over = (value - self.level.highest) / max(abs(value), abs(self.level.highest))
            value, shortfall = self.level.highest, max(shortfall, 1 + over if over > ROUNDING else 0)
        return Measure(value, *(excess if excess > ROUNDING else 0.0 for excess in (overload, shortfall, overflow)))

    def row_terms(self, y: Floats) -> tuple[float, float]:
        """The sum of y times the limit that its sign picks, and of those terms' sizes. A wrong sign gives -inf."""
        return _rows.sum_terms(y, self.low, self.high)

    def column_terms(self, y: Floats) -> float:
        """What the columns with a negative reduced cost take from the bound, at their upper bounds."""
        k = np.flatnonzero(self.A.scores(self.cost, y) < -ROUNDING)
        return self.team.total(dot(self.cost[k] - self.A.columns(k).dots(y), self.upper[k]) if k.size else 0.0)

    def level_weight(self, y: Floats) -> float:
        """How fast y's terms fall as the level rises."""
        level = self.level
        assert level
        return dot(np.maximum(-y[level.rows] if level.packs else y[level.rows], 0), level.stretch)

    @cached
    def trivial_bound(self) -> float:
        """The bound that y = 0 proves."""
        if self.level:
            return self.level.lowest
        if not self.cost_signs[1]:
            return 0.0
        if self.team.any(not self.capped and self.cost.min(initial=0) < 0):
            return -math.inf
        gains = np.flatnonzero(self.cost < 0)
        return self.team.total(float(np.sum(self.cost[gains] * self.upper[gains])))

    def bound(self, y: Floats, column_terms: float | None = None) -> float:
        """The lower bound that y proves on the value; inf if it proves that there is no feasible point."""
        if not np.isfinite(y).all():
            return -math.inf
        rows, row_sizes = self.row_terms(y)
        columns = self.column_terms(y) if column_terms is None else column_terms
        total, sizes = rows + columns, row_sizes - columns
        if not math.isfinite(sizes):
            return -math.inf
        total -= 10 * ROUNDING * (sizes - abs(total))  # huge terms that cancel prove nothing
        if not self.level and any(self.cost_signs):
            return total
        weight = self.level_weight(y) if self.level else 0
        loosened = weight * self.level.highest if self.level and weight else 0
        if total - loosened > 100 * ROUNDING * (sizes + abs(loosened)):
            return math.inf
        if not self.level:
            return 0.0
        return max(total / weight, self.level.lowest) if weight else self.level.lowest
