"""The augmented Lagrangian of a problem, and the steps that minimise it over a working set of columns.

Row i has a multiplier y_i and a penalty rho_i. With s_i = activity_i - y_i / rho_i, its residual is clip(s_i, low_i,
high_i) - s_i. Its price is rho_i times that: positive below the lower bound, negative above the upper bound, and 0
between. With threads or ranks, the columns are swept in shards; sharing.py explains how.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.workers import pool
from ...presolve.problem import Level, Problem
from .linked import LinkedShard
from .shard import Shard, Shuffler
from .sharing import Sharing

TIGHTENING_STEP = 0.5  # The most spans by which a sweep may move the level towards a row bound of 0 on its rows.
MAX_MIN_FALL = 4  # The most spans by which a sweep may raise a max-min's t.


class Iterate(NamedTuple):
    """What the rows carry from round to round."""

    y: Floats
    activity: Floats
    level: float


class Lagrangian:
    """The Lagrangian of one round, with fixed penalties. The sweeps change x in place."""

    def __init__(
        self, part: Problem, x: Floats, start: Iterate, rho: Floats, sharings: list[Sharing], shuffler: Shuffler
    ) -> None:
        self._part = part
        self._level = start.level
        self._shuffler = shuffler
        self._changes = np.empty((len(sharings), sharings[0].common.size))
        kind = LinkedShard if part.links else Shard
        self._shards = [kind(part, x, sharing, self._changes, k) for k, sharing in enumerate(sharings)]
        self.work = 0  # About how many non-zeros this rank's sweeps have visited.
        low, high = part.row_bounds(start.level)
        pool.run([shard.loading(start.activity, start.y, rho, low, high) for shard in self._shards])

    def set_inertia(self, inertia: float) -> None:
        """Let this share of the curvature of a column's unpriced rows hold its steps back."""
        for shard in self._shards:
            shard.set_inertia(inertia)

    def wake_all_columns(self) -> None:
        """A column that a sweep does not move is skipped by the next sweeps, until this is called."""
        for shard in self._shards:
            shard.wake()

    def sweep(self, span: float) -> None:
        """A Newton step on each active column, and one on the level, whose order of size is `span`."""
        self.work += sum(shard.active_nonzeros() for shard in self._shards)
        pool.run([shard.sweeping(self._shuffler) for shard in self._shards])
        if self._part.comm.size > 1:
            self._changes[:] = self._part.comm.sum(self._changes)
        if self._part.level:
            self._merge_and_step(self._part.level, span)
        else:
            pool.run([shard.merging for shard in self._shards])

    def _merge_and_step(self, level: Level, span: float) -> None:
        """Each shard takes the same step on the level, straight after its merge."""
        fall = TIGHTENING_STEP if level.packs else MAX_MIN_FALL
        least = max(level.lowest - self._level, -span * fall)
        most = np.inf if level.packs else span * TIGHTENING_STEP
        steps = [shard.level_step for shard in self._shards if shard.level_step]
        for step in steps:
            step.least = least
            step.most = most
        pool.run([shard.merging for shard in self._shards])
        self._level += steps[0].step

    def adopt_prices(self, share: float = 1.0) -> None:
        """The multipliers become the prices, or this share of them."""
        for shard in self._shards:
            shard.adopting.kept_share = share
        pool.run([shard.adopting for shard in self._shards])

    def result(self) -> tuple[Iterate, float]:
        """The iterate, and the sum of y_i times the distance from row i's activity to its bound."""
        comm = self._part.comm
        y = np.zeros(self._part.A.m)
        activity = np.zeros(self._part.A.m)
        unloads = [shard.unloading(activity, y) for shard in self._shards]
        pool.run(unloads)
        residual_worth = comm.total(sum(unload.worth for unload in unloads))
        return Iterate(comm.sum(y), comm.sum(activity), self._level), residual_worth
