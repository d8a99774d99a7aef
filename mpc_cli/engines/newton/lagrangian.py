"""The augmented Lagrangian of a problem, and the steps that minimise it over a working set of columns.

Row i has a multiplier y_i and a stiffness rho_i. With s_i = activity_i - y_i / rho_i, its price is
rho_i * (clip(s_i, low_i, high_i) - s_i): positive while it lacks, negative while it overflows, and 0 between.

In a team, each member sweeps its own columns against its own copy of s, and the changes are then summed.
A row that k members touch is made k times as stiff for each, so that their steps together cannot overshoot.
Dividing its s, low and high by k keeps its price as it was, and the kernels need know nothing of this.
A row that only one member touches is left to it until the round ends.
"""

from __future__ import annotations

import numpy as np

from ...core import matrix
from ...core.arrays import Flags, Floats, Ints, constant
from ...reduction.problem import Problem
from . import _sweep

S = 0  # the state's first column; then come rho, low and high
BLOCK = 512  # columns that a sweep takes in order, so that memory streams


class Lagrangian:
    def __init__(self, problem: Problem, y: Floats, activity: Floats, level: float, seed: int) -> None:
        self.team, self.y, self.activity, self.level, m = problem.team, y, activity, level, problem.A.m
        memory = np.empty(4 * m + 8)
        self._state = memory[-memory.ctypes.data % 64 // 8 :][: 4 * m].reshape(m, 4)  # no row straddles a cache line
        self._shift = np.empty(m)  # y / rho, in the state's units
        self._scratch = np.empty(6 * m + 40) if matrix.AVX2 else None  # for the longest column; mostly untouched
        self._random = np.array([(seed * self.team.size + self.team.rank) % 2**64], np.uint64)
        self.work = 0  # about how many non-zeros this member's sweeps have visited

    def shuffle(self, items: Ints) -> None:
        _sweep.shuffle(items, self._random)

    def take(self, part: Problem, x: Floats) -> None:
        """Work on these columns from now on. The sweeps change x in place."""
        self.part, self.x, self._share = part, x, constant(1, part.A.m)
        self._mine: Flags = np.broadcast_to(True, part.A.m)  # the rows for which this member speaks
        if self.team.size > 1:
            touched = part.A.sign_counts[0] > 0
            touching = self.team.sum(touched.astype(np.int32))
            self._share, common = 1 / np.maximum(touching, 1), touching > 1
            if part.level:
                common[part.level.rows] = True
            self._common = np.flatnonzero(common)
            self._mine = np.where(common | (touching == 0), self.team.rank == 0, touched)

    def stiffen(self, rho: Floats) -> None:
        _sweep.load(self._state, self.activity, self.y, rho, *self.part.limits(self.level), self._share, self._shift)

    def wake(self) -> None:
        """Make all columns active. One that a sweep finds at rest sits the next ones out."""
        self._active = np.arange(self.x.size, dtype=np.int32)
        if self.team.size > 1:
            self._agreed, self._change = self._state[:, S][self._common], np.empty(self._common.size)

    def sweep(self, span: float) -> None:
        """A Newton step on each active column, by blocks in random order; and one on the level, of the order of
        `span`.
        """
        part, state, active = self.part, self._state, self._active
        block = min(BLOCK, 1 + active.size // 256)
        self.shuffle(order := np.arange(-(-active.size // block)))
        self.work += part.A.nonzeros * active.size // max(part.A.n, 1)
        self._active = active[
            : _sweep.sweep(part.A, part.cost, part.upper, self.x, state, active, order, block, self._scratch)
        ]
        if self.team.size > 1:
            _sweep.own_changes(state, self._common, self._agreed, self._change)
            _sweep.merge(state, self._common, self._agreed, self._share, self.team.sum(self._change))
        if level := part.level:
            least, most = (
                max(level.lowest - self.level, -span * (0.5 if level.packs else 4)),
                np.inf if level.packs else span / 2,
            )
            self.level += _sweep.step_level(state, level.rows, level.stretch, self._share, level.packs, least, most)

    def adopt_prices(self) -> None:
        """The multipliers become the prices."""
        _sweep.adopt_prices(self._state, self._shift)

    def settle(self) -> None:
        """Bring `y` and `activity` up to date, and the sum of y times what each row lacks of its limit."""
        result = np.empty((2, self._shift.size))
        self.worth_of_residuals = self.team.total(
            _sweep.unload(self._state, self._shift, self._share, self._mine, *result)
        )
        self.y, self.activity = self.team.sum(result)
