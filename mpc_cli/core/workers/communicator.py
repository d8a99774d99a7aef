"""Shards of columns: every rank runs the same code on its own columns, and holds all the rows.

What must be known across shards goes through a `Communicator`. Each of its methods is collective: all ranks call it,
in the same order, and all get the same result, so they all take the same branches.

The ranks are MPI processes, or the threads of the engine `parallel`, whose steps are few and long. The GIL would hold
`newton` back, so that engine uses the threads of pool.py instead.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._threads import Barrier

T = TypeVar("T")
Vector = TypeVar("Vector", bound=NDArray[Any])


class Communicator:
    """The communicator of a single rank, and the base of those of threads and of MPI processes."""

    rank = 0
    size = 1

    def allgather(self, item: T) -> list[T]:
        """Every rank's item, in rank order."""
        return [item]

    def gather(self, item: T) -> list[T]:
        """The same for large items, which only rank 0 is sure to get."""
        return self.allgather(item)

    def allreduce(self, how: np.ufunc, vector: Vector) -> Vector:
        """Reduce the ranks' vectors element by element. The result may be the argument itself."""
        return vector

    def sum(self, vector: Vector) -> Vector:
        return self.allreduce(np.add, vector)

    def own_range(self, size: int) -> slice:
        """This rank's part of a vector that the ranks work on together."""
        return slice(size * self.rank // self.size, size * (self.rank + 1) // self.size)

    def sum_of_own_range(self, vector: Vector) -> Vector:
        """That part of the sum of the ranks' vectors. No rank may change its vector before the next collective call."""
        own = self.own_range(len(vector))
        parts: list[Any] = [other[own] for other in self.allgather(vector)]
        return reduce(np.add, parts)

    def share_own_ranges(self, vector: NDArray[Any]) -> None:
        """Fill in the other ranks' parts. No rank may change its own part before the next collective call."""
        for rank, other in enumerate(self.allgather(vector)):
            if rank != self.rank:
                part = slice(len(vector) * rank // self.size, len(vector) * (rank + 1) // self.size)
                vector[part] = other[part]

    def totals(self, numbers: Sequence[Sequence[float]]) -> NDArray[np.float64]:
        """The sum of the ranks' small tables."""
        return reduce(np.add, self.allgather(np.array(numbers)))

    def total(self, number: float) -> float:
        return sum(self.allgather(number))

    def largest(self, number: float) -> float:
        return max(self.allgather(number))

    def smallest(self, number: float) -> float:
        return min(self.allgather(number))

    def any(self, flag: object) -> bool:
        return any(self.allgather(bool(flag)))

    def first(self, item: T | None) -> T | None:
        """The item of the first rank that has one."""
        return next((found for found in self.allgather(item) if found is not None), None)


SERIAL = Communicator()


class _Abandoned(Exception):
    """Another thread of the communicator has failed."""


class _ThreadCommunicator(Communicator):
    """The threads use two lists of slots in turn, since the quickest writes while the slowest still reads."""

    def __init__(self, rank: int, barrier: Barrier, slots: list[Any], next_slots: list[Any]) -> None:
        self.rank = rank
        self.size = len(slots)
        self._barrier = barrier
        self._slots = slots
        self._next_slots = next_slots

    def allgather(self, item: T) -> list[T]:
        self._slots, self._next_slots = self._next_slots, self._slots
        self._slots[self.rank] = item
        if not self._barrier.wait():
            raise _Abandoned
        return self._slots.copy()

    def allreduce(self, how: np.ufunc, vector: Vector) -> Vector:
        result = reduce(how, self.allgather(vector))
        self.allgather(None)  # No thread may change its vector until all have read it.
        return result


def run_on_threads(size: int, work: Callable[[Communicator], T]) -> list[T]:
    """Call `work` once on each of so many threads, as the ranks of a communicator. Rank 0 is the calling thread."""
    if size == 1:
        return [work(SERIAL)]
    barrier = Barrier(size)
    slots = [None] * size
    next_slots = [None] * size
    results: dict[int, T] = {}
    failures: list[BaseException] = []

    def run_rank(rank: int) -> None:
        try:
            results[rank] = work(_ThreadCommunicator(rank, barrier, slots, next_slots))
        except _Abandoned:
            pass
        except BaseException as failure:
            failures.append(failure)
            barrier.abort()

    threads = [threading.Thread(target=run_rank, args=(rank,), daemon=True) for rank in range(1, size)]
    for thread in threads:
        thread.start()
    run_rank(0)
    for thread in threads:
        thread.join()
    if failures:
        raise failures[0]
    return [results[rank] for rank in range(size)]
