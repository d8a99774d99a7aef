"""Decides when simplex takes over from the engine, and for how long. Whichever is likely to finish sooner runs."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import Sparse, clip
from ..engines.highs import estimates
from ..engines.work import SMALL_SHARE, UNNOTICED_WORK, Counters
from .incumbent import Incumbent

if TYPE_CHECKING:
    from ..engines.highs.simplex import Simplex

TELLING_ERROR = 1e-2  # From this error on, the engine's point tells which rows and columns matter.
# Rows. A larger restricted LP needs a better point, as each column that it has wrong costs more.
SMALL_RESTRICTED_LP = 500
NEARLY_DONE = 3  # Times eps. With no more error than this, the engine is left to finish,
SLOW_PASSES = 200  # unless it has taken so many passes.
SLOWDOWN = 0.4  # The engine's work grows by about this power of the factor by which its error falls.
GROWTH_LIMITS = 1, 10  # But it is foreseen only within these factors.
COMMITMENT = 3  # Once simplex has solved a restricted LP, it may take so many times as much as the engine would.
OUTDATED = 0.1  # If the engine's error falls to this share while the first restricted LP waits, a new one is chosen.
VERTEX_OVERRUN = 4  # The way to a vertex that looked cheap is given up after so many times the work that is cheap.


class Handover:
    def __init__(self, incumbent: Incumbent, counters: Counters) -> None:
        self._incumbent = incumbent
        self._problem = problem = incumbent.problem
        self._counters = counters
        self._first_pass = counters.passes
        self._work_per_pass = estimates.of_pass(problem.nonzeros, problem.A.m, int(problem.comm.total(problem.A.n)))
        self._error_at_start = 0.0

    @property
    def _passes(self) -> float:
        return self._counters.passes - self._first_pass

    @property
    def _error(self) -> float:
        return self._incumbent.error(self._incumbent.latest)

    def is_due(self, patience: float, polishing_has_failed: bool) -> bool:
        """It is once the engine has had `patience` passes. If that is finite, it may be much sooner."""
        if self._passes > patience:
            return True
        is_slow = self._passes >= SLOW_PASSES or polishing_has_failed
        is_far_from_done = NEARLY_DONE * self._incumbent.tolerances.gap < self._error <= TELLING_ERROR
        if patience == math.inf or not (is_slow or is_far_from_done):
            return False
        rows = self._binding_rows()
        if not rows or not (is_slow or self._error <= TELLING_ERROR * (SMALL_RESTRICTED_LP / rows) ** 2):
            return False
        return estimates.of_first_restricted_lp(rows, self._problem) <= self._engine_work_ahead()

    def note_start(self) -> None:
        self._error_at_start = self._error

    def is_outdated(self, simplex: Simplex) -> bool:
        return not simplex.is_committed and self._error < OUTDATED * self._error_at_start < math.inf

    def may_go_on(self, simplex: Simplex) -> bool:
        """Whether all its work, past and foreseen, is less than the engine's would be."""
        allowed = estimates.HEAD_START + self._engine_work_ahead()
        return simplex.work + simplex.work_ahead <= allowed * (COMMITMENT if simplex.is_committed else 1)

    def work_for_cheap_vertex(self) -> float:
        """How much work simplex may spend on a solve that has reached eps. It is 0 unless that is foreseen to do."""
        cheap = max(UNNOTICED_WORK, SMALL_SHARE * self._passes * self._work_per_pass)
        nonzeros = self._problem.comm.total(self._incumbent.reduction.model.matrix.nonzeros)
        foreseen = estimates.PASSES_TO_SET_UP * nonzeros
        if foreseen <= cheap and (rows := self._binding_rows()):
            foreseen += estimates.of_first_restricted_lp(rows, self._problem)
        return VERTEX_OVERRUN * cheap if foreseen <= cheap else 0.0

    def _binding_rows(self) -> int:
        x = self._incumbent.latest.x
        used = int(np.count_nonzero(x.values if isinstance(x, Sparse) else x))
        return min(int(np.count_nonzero(self._incumbent.y)) or self._problem.A.m, int(self._problem.comm.total(used)))

    def _engine_work_ahead(self) -> float:
        """What the engine would need to finish on its own. It is at least half of what it has done."""
        error = min(self._error, self._incumbent.error(self._incumbent.point))
        growth = clip((error / self._incumbent.tolerances.gap) ** SLOWDOWN, *GROWTH_LIMITS)
        return self._passes * self._work_per_pass * (growth - 1 / 2)
