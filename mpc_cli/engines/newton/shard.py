"""One shard of the working set: a run of columns, its copy of the rows' state, and the kernels that work on them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...core import matrix
from ...core._threads import Kernel
from ...core.arrays import Floats, Ints, constant
from ...core.crew import chained
from ...reduction.problem import Problem
from . import _rows, _sweep
from .sharing import Sharing

BLOCK = 512  # columns that a sweep takes in order, so that memory streams


class Shard:
    """Each sweep leaves its change to the common rows in changes[own], and a merge adds all those changes."""

    def __init__(self, part: Problem, x: Floats, sharing: Sharing, changes: Floats, own: int) -> None:
        m, common, agreed = part.A.m, sharing.common, np.empty(sharing.common.size)
        memory = np.empty(4 * m + 8)
        state = memory[-memory.ctypes.data % 64 // 8 :][: 4 * m].reshape(m, 4)  # no row straddles a cache line
        shift, scratch = np.empty(m), np.empty(6 * part.A.length_range[1] + 40)
        self._sharing, (first, stop) = sharing, sharing.columns
        self._density = int(part.A.start[stop] - part.A.start[first]) / max(stop - first, 1)
        self._rows = rows = {"state": state, "shift": shift, "share": sharing.share}
        self._sweep = _sweep.Sweep(
            matrix=part.A, cost=part.cost, upper=part.upper, x=x, state=state, scratch=scratch, avx2=matrix.AVX2
        )
        self._sweep.then = _rows.Note(state=state, common=common, base=agreed, out=changes[own])
        self._agreeing = _rows.Note(state=state, common=common, base=constant(0, common.size), out=agreed)
        self.adopting = chained(_rows.AdoptPrices(**rows, runs=sharing.kept), self._agreeing)
        self.merging = _rows.Merge(**rows, common=common, changes=changes, agreed=agreed)
        if level := part.level:
            self.level = _rows.StepLevel(**rows, stretching=level.rows, stretch=level.stretch, packs=level.packs)
            self.merging.then = self.level

    def loading(self, activity: Floats, y: Floats, rho: Floats, low: Floats, high: Floats) -> Kernel:
        load = _rows.Load(**self._rows, runs=self._sharing.kept, activity=activity, y=y, rho=rho, low=low, high=high)
        return chained(load, self._agreeing)

    def unloading(self, activity: Floats, y: Floats) -> _rows.Unload:
        return _rows.Unload(**self._rows, runs=self._sharing.reported, activity=activity, y=y)

    def wake(self) -> None:
        active = np.arange(*self._sharing.columns, dtype=np.int32)
        self._sweep.active, self._sweep.count = active, active.size

    def active_nonzeros(self) -> int:
        return int(self._density * self._sweep.count)

    def sweeping(self, shuffle: Callable[[Ints], None]) -> Kernel:
        """The next sweep, which takes the active columns by blocks in random order."""
        sweep = self._sweep
        sweep.block = min(BLOCK, 1 + sweep.count // 256)
        shuffle(order := np.arange(-(-sweep.count // sweep.block)))
        sweep.order = order
        return sweep
