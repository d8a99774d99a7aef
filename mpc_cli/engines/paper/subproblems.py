"""A problem as a family of feasibility systems, one for each lambda; and the way back from a run to the problem.

A minimised objective is one more packing row, and a maximised one a covering row. Lambda moves that row's limit, or
those of the rows that stretch. It is measured from the value at which a limit vanishes: as the distance when
minimising, and as its reciprocal when maximising. Either way, a larger lambda is looser.
"""

from __future__ import annotations

import math

import numpy as np

from ...core.arrays import Floats, Ints, support
from ...core.matrix import Matrix
from ...reduction.problem import Problem
from .run import System


class Subproblems:
    def __init__(self, problem: Problem, exact: str, all_bounds: bool = False) -> None:
        self.problem, self._exact, level = problem, exact, problem.level
        self.maximizing = not level.packs if level else problem.cost_signs[1]
        self.moves = problem.has_objective  # else lambda changes nothing
        self._origin = 0.0
        if level and self.moves:
            limits = -problem.high if level.packs else problem.low
            self._origin = float((limits[level.rows] / level.stretch).max())
        self.least = 0.0 if self.maximizing else max(self._origin, 0)  # lambda there: a min-max's t keeps its own 0
        self._capped = np.arange(problem.A.n) if all_bounds and problem.capped else self._binding_bounds()
        self._shared = problem.A.m + (not level and self.moves)
        self.A = self._with_extra_rows()
        self.has_fixed_packing = problem.fixed_kinds[1] or problem.team.any(self._capped.size)

    def _binding_bounds(self) -> Ints:
        """The columns whose upper bound needs a row: no packing row implies it, and going past it could be of use."""
        problem = self.problem
        if not problem.capped:
            return np.empty(0, np.int64)
        implied = problem.A.column_maxima(1 / problem.fixed_limits[1]) * problem.upper >= 1
        needed = problem.A.mapped(np.reciprocal).column_maxima(np.maximum(problem.low, 0))
        useful = (needed > problem.upper) | (problem.cost < 0) | bool(problem.level and self.maximizing)
        return np.flatnonzero((problem.upper < np.inf) & ~implied & useful)

    def _with_extra_rows(self) -> Matrix:
        """The problem's rows, then the objective's, then one for each of those bounds."""
        A, costly, capped = self.problem.A, support(self.problem.cost), self._capped
        if self._shared == A.m and not capped.size:
            return A
        if self._shared == A.m and capped.size == A.n:
            return A.over_identity
        row, column, value = A.entries()
        return Matrix.from_entries(
            self._shared + capped.size,
            A.n,
            np.r_[row, np.full(costly.size, A.m), self._shared + np.arange(capped.size)],
            np.r_[column, costly, capped],
            np.r_[value, np.abs(self.problem.cost[costly]), np.ones(capped.size)],
        )

    def lambda_of(self, value: float) -> float:
        if self.maximizing:
            return 1 / (self._origin - value) if value < self._origin else math.inf
        return max(value - self._origin, 0) + self.least

    def loosest(self) -> float:
        return self.lambda_of(self.problem.level.highest) if self.problem.level and self.moves else math.inf

    def value_of(self, lam: float) -> float:
        return self._origin + (-1 / lam if self.maximizing else lam - self.least)

    def system(self, lam: float) -> System:
        problem, distance = self.problem, 1 / lam if self.maximizing else lam - self.least
        low, high = problem.limits(self._origin) if problem.level else (problem.low, problem.high)
        if level := problem.level:  # measured from the origin, so that a tiny lambda is not lost in rounding
            moving = low if self.maximizing else high
            moving[level.rows] = (np.minimum if self.maximizing else np.maximum)(
                moving[level.rows], 0
            ) + level.stretch * distance
        elif self.moves:
            low, high = (
                np.r_[low, distance if self.maximizing else 0],
                np.r_[high, math.inf if self.maximizing else distance],
            )
        low, high = np.r_[low, np.zeros(self._capped.size)], np.r_[high, problem.upper[self._capped]]
        cover = np.divide(1, low, out=np.zeros(low.size), where=low > 0)
        return System(self.A, 1 / high, cover, self._shared, problem.team)

    def point(self, x: Floats, activity: Floats, cover: float) -> Floats:
        """x, whose covering rows stand at `cover`, scaled so that the exact kind of limit holds."""
        problem, capped = self.problem, self._capped
        fixed_covering, fixed_packing = problem.fixed_kinds
        load = float((activity[: problem.A.m] / problem.fixed_limits[1]).max())
        load = max(load, problem.team.largest(float((x[capped] / problem.upper[capped]).max(initial=0))))
        if not fixed_covering and load > 0 and self.loosest() == math.inf:
            cover = load
        elif self._exact == "packing" and fixed_packing:
            cover = max(cover, load)
        scaled = np.minimum(x / cover, problem.upper)
        scaled[capped] = x[capped] / cover
        return scaled

    def at_floor(self, x: Floats) -> Floats:
        """x with the columns set to 0 that lambda = 0 forbids."""
        vanishing = np.isinf(self.system(0).pack)
        return np.where(self.A.dots(vanishing.astype(np.float64)) > 0, 0, x)

    def multipliers(self, weights: Floats) -> tuple[Floats, bool]:
        """The problem's multipliers for signed prices on a system's rows, and whether they leave the objective out."""
        problem = self.problem
        y = weights[: problem.A.m]
        on_objective = problem.level_weight(y) if problem.level else abs(weights[problem.A.m]) if self.moves else 0
        return (y / on_objective, False) if on_objective > 1e-250 else (y.copy(), True)
