"""The LP that the engines solve, and how a point or a set of multipliers measures up on it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.arrays import Flags, Floats, Ints, Sparse, compact, constant, distinct, dot, pick, support
from ..core.cached import cached
from ..core.matrix import Matrix
from ..core.workers.communicator import SERIAL, Communicator
from ..model.tolerances import CANCELLATION_CHARGE, Tolerances
from . import _rows
from .links import Links
from .rules import Measure, Rules
from .scales import Scales

CONTRADICTION_MARGIN = 1e-8  # The share of its terms by which a proof of infeasibility must hold.


@dataclass(frozen=True, eq=False)
class Level:
    """A variable t to be minimised, whose rise loosens some rows: lambda, a min-max's t, or minus a max-min's.

    The row bound of each of these rows is high + stretch * t if the level `packs`, and else low - stretch * t.
    """

    rows: Ints
    stretch: Floats  # Positive, and one for each of the rows.
    packs: bool
    lowest: float
    highest: float = math.inf


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise cost.x, or the level, subject to low <= A @ x <= high and lower <= x <= upper.

    Each rank holds some columns, and every row. What differs for a positive, a signed or a linked one is in `rules`.
    Rows keep the model's units, so that A can be the model's own matrix; engines scale each by its bound.
    """

    A: Matrix
    cost: Floats
    upper: Floats
    low: Floats
    high: Floats
    level: Level | None = None
    comm: Communicator = SERIAL
    importance: Floats | None = None  # If rows of one kind are known to differ in worth: each one's over their mean.
    lower: Floats = field(default_factory=lambda: np.empty(0))  # They are all 0 unless they are given.
    rules: Rules = Rules()

    def __post_init__(self) -> None:
        if self.lower.size != self.A.n:
            object.__setattr__(self, "lower", constant(0, self.A.n))

    @property
    def is_positive(self) -> bool:
        return self.rules.is_positive

    @property
    def links(self) -> Links | None:
        return self.rules.links

    @cached
    def scales(self) -> Scales:
        return Scales(self)

    @cached
    def never_idle(self) -> Ints:
        """Sites, and the columns whose lower bound is not 0. Any other can be left out while it stays at 0."""
        away_from_zero = support(self.lower)
        return np.append(away_from_zero, self.links.sites) if self.links else away_from_zero

    @cached
    def covers(self) -> Flags:
        return self.low > -np.inf

    @cached
    def packs(self) -> Flags:
        return self.high < np.inf

    @cached
    def has_costs(self) -> bool:
        """Whether any cost is positive."""
        return self.comm.any(distinct(self.cost).max(initial=0) > 0)

    @cached
    def has_gains(self) -> bool:
        """Whether any cost is negative."""
        return self.comm.any(distinct(self.cost).min(initial=0) < 0)

    @cached
    def has_objective(self) -> bool:
        if self.level:
            return self.level.rows.size > 0
        return self.has_costs or self.has_gains

    @property
    def is_max_min(self) -> bool:
        return self.level is not None and not self.level.packs

    @cached
    def has_upper_bounds(self) -> bool:
        """Whether any of this rank's columns has one."""
        return bool(distinct(self.upper).min(initial=np.inf) < np.inf)

    @cached
    def nonzeros(self) -> int:
        return int(self.comm.total(self.A.nonzeros))

    @cached
    def mean_entries(self) -> Floats:
        """Each row's mean entry, in absolute value."""
        total = self.comm.sum(self.A.times_with_magnitudes(constant(1, self.A.n))[1])
        count = self.comm.sum(np.add(*self.A.sign_counts))
        return np.where(count > 0, total / np.maximum(count, 1), 1)

    @cached
    def fixed_row_bounds(self) -> tuple[Floats, Floats]:
        """The row bounds that do not stretch, with the others infinite."""
        low, high = self.row_bounds(math.inf)
        return compact(low), compact(high)

    @cached
    def has_fixed_covering(self) -> bool:
        return bool(self.fixed_row_bounds[0].max(initial=-np.inf) > -np.inf)

    @cached
    def has_fixed_packing(self) -> bool:
        return bool(self.fixed_row_bounds[1].min(initial=np.inf) < np.inf)

    def row_bounds(self, t: float) -> tuple[Floats, Floats]:
        """low and high, at a given level."""
        level = self.level
        if not level:
            return self.low, self.high
        if level.packs:
            high = self.high.copy()
            high[level.rows] += level.stretch * t
            return self.low, high
        low = self.low.copy()
        low[level.rows] -= level.stretch * t
        return low, self.high

    # Related problems

    def restricted(self, columns: Ints) -> Problem:
        """The same rows over some of the columns, which are copied together. Cached facts about the rows are kept."""
        cost, lower, upper = (pick(vector, columns) for vector in (self.cost, self.lower, self.upper))
        rules = self.rules.on_columns(columns)
        part = replace(self, A=self.A.columns(columns), cost=cost, lower=lower, upper=upper, rules=rules)
        of_rows = "covers", "packs", "fixed_row_bounds", "has_fixed_covering", "has_fixed_packing"
        of_columns = "has_costs", "has_gains", "has_upper_bounds"
        vars(part).update({name: getattr(self, name) for name in (*of_rows, *of_columns)})
        return part

    def of_rows(self, kept: Ints) -> Problem:
        """Only these rows. The problem must have no level."""
        return replace(
            self, A=self.A.rows(kept), low=self.low[kept], high=self.high[kept], rules=self.rules.on_rows(kept)
        )

    def without_objective(self) -> Problem:
        """The same rows with nothing to minimise, a level being at its highest."""
        return self._rows_alone

    @cached
    def _rows_alone(self) -> Problem:
        if not self.is_positive:
            return replace(self, cost=constant(0, self.A.n))
        low, high = self.row_bounds(self.level.highest) if self.level else (self.low, self.high)
        return Problem(self.A, constant(0, self.A.n), self.upper, np.where(low > 0, low, -np.inf), high, comm=self.comm)

    def stretched(self) -> Problem:
        """Minimise the factor on all packing bounds. The problem must have no level, and its cost is dropped."""
        rows = np.flatnonzero(self.packs)
        least_factor = float(np.max(self.low[rows] / self.high[rows], initial=0))
        level = Level(rows, self.high[rows], packs=True, lowest=least_factor)
        return replace(self, cost=constant(0, self.A.n), high=np.where(self.packs, 0, np.inf), level=level)

    # Points

    def resting_point(self) -> Sparse:
        """The point within the columns' bounds that is nearest to 0."""
        if self.is_positive:
            return Sparse(self.A.n, np.empty(0, np.int64), np.empty(0))
        x = np.clip(0.0, self.lower, self.upper)
        return Sparse(x.size, support(x), x[x != 0])

    def activity(self, x: Floats | Sparse) -> Floats:
        return self.comm.sum(self.A.times(x))

    def level_of(self, activity: Floats) -> float:
        """The least level at which the stretching rows hold."""
        level = self.level
        assert level
        rows = level.rows
        excess = activity[rows] - self.high[rows] if level.packs else self.low[rows] - activity[rows]
        return float(np.max(excess / level.stretch, initial=level.lowest))

    def excesses(self, activity: Floats) -> tuple[float, float]:
        """The largest relative excess over a fixed packing bound, and the largest shortfall of a fixed covering one."""
        load, cover = _rows.extreme_ratios(activity, *self.fixed_row_bounds)
        return load - 1, 1 - cover

    def measure(self, x: Floats | Sparse) -> Measure:
        return self.rules.measure(self, x)

    def accepts(self, measure: Measure, tolerances: Tolerances) -> bool:
        """Whether a point is within tolerance."""
        return self.rules.accepts(self, measure, tolerances)

    # Multipliers

    def with_backed_signs(self, y: Floats) -> Floats:
        """y, with 0 where its sign picks a row bound that the row does not have."""
        return np.where(np.where(y > 0, self.covers, self.packs), y, 0)

    def row_terms(self, y: Floats) -> tuple[float, float]:
        """The sum of y times the row bound that its sign picks, and that sum's magnitude. A wrong sign gives -inf."""
        return _rows.sum_terms(y, self.low, self.high)

    def column_terms(self, y: Floats) -> float:
        """The sum of each reduced cost times the bound that its sign picks."""
        return self.rules.column_terms(self, y)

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
        if not self.is_positive:
            return self.column_terms(np.zeros(self.A.m))
        if not self.has_gains:
            return 0.0
        if self.comm.any(not self.has_upper_bounds and self.cost.min(initial=0) < 0):
            return -math.inf
        gaining = np.flatnonzero(self.cost < 0)
        return self.comm.total(float(np.sum(self.cost[gaining] * self.upper[gaining])))

    def bound(self, y: Floats, column_terms: float | None = None) -> float:
        """The lower bound that y proves on the value; inf if it proves that there is no feasible point.

        A caller that knows the `column_terms`, or a lower bound on them, saves a pass.
        """
        if not np.isfinite(y).all():
            return -math.inf
        rows, row_magnitude = self.row_terms(y)
        columns = self.column_terms(y) if column_terms is None else column_terms
        magnitude = row_magnitude + abs(columns)
        if not math.isfinite(magnitude):
            return -math.inf
        total = rows + columns
        total -= CANCELLATION_CHARGE * (magnitude - abs(total))
        if self.level:
            return self._bound_on_level(self.level, self.level_weight(y), total, magnitude)
        if self.has_objective:
            return total
        return math.inf if total > CONTRADICTION_MARGIN * magnitude else 0.0

    @staticmethod
    def _bound_on_level(level: Level, weight: float, total: float, magnitude: float) -> float:
        """A feasible point makes total - weight * level at most 0."""
        at_highest = weight * level.highest if weight else 0.0
        if total - at_highest > CONTRADICTION_MARGIN * (magnitude + abs(at_highest)):
            return math.inf
        return max(total / weight, level.lowest) if weight else level.lowest
