"""Sweeps over a problem with links x <= ratio * open.

Such a row ties two columns, so single steps could barely move either. So the links are never priced, and a site steps
together with its followers. Each follower has a target, where its own Newton step would take it, and is held down to
what the opening allows. The best opening is the root of a piecewise linear function. A closed site is opened once its
followers' negative reduced costs outweigh its own. Columns with no links take their usual steps.
"""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats
from ...core.workers._threads import Kernel
from ...presolve.problem import Problem
from . import _blocks
from .shard import Shard, Shuffler
from .sharing import Sharing


class LinkedShard(Shard):
    """It must be the only shard, since a block may reach any column."""

    def __init__(self, part: Problem, x: Floats, sharing: Sharing, changes: Floats, number: int) -> None:
        super().__init__(part, x, sharing, changes, number)
        links = part.links
        assert links
        followers = links.followers[np.argsort(links.site[links.followers], kind="stable")].astype(np.int64)
        first = np.append(np.searchsorted(links.site[followers], links.sites), followers.size)
        is_single = links.site < 0
        is_single[links.sites] = False
        self._singles = np.flatnonzero(is_single).astype(np.int32)
        self._site_count = links.sites.size
        self._blocks = _blocks.BlockSweep(
            matrix=part.A,
            cost=part.cost,
            upper=part.upper,
            ratio=links.ratio,
            x=x,
            state=self._rows["state"],
            sites=links.sites,
            first=first,
            followers=followers,
            scratch=np.empty(_blocks.scratch_size(int(np.diff(first).max(initial=0)))),
            change=np.zeros(part.A.m),
            touched=np.empty(part.A.m + 1, np.int64),
        )
        self._blocks.then = self._sweep

    def wake(self) -> None:
        self._sweep.active = self._singles.copy()
        self._sweep.count = self._singles.size
        self._blocks.active = np.arange(self._site_count)
        self._blocks.count = self._site_count

    def active_nonzeros(self) -> int:
        """For the blocks, those of the sweep before."""
        return super().active_nonzeros() + self._blocks.work

    def sweeping(self, shuffler: Shuffler) -> Kernel:
        blocks = self._blocks
        blocks.active = np.asarray(blocks.active)[shuffler.order(blocks.count)]
        super().sweeping(shuffler)
        return blocks
