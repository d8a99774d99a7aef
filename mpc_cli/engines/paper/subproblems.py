"""A problem as a family of feasibility systems, one for each lambda; and the way back from a run to the problem.

A minimised objective is one more packing row, and a maximised one a covering row. Lambda moves that row's bound, or
those of the rows that stretch. It is measured from the value at which a row bound vanishes: as the distance when
minimising, and as its reciprocal when maximising. Either way, a larger lambda is looser.
"""

from __future__ import annotations

import math

import numpy as np

from ...core.arrays import Floats, Ints, support
from ...core.matrix import Matrix
from ...presolve.problem import Problem
from ..proposal import Proposal
from .run import System

LEAST_LOAD = 1e-200  # Stands for the load of a column that never packs.
ENDLESS_COVER = 1e100  # What such a column covers for each unit of load is more than this.
LEAST_WEIGHT = 1e-250  # With less than this on the objective, multipliers are taken as a proof of infeasibility.


class Subproblems:
    def __init__(self, problem: Problem, packing_is_exact: bool) -> None:
        level = problem.level
        self.problem = problem
        self.packing_is_exact = packing_is_exact
        self.maximizing = not level.packs if level else problem.has_gains
        self.has_objective = problem.has_objective  # If not, lambda changes nothing.
        self._origin = 0.0  # The value at which a row bound vanishes.
        if level and self.has_objective:
            row_bounds = -problem.high if level.packs else problem.low
            self._origin = float((row_bounds[level.rows] / level.stretch).max())
        self._least_lambda = 0.0 if self.maximizing else max(self._origin, 0)  # For a min-max, lambda is t itself.
        self._has_objective_row = self.has_objective and not level
        self._shared_rows = problem.A.m + 1 if self._has_objective_row else problem.A.m
        self._bounded = self._binding_bounds()
        self._A = self._with_extra_rows()

        # Packing rows that do not stretch must be decided to the user's eps, unless scaling down can meet them.
        has_fixed_packing = problem.has_fixed_packing or problem.comm.any(self._bounded.size)
        self.has_rows_that_need_eps = has_fixed_packing and (problem.has_fixed_covering or self.loosest() < math.inf)

    def _binding_bounds(self) -> Ints:
        """The columns whose upper bound needs a row: no packing row implies it, and going past it could be of use."""
        problem = self.problem
        if not problem.has_upper_bounds:
            return np.empty(0, np.int64)
        is_implied = problem.A.column_maxima(1 / problem.fixed_row_bounds[1]) * problem.upper >= 1
        needed = problem.A.mapped(np.reciprocal).column_maxima(np.maximum(problem.low, 0))
        is_useful = (needed > problem.upper) | (problem.cost < 0) | problem.is_max_min
        return np.flatnonzero((problem.upper < np.inf) & ~is_implied & is_useful)

    def _with_extra_rows(self) -> Matrix:
        """The problem's rows, then the objective's, then one for each of those bounds."""
        A = self.problem.A
        bounded = self._bounded
        if not self._has_objective_row and not bounded.size:
            return A
        if not self._has_objective_row and bounded.size == A.n:
            return A.over_identity
        costly = support(self.problem.cost)
        row, column, value = A.entries()
        return Matrix.from_entries(
            self._shared_rows + bounded.size,
            A.n,
            np.r_[row, np.full(costly.size, A.m), self._shared_rows + np.arange(bounded.size)],
            np.r_[column, costly, bounded],
            np.r_[value, np.abs(self.problem.cost[costly]), np.ones(bounded.size)],
        )

    def lambda_of(self, value: float) -> float:
        if self.maximizing:
            return 1 / (self._origin - value) if value < self._origin else math.inf
        return max(value - self._origin, 0) + self._least_lambda

    def value_of(self, lam: float) -> float:
        return self._origin + (-1 / lam if self.maximizing else lam - self._least_lambda)

    def loosest(self) -> float:
        return self.lambda_of(self.problem.level.highest) if self.problem.level and self.has_objective else math.inf

    def system(self, lam: float) -> System:
        low, high = self._limits(1 / lam if self.maximizing else lam - self._least_lambda)
        low = np.r_[low, np.zeros(self._bounded.size)]
        high = np.r_[high, self.problem.upper[self._bounded]]
        cover = np.divide(1, low, out=np.zeros(low.size), where=low > 0)
        return System(self._A, 1 / high, cover, self._shared_rows, self.problem.comm)

    def _limits(self, distance: float) -> tuple[Floats, Floats]:
        """Of the shared rows. The distance is added last, so that a tiny one is not lost in rounding."""
        low, high = self.problem.row_bounds(self._origin)
        level = self.problem.level
        if level and self.maximizing:
            low[level.rows] = np.minimum(low[level.rows], 0) + level.stretch * distance
        elif level:
            high[level.rows] = np.maximum(high[level.rows], 0) + level.stretch * distance
        elif self.maximizing:
            return np.r_[low, distance], np.r_[high, math.inf]
        elif self.has_objective:
            return np.r_[low, 0], np.r_[high, distance]
        return low, high

    def first_guess(self) -> Proposal:
        """Section 5's starting interval: each covering row takes the column that covers it at the least total load.

        If those loads sum to L, their columns together meet lambda = L, and the most expensive alone proves lambda >= L
        / m^2.
        """
        system = self.system(self._least_lambda + 1)
        loosest = self.system(math.inf)
        pack = system.pack if self.maximizing else np.where(loosest.pack > 0, 0, system.pack)
        load = np.maximum(system.A.dots(pack), LEAST_LOAD)
        cover_per_load, column = system.A.row_maxima(1 / load)
        rows = np.flatnonzero(system.cover)
        best = self.problem.comm.allreduce(np.maximum, cover_per_load[rows])
        served = rows[(cover_per_load[rows] == best) & (best > 0)]
        amounts = 1 / (system.cover[served] * cover_per_load[served] * load[column[served]])
        x = np.bincount(column[served], amounts, system.A.n).astype(np.float64)

        weights = -pack
        if rows.size and best.all():
            moves = loosest.cover[rows] != system.cover[rows]
            candidates = moves if moves.any() else ~moves
            costliest = np.argmin(np.where(candidates, best * system.cover[rows], np.inf))
            if best[costliest] < ENDLESS_COVER:
                weights[rows[costliest]] += 1 / best[costliest]
        return Proposal(self.point(x, system.times(x), 1), *self.multipliers(weights))

    def point(self, x: Floats, activity: Floats, cover: float) -> Floats:
        """x, whose covering rows stand at `cover`, scaled so that the exact kind of constraint holds."""
        problem = self.problem
        bounded = self._bounded
        load = float((activity[: problem.A.m] / problem.fixed_row_bounds[1]).max())
        load = max(load, problem.comm.largest(float((x[bounded] / problem.upper[bounded]).max(initial=0))))
        divisor = cover
        if not problem.has_fixed_covering and load > 0 and self.loosest() == math.inf:
            divisor = load
        elif self.packing_is_exact and problem.has_fixed_packing:
            divisor = max(cover, load)
        scaled = np.minimum(x / divisor, problem.upper)
        scaled[bounded] = x[bounded] / divisor
        return scaled

    def at_zero(self, x: Floats) -> Floats:
        """x with the columns set to 0 that lambda = 0 forbids."""
        vanishing = np.isinf(self.system(0).pack)
        return np.where(self._A.dots(vanishing.astype(np.float64)) > 0, 0, x)

    def multipliers(self, weights: Floats) -> tuple[Floats, bool]:
        """The problem's multipliers for signed prices on a system's rows, and whether they leave the objective out."""
        problem = self.problem
        y = weights[: problem.A.m]
        on_objective = 0.0
        if problem.level:
            on_objective = problem.level_weight(y)
        elif self.has_objective:
            on_objective = abs(weights[problem.A.m])
        return (y / on_objective, False) if on_objective > LEAST_WEIGHT else (y.copy(), True)
