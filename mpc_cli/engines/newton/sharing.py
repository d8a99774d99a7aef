"""How shards of the working set share the rows.

Each thread or rank sweeps a shard of the columns against its own copy of the rows' state, and the changes are summed.
A row that k shards touch is made stiffer for each, so that their steps together do not overshoot. A factor of k would
rule that out; on a quadratic, anything over k / 2 still converges. Dividing the row's s, low and high by the factor
keeps its price as it was, so the sweeps need know nothing of this. A row that one shard touches is left to it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints, constant
from ...reduction.problem import Problem

DAMPING = 0.7  # that factor, over k


class Sharing(NamedTuple):
    """One shard's part."""

    columns: tuple[int, int]  # its first, and its stop
    common: Ints  # the rows that several shards touch, or that stretch
    share: Floats  # for each row, 1 over the factor on its stiffness
    kept: Ints  # the runs of rows whose state it keeps up
    reported: Ints  # the runs for which it speaks


def share_rows(part: Problem, count: int) -> tuple[list[Sharing], float]:
    """Cut this member's columns into so many shards. Also returns their overlap: the common part of the rows in use."""
    A, team, cuts = part.A, part.team, part.A.cuts(count)
    if count * team.size == 1:
        every = np.array([[0, A.m]])
        return [Sharing(cuts[0], np.empty(0, np.int64), constant(1, A.m), every, every)], 0.0
    touched = A.rows_touched(cuts)
    touching = team.sum(touched.sum(axis=0, dtype=np.int32))
    shared, idle = touching > 1, touching == 0
    overlap = int(np.count_nonzero(shared)) / max(A.m - int(np.count_nonzero(idle)), 1)
    if part.level:
        shared[part.level.rows] = True
    common, reported = np.flatnonzero(shared), touched.view(bool) & ~shared
    if team.rank == 0:
        reported[0] |= shared | idle
    share = 1 / np.maximum(DAMPING * touching, 1)
    return [
        Sharing(cut, common, share, _runs(own | shared), _runs(own)) for cut, own in zip(cuts, reported, strict=True)
    ], overlap


def _runs(flags: Flags) -> Ints:
    """The start and the stop of each run of true flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
