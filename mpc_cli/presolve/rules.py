"""How a point and multipliers measure up on a positive problem. The other kinds of problem override these rules."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ..core.arrays import Flags, Floats, Ints, Singles, Sparse, dot
from ..model.tolerances import INCUMBENT_ROUNDING, Tolerances

if TYPE_CHECKING:
    from .links import Links
    from .problem import Problem


class Measure(NamedTuple):
    value: float  # It is cost.x, or the least level that x meets.
    overload: float  # The largest relative excess over a fixed packing bound.
    shortfall: float  # The same for covering bounds and the highest level.
    overflow: float  # The same for upper bounds, and for rows that must hold exactly.
    imbalance: float = 0.0  # The largest violation of a row with both signs, as a share of its terms.
    roughness: float | None = None  # How far the point is from feasible, where the violation would overstate that.
    row_sizes: Floats | None = None  # What the rows' violations are shares of, unless that is their bounds.

    @property
    def violation(self) -> float:
        return max(self.overload, self.shortfall, self.overflow, self.imbalance)

    @property
    def distance(self) -> float:
        """The relative distance from a feasible point, to steer by."""
        return self.violation if self.roughness is None else self.roughness


class Rules:
    """The part of a Problem that depends on its kind. Presolve chooses it, once.

    In a positive problem, A's entries are positive and all lower bounds are 0. A row that does not cover has
    low = -inf, and one that does not pack has high = inf; all other fixed row bounds are positive.
    """

    is_positive = True
    links: Links | None = None

    def on_columns(self, columns: Ints) -> Self:
        return self

    def on_rows(self, rows: Ints) -> Self:
        return self

    def measure(self, problem: Problem, x: Floats | Sparse) -> Measure:
        """A point with a value that is negative or not finite measures infinite throughout."""
        where, values = (x.where, x.values) if isinstance(x, Sparse) else (slice(None), x)
        is_sound = values.min(initial=0) >= 0 and values.max(initial=0) < np.inf
        if problem.comm.any(not is_sound):
            return Measure(math.inf, math.inf, math.inf, math.inf)
        activity = problem.activity(x)
        overload, shortfall = problem.excesses(activity)
        overflow = problem.comm.largest(self._overflow(problem, where, values))
        value = problem.level_of(activity) if problem.level else problem.comm.total(dot(problem.cost[where], values))
        if problem.level and value > problem.level.highest:
            over = (value - problem.level.highest) / max(abs(value), abs(problem.level.highest))
            if over > INCUMBENT_ROUNDING:  # The rows of a min-max or a max-min are allowed no tolerance.
                shortfall = max(shortfall, 1 + over)
            value = problem.level.highest
        excesses = overload, shortfall, overflow
        overload, shortfall, overflow = (excess if excess > INCUMBENT_ROUNDING else 0.0 for excess in excesses)
        return Measure(value, overload, shortfall, overflow)

    def _overflow(self, problem: Problem, where: Ints | slice, values: Floats) -> float:
        if not problem.has_upper_bounds:
            return 0.0
        upper = problem.upper[where]
        return float((values / upper).max()) - 1 if (values > upper).any() else 0.0

    def accepts(self, problem: Problem, measure: Measure, tolerances: Tolerances) -> bool:
        """Whether a point is within tolerance. With one kind of constraint, that means meeting all of them."""
        has_both_kinds = problem.has_fixed_packing and (problem.has_fixed_covering or problem.is_max_min)
        if has_both_kinds:
            rows_hold = measure.overload <= tolerances.packing and measure.shortfall <= tolerances.covering
        else:
            rows_hold = measure.overload == 0 and measure.shortfall == 0
        return rows_hold and measure.overflow <= tolerances.upper_bounds

    def column_terms(self, problem: Problem, y: Floats) -> float:
        """What the columns with a negative reduced cost take from the bound, at their upper bounds."""
        columns = np.flatnonzero(problem.A.scores(problem.cost, y) < -INCUMBENT_ROUNDING)
        reduced = problem.cost[columns] - problem.A.columns(columns).dots(y)
        return problem.comm.total(dot(reduced, problem.upper[columns]))

    def row_sizes(self, problem: Problem, magnitudes: Floats) -> Floats:
        """The scale of each row, given the sum of its terms' sizes."""
        return np.where(problem.covers, problem.low, np.where(problem.packs, problem.high, 1))

    def rows_of_one_sign(self) -> Flags | bool:
        """As their user wrote them. Their tolerance lies on one side of their bound."""
        return True

    def polishing_scores(self, problem: Problem, x: Floats, y: Floats) -> Singles:
        """Polishing may move the columns with the lowest."""
        return problem.A.scores(problem.cost, y)
