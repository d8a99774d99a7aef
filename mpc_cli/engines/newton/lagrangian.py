"""The augmented Lagrangian of a problem, and the steps that minimise it over a working set of columns.

Row i has a multiplier y_i and a stiffness rho_i. With s_i = activity_i - y_i / rho_i, its price is
rho_i * (clip(s_i, low_i, high_i) - s_i): positive while it lacks, negative while it overflows, and 0 between.

Each thread or rank sweeps a shard of the columns against its own copy of s, and the changes are then summed.
A row that k shards touch is made stiffer for each, so that their steps together do not overshoot. A factor of k would
rule that out; anything over k / 2 still converges. Dividing the row's s, low and high by the factor keeps its price as
it was, so the kernels need know nothing of this. A row that only one shard touches is left to it for the round.
"""

from __future__ import annotations

import numpy as np

from ...core import crew
from ...core.arrays import Flags, Floats, Ints, constant
from ...reduction.problem import Problem
from . import _sweep
from .shard import Shard, Sharing

DAMPING = 0.75  # that factor, over k


class Lagrangian:
    def __init__(self, problem: Problem, y: Floats, activity: Floats, level: float, seed: int) -> None:
        self.team, self.y, self.activity, self.level = problem.team, y, activity, level
        self._count = crew.size()
        self._random = np.array([(seed * self.team.size + self.team.rank) % 2**64], np.uint64)
        self.work = 0  # about how many non-zeros this member's sweeps have visited

    def shuffle(self, items: Ints) -> None:
        _sweep.shuffle(items, self._random)

    def take(self, part: Problem, x: Floats) -> None:
        """Work on these columns from now on. The sweeps change x in place."""
        self.part, self.x, runs = part, x, part.A.cuts(self._count)
        sharings = self._share_rows(runs)
        self._changes = np.empty((len(runs), sharings[0].common.size))
        self._shards = [Shard(part, x, runs[k], sharings[k], self._changes, k) for k in range(len(runs))]

    def release(self) -> None:
        """Free the working set."""
        del self.part, self.x

    def _share_rows(self, runs: list[tuple[int, int]]) -> list[Sharing]:
        part, team, m = self.part, self.team, self.part.A.m
        if len(runs) * team.size == 1:
            every = np.array([[0, m]])
            return [Sharing(np.empty(0, np.int64), constant(1, m), every, every)]
        touched = part.A.rows_touched(runs)
        touching = team.sum(touched.sum(axis=0, dtype=np.int32))
        shared = touching > 1
        if part.level:
            shared[part.level.rows] = True
        common, sole = np.flatnonzero(shared), touched.view(bool) & ~shared
        if team.rank == 0:
            sole[0] |= shared | (touching == 0)
        share = 1 / np.maximum(DAMPING * touching, 1)
        return [Sharing(common, share, _runs(reported | shared), _runs(reported)) for reported in sole]

    def stiffen(self, rho: Floats) -> None:
        limits = self.part.limits(self.level)
        crew.run([shard.loading(self.activity, self.y, rho, *limits) for shard in self._shards])

    def wake(self) -> None:
        """Make all columns active. One that a sweep finds at rest sits the next ones out."""
        for shard in self._shards:
            shard.wake()

    def sweep(self, span: float) -> None:
        """A Newton step on each active column, and one on the level, of the order of `span`."""
        self.work += sum(shard.active_nonzeros() for shard in self._shards)
        crew.run([shard.sweeping(self.shuffle) for shard in self._shards])
        if self.team.size > 1:
            self._changes[:] = self.team.sum(self._changes)
        if level := self.part.level:
            least = max(level.lowest - self.level, -span * (0.5 if level.packs else 4))
            for shard in self._shards:
                shard.level.least, shard.level.most = least, np.inf if level.packs else span / 2
        crew.run([shard.merging for shard in self._shards])
        self.level += self._shards[0].level.step if level else 0

    def adopt_prices(self) -> None:
        """The multipliers become the prices."""
        crew.run([shard.adopting for shard in self._shards])

    def settle(self) -> None:
        """End the sweeps. Update `y` and `activity`, and the sum of y times what each row lacks of its limit."""
        y, activity = np.zeros(self.y.size), np.zeros(self.y.size)
        crew.run(unloads := [shard.unloading(activity, y) for shard in self._shards])
        self.worth_of_residuals = self.team.total(sum(unload.worth for unload in unloads))
        self.y, self.activity = self.team.sum(y), self.team.sum(activity)
        del self._shards, self._changes


def _runs(flags: Flags) -> Ints:
    """The start and the stop of each run of true flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
