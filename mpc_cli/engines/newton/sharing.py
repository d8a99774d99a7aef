"""How shards of the working set share the rows.

Each thread or rank sweeps a shard of the columns against its own copy of the rows' state, and the changes are summed.
A row that k shards touch gets a higher penalty in each, so that their steps together do not overshoot. A factor of k
would rule that out; on a quadratic, anything over k / 2 still converges. Dividing the row's s, low and high by the
factor keeps its price as it was, so the sweeps need know nothing of this. A row that one shard touches is left to it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints, constant
from ...core.workers import pool
from ...presolve.problem import Problem

DAMPING = 0.7  # That factor, over k.
NONZEROS_PER_SHARD = 30_000  # Of the working set. With fewer, merging costs more than a thread saves.
MOST_OVERLAP = 0.25  # With more, damping costs threads about what they gain.


class Sharing(NamedTuple):
    """One shard's part."""

    columns: tuple[int, int]  # Its first, and its stop.
    common: Ints  # The rows that several shards touch, or that stretch.
    share: Floats  # For each row, 1 over the factor on its penalty.
    kept: Ints  # The runs of rows whose state this shard keeps up.
    reported: Ints  # The runs of rows whose result is read from this shard.


class Sharder:
    """Gives each thread a shard. Once those overlap too much, one thread does the sweeps for the rest of the run."""

    def __init__(self, damping: float = DAMPING) -> None:
        self._damping = damping
        self._most_shards = pool.size()

    def cut(self, part: Problem) -> tuple[list[Sharing], float]:
        """This rank's shards, and the overlap of all: the share of the rows in use that are common."""
        most = 1 if part.links else self._most_shards
        count = max(min(most, part.A.nonzeros // NONZEROS_PER_SHARD), 1)
        sharings, overlap = _share_rows(part, count, self._damping)
        if count == 1 or overlap <= MOST_OVERLAP:
            return sharings, overlap
        self._most_shards = 1
        return _share_rows(part, 1, self._damping)


def _share_rows(part: Problem, count: int, damping: float) -> tuple[list[Sharing], float]:
    A = part.A
    cuts = A.cuts(count)
    if count * part.comm.size == 1:
        all_rows = np.array([[0, A.m]])
        return [Sharing(cuts[0], np.empty(0, np.int64), constant(1, A.m), all_rows, all_rows)], 0.0
    touched = A.rows_touched(cuts)
    shards_touching = part.comm.sum(touched.sum(axis=0, dtype=np.int32))
    is_common = shards_touching > 1
    is_idle = shards_touching == 0
    overlap = int(np.count_nonzero(is_common)) / max(A.m - int(np.count_nonzero(is_idle)), 1)
    if part.level:
        is_common[part.level.rows] = True
    reported = touched.view(bool) & ~is_common
    if part.comm.rank == 0:
        reported[0] |= is_common | is_idle
    common = np.flatnonzero(is_common)
    share = 1 / np.maximum(damping * shards_touching, 1)
    sharings = [
        Sharing(cut, common, share, kept=_runs(own | is_common), reported=_runs(own))
        for cut, own in zip(cuts, reported, strict=True)
    ]
    return sharings, overlap


def _runs(flags: Flags) -> Ints:
    """The start and the stop of each run of true flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
