"""Leaves out of a round the rows that are far from their bounds, as the working set leaves out columns."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Ints
from ...presolve.problem import Problem
from .lagrangian import Iterate
from .parameters import PARAMETERS


class RowScreen:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._last_activity: Floats | None = None
        self._rounds_off = 0
        self._failures = 0

    def rows_to_sweep(self, iterate: Iterate, unit: Floats) -> Ints | None:
        """None stands for all rows."""
        last, self._last_activity = self._last_activity, iterate.activity
        self._rounds_off -= 1
        if last is None or self._problem.level or self._rounds_off >= 0:
            return None
        return self._rows_near_bounds(iterate, last, unit)

    def _rows_near_bounds(self, iterate: Iterate, last: Floats, unit: Floats) -> Ints | None:
        """Those with a multiplier, or near enough to a bound to reach it soon. None if too little would be saved."""
        problem = self._problem
        activity = iterate.activity
        is_kept = iterate.y != 0
        if is_kept.mean() > PARAMETERS.most_swept_share:
            return None
        room = np.minimum(activity - problem.low, problem.high - activity)
        is_kept |= room < PARAMETERS.screen_rounds * np.abs(activity - last) + PARAMETERS.screen_margin * unit
        kept_entries = problem.comm.total(int(np.add(*problem.A.sign_counts)[is_kept].sum()))
        return np.flatnonzero(is_kept) if 0 < kept_entries <= PARAMETERS.most_swept_share * problem.nonzeros else None

    def has_held(self, rows: Ints, activity: Floats, unit: Floats) -> bool:
        """Whether the other rows are still nearly satisfied. Each failure doubles the rounds without screening."""
        excess = np.maximum(self._problem.low - activity, activity - self._problem.high)
        excess[rows] = 0
        if (excess <= PARAMETERS.screen_failure * unit).all():
            return True
        self._failures += 1
        self._rounds_off = 2**self._failures
        return False
