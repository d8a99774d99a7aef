"""The augmented Lagrangian of a problem, and the steps that minimise it over a working set of columns.

Row i has a multiplier y_i and a stiffness rho_i. With s_i = activity_i - y_i / rho_i, its price is
rho_i * (clip(s_i, low_i, high_i) - s_i): positive while it lacks, negative while it overflows, and 0 between.
With threads or ranks, the columns are swept in shards; sharing.py explains how.
"""

from __future__ import annotations

import numpy as np

from ...core import crew
from ...core.arrays import Floats, Ints
from ...reduction.problem import Problem
from . import _sweep
from .shard import Shard
from .sharing import share_rows

NONZEROS_A_SHARD = 30_000  # of the working set: with fewer, merging costs more than a thread saves
MOST_OVERLAP = 0.25  # with more, damping costs threads about what they gain, and one does the sweeps


class Lagrangian:
    def __init__(self, problem: Problem, y: Floats, activity: Floats, level: float, seed: int) -> None:
        self.team, self.y, self.activity, self.level = problem.team, y, activity, level
        self._most_shards = crew.size()
        self._random = np.array([(seed * self.team.size + self.team.rank) % 2**64], np.uint64)
        self.work = 0  # about how many non-zeros this member's sweeps have visited

    def shuffle(self, items: Ints) -> None:
        _sweep.shuffle(items, self._random)

    def take(self, part: Problem, x: Floats) -> None:
        """Work on these columns from now on. The sweeps change x in place."""
        self.part, self.x = part, x
        sharings, self.overlap = share_rows(part, max(min(self._most_shards, part.A.nonzeros // NONZEROS_A_SHARD), 1))
        if len(sharings) > 1 and self.overlap > MOST_OVERLAP:
            self._most_shards, (sharings, self.overlap) = 1, share_rows(part, 1)
        self._changes = np.empty((len(sharings), sharings[0].common.size))
        self._shards = [Shard(part, x, sharing, self._changes, k) for k, sharing in enumerate(sharings)]

    def release(self) -> None:
        """Free the working set."""
        del self.part, self.x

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
