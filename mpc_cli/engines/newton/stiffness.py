"""How stiff each row is."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, compact
from ...reduction.problem import Problem


class Stiffness:
    """With rows scaled to a limit of 1, rho_i = kappa * (mean|y| + |y_i|) / 2, with |y_i| averaged over rounds.

    That is the stiffness of the paper's exponential weights, with a floor so that an idle row can wake.
    """

    def __init__(self, problem: Problem, y: Floats, level: float, scale: float) -> None:
        """`scale` is the size of the problem's value."""
        self.problem, self.kappa, self.span = problem, 2.5, scale
        self._least, self._least_span = 1e-6 * scale / problem.A.m, 1e-6 * scale
        self._demands = int(np.count_nonzero(problem.covers))
        self._usual: Floats | None = None
        self._ranged = np.flatnonzero(problem.covers & problem.packs & (problem.low != problem.high))
        self.unit = np.where(problem.covers, problem.low, problem.high)
        if not problem.level and not self._ranged.size:
            self.unit = compact(self.unit)

    def _set_units(self, activity: Floats, level: float) -> None:
        """Each row's limit: of a range, the nearer one; of a stretching row, the one at this level."""
        problem, k = self.problem, self._ranged
        if problem.level:
            rows, stretch = problem.level.rows, problem.level.stretch
            limit = problem.high[rows] + stretch * level if problem.level.packs else problem.low[rows] - stretch * level
            self.span = max(float(np.mean(np.maximum(limit, 0) / stretch)), self.span / 4, self._least_span)
            self.unit[rows] = np.maximum(limit, 0.1 * self.span * stretch)
        if k.size:
            low, high = problem.limits(level)
            self.unit[k] = np.maximum(np.minimum(activity[k], high[k]), low[k])

    def _typical(self, usual: Floats) -> Floats | float:
        """The mean over each row's kind: covering, or packing alone."""
        problem, total = self.problem, float(usual.sum())
        least = max(self._least, 0 if problem.level else 0.1 * total / usual.size)
        if self._demands in (0, usual.size):
            return max(total / usual.size, least)
        covering = float(usual.sum(where=problem.covers))
        means = covering / self._demands, (total - covering) / (usual.size - self._demands)
        return np.where(problem.covers, *(max(mean, least) for mean in means))

    def update(self, y: Floats, activity: Floats, level: float) -> Floats:
        self._set_units(activity, level)
        usual = np.abs(y) * self.unit
        self._usual = usual = usual if self._usual is None else (usual + self._usual) / 2
        typical, importance = self._typical(usual), self.problem.importance
        self.rho = (usual + (typical if importance is None else typical * importance)) * (self.kappa / 2)
        self.rho /= self.unit
        self.rho /= self.unit
        return self.rho

    def balance(self, primal_error: float, dual_error: float) -> None:
        """Stiffer rows are met sooner, and softer ones give steadier prices."""
        change = min(max(((primal_error + 1e-9) / (dual_error + 1e-9)) ** 0.25, 0.7), 1.4)
        self.kappa = min(max(self.kappa * change, 1e-3), 1e4)
