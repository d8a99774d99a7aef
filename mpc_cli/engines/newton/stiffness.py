"""How stiff each row is."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, dot
from ...reduction.problem import Problem


class Stiffness:
    """With rows scaled to a limit of 1, rho_i = kappa * (mean|y| + |y_i|) / 2, with |y_i| averaged over rounds.

    That is the stiffness of the paper's exponential weights, with a floor so that an idle row can wake.
    """

    def __init__(self, problem: Problem, y: Floats, level: float, scale: float) -> None:
        """`scale` is the size of the problem's value."""
        self.problem, self.kappa, self.span = problem, 2.5, scale
        self._least, self._least_span = 1e-6 * scale / problem.A.m, 1e-6 * scale
        self._groups = [rows / rows.sum() for rows in (problem.covers, ~problem.covers) if rows.any()]
        self._usual: Floats | None = None
        ranged = problem.covers & problem.packs & (problem.low != problem.high)
        self._ranged = np.flatnonzero(ranged)
        self.unit = np.where(problem.covers, problem.low, problem.high)

    def _units(self, activity: Floats, level: float) -> Floats:
        """Each row's limit: of a range, the nearer one; of a stretching row, the one at this level."""
        problem, unit = self.problem, self.unit
        if problem.level or self._ranged.size:
            low, high = problem.limits(level)
            if problem.level:
                rows, stretch = problem.level.rows, problem.level.stretch
                limit = np.maximum((high if problem.level.packs else low)[rows], 0)
                self.span = max(float(np.mean(limit / stretch)), self.span / 4, self._least_span)
                unit[rows] = np.maximum(limit, 0.1 * self.span * stretch)
            k = self._ranged
            unit[k] = np.maximum(np.minimum(activity[k], high[k]), low[k])
        return unit

    def update(self, y: Floats, activity: Floats, level: float) -> Floats:
        unit = self._units(activity, level)
        size = np.abs(y) * unit
        self._usual = usual = size if self._usual is None else (self._usual + size) / 2
        least = max(self._least, 0 if self.problem.level else 0.1 * float(usual.mean()))
        typical: Floats | float
        if len(self._groups) == 1:
            typical = max(float(usual.mean()), least)
        else:
            typical = np.where(self.problem.covers, *(max(dot(usual, weights), least) for weights in self._groups))
        if self.problem.importance is not None:
            typical = typical * self.problem.importance
        self.rho = self.kappa / 2 * (typical + usual) / (unit * unit)
        return self.rho

    def balance(self, primal_error: float, dual_error: float) -> None:
        """Stiffer rows are met sooner, and softer ones give steadier prices."""
        change = min(max(((primal_error + 1e-9) / (dual_error + 1e-9)) ** 0.25, 0.7), 1.4)
        self.kappa = min(max(self.kappa * change, 1e-3), 1e4)
