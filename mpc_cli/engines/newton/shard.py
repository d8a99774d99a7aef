"""One shard of the working set: a run of columns, its copy of the rows' state, and the kernels that work on them."""

from __future__ import annotations

import math

import numpy as np

from ...core import matrix
from ...core.arrays import Floats, Ints, constant
from ...core.workers._threads import Kernel
from ...core.workers.communicator import Communicator
from ...core.workers.pool import chained
from ...presolve.problem import Problem
from . import _rows, _sweep
from .sharing import Sharing

SHUFFLED = 5000  # A working set up to this size fits the cache, so it may be in any order.
LONGEST_BLOCK = 512  # A sweep takes the columns of a block in order, so that memory streams.
LEAST_BLOCKS = 256  # Blocks are shorter if there would be fewer than this, so that the order is still random.
LEAST_INERTIA = 1e-30  # The share of the sleeping rows' curvature that keeps a step finite.
STATE_SIZE = 4  # Numbers a row: s, rho, low and high.
CACHE_LINE = 64


class Shuffler:
    """Random orders, which differ between ranks."""

    def __init__(self, seed: int, comm: Communicator) -> None:
        self._state = np.array([(seed * comm.size + comm.rank) % 2**64], np.uint64)

    def order(self, size: int) -> Ints:
        order = np.arange(size)
        _sweep.shuffle(order, self._state)
        return order


class Shard:
    """Each sweep leaves its change to the common rows in changes[number], and a merge adds all shards' changes."""

    def __init__(self, part: Problem, x: Floats, sharing: Sharing, changes: Floats, number: int) -> None:
        A = part.A
        first, stop = sharing.columns
        common = sharing.common
        state = _aligned_state(A.m)
        agreed = np.empty(common.size)  # The common rows' s at the last merge.
        self._sharing = sharing
        self._entries_per_column = int(A.start[stop] - A.start[first]) / max(stop - first, 1)
        self._rows = {"state": state, "shift": np.empty(A.m), "share": sharing.share}

        shortest, longest = A.length_range
        scratch = np.empty(_sweep.scratch_size(longest))
        self._sweep = _sweep.Sweep(
            matrix=A,
            cost=part.cost,
            lower=part.lower,
            upper=part.upper,
            x=x,
            state=state,
            scratch=scratch,
            in_lanes=matrix.HAS_LANES,
            inertia=LEAST_INERTIA,
        )
        self._sweep.pairs = shortest >= 1 and longest <= 2
        self._sweep.then = _rows.Difference(state=state, common=common, base=agreed, out=changes[number])
        self._agreeing = _rows.Difference(state=state, common=common, base=constant(0, common.size), out=agreed)
        self.adopting = _rows.AdoptPrices(**self._rows, runs=sharing.kept)
        self.adopting.then = self._agreeing
        self.merging = _rows.Merge(**self._rows, common=common, changes=changes, agreed=agreed)
        self.level_step = None
        if level := part.level:
            self.level_step = _rows.StepLevel(
                **self._rows, stretching=level.rows, stretch=level.stretch, packs=level.packs
            )
            self.merging.then = self.level_step

    def loading(self, activity: Floats, y: Floats, rho: Floats, low: Floats, high: Floats) -> Kernel:
        load = _rows.Load(**self._rows, runs=self._sharing.kept, activity=activity, y=y, rho=rho, low=low, high=high)
        return chained(load, self._agreeing)

    def unloading(self, activity: Floats, y: Floats) -> _rows.Unload:
        return _rows.Unload(**self._rows, runs=self._sharing.reported, activity=activity, y=y)

    def set_inertia(self, inertia: float) -> None:
        self._sweep.inertia = inertia

    def wake(self) -> None:
        active = np.arange(*self._sharing.columns, dtype=np.int32)
        self._sweep.active = active
        self._sweep.count = active.size

    def active_nonzeros(self) -> int:
        return int(self._entries_per_column * self._sweep.count)

    def sweeping(self, shuffler: Shuffler) -> Kernel:
        """The next sweep, which takes the active columns by blocks in random order."""
        sweep = self._sweep
        sweep.block = min(LONGEST_BLOCK, 1 + sweep.count // LEAST_BLOCKS)
        sweep.order = shuffler.order(math.ceil(sweep.count / sweep.block))
        return sweep


def _aligned_state(rows: int) -> Floats:
    """An array for the rows' state that starts on a cache line, so that no row straddles two."""
    memory = np.empty(STATE_SIZE * rows + CACHE_LINE // 8)
    first = -memory.ctypes.data % CACHE_LINE // memory.itemsize
    return memory[first : first + STATE_SIZE * rows].reshape(rows, STATE_SIZE)
