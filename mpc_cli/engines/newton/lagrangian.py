"""The augmented Lagrangian of a problem, and the steps that minimise it over a working set of columns.

Row i has a multiplier y_i and a stiffness rho_i. With s_i = activity_i - y_i / rho_i, its price is
rho_i * (clip(s_i, low_i, high_i) - s_i): positive while it lacks, negative while it overflows, and 0 between.

In a team, each member sweeps its own columns against its own copy of s, and the changes are then summed.
A row that k members touch is made k times as stiff for each, so that their steps together cannot overshoot.
Dividing its s, low and high by k keeps its price as it was, and the kernels need know nothing of this.
"""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, constant
from ...reduction.problem import Problem
from ..repair import Columns
from . import _sweep
from .knobs import K

S, RHO = 0, 1  # columns of the state; then come low and high


class Lagrangian:
    def __init__(self, problem: Problem, y: Floats, level: float, seed: int) -> None:
        self.problem, self.team, self.y, self.level = problem, problem.team, y, level
        m = problem.A.m
        memory = np.empty(4 * m + 8)
        self._state = memory[-memory.ctypes.data % 64 // 8 :][: 4 * m].reshape(m, 4)  # no row straddles a cache line
        self._shift = np.empty(m)  # y / rho, in the state's units
        self._random = np.array([(seed * problem.team.size + problem.team.rank) % 2**64], np.uint64)
        self.work = 0  # the non-zeros that this member's sweeps have visited

    def shuffle(self, items: np.ndarray) -> None:
        _sweep.shuffle(items, self._random)

    def begin(self, columns: Columns, x: Floats, activity: Floats, rho: Floats) -> None:
        """Take a new working set, whose values x the sweeps will change, and new stiffnesses."""
        self._columns, self._x, self._active = columns, x, np.arange(x.size, dtype=np.int32)
        self._share = constant(1, rho.size)
        if self.team.size > 1:
            touching = self.team.sum((columns.A.sign_counts[0] > 0).astype(np.int32))
            self._share = 1 / np.maximum(touching, 1)
        _sweep.load(self._state, activity, self.y, rho, *self.problem.limits(self.level), self._share, self._shift)

    def sweep(self, span: float) -> None:
        """A Newton step on each active column, in random order, and one on the level, which is about `span` wide."""
        columns, state = self._columns, self._state
        block = K.block if columns.A.nonzeros > K.blockfrom else 1
        order = np.arange(-(-self._active.size // block))
        self.shuffle(order)
        before = state[:, S].copy() if self.team.size > 1 else None
        kept, work = _sweep.sweep(columns.A, columns.cost, columns.upper, self._x, state, self._active, order, block)
        self._active, self.work = self._active[:kept], self.work + work
        if before is not None:
            state[:, S] = before + self._share * self.team.sum(state[:, S] - before)
        if level := self.problem.level:
            least = max(level.lowest - self.level, -span / 2 if level.packs else -np.inf)
            most = np.inf if level.packs else span / 2
            self.level += _sweep.step_level(state, level.rows, level.stretch, self._share, level.packs, least, most)

    def adopt_prices(self) -> None:
        """The multipliers become the prices."""
        _sweep.adopt_prices(self._state, self._shift)

    def end(self) -> Floats:
        """Bring y up to date, and return the activity."""
        self.y = self._state[:, RHO] * self._shift
        return np.maximum(self._state[:, S] + self._shift, 0) / self._share
