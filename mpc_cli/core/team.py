"""Column shards: every member of a team runs the same code on its own columns, and holds all the rows.

What must be known across shards goes through the few methods of `Team`. Each is collective: all members call
it, in the same order, and all get the same result, so they all take the same branches. Alone, each does nothing.

MPI ranks are such a team, and so are the threads of `parallel`, whose steps are few and long. For `newton` the GIL
would hold them back, so it has a crew instead: see crew.py.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._threads import Barrier

T = TypeVar("T")
Vector = TypeVar("Vector", bound=NDArray[Any])


class Team:
    """A team of one, and the base of the teams of threads and of MPI ranks."""

    rank, size = 0, 1

    def gather(self, item: T) -> list[T]:
        """Every member's item, in rank order."""
        return [item]

    def collect(self, item: T) -> list[T]:
        """The same, for large items: members other than rank 0 may get nothing."""
        return self.gather(item)

    def combine(self, how: np.ufunc, vector: Vector) -> Vector:
        """Reduce the members' vectors element by element. The result may be the argument itself."""
        return vector

    def sum(self, vector: Vector) -> Vector:
        return self.combine(np.add, vector)

    def total(self, number: float) -> float:
        return sum(self.gather(number))

    def largest(self, number: float) -> float:
        return max(self.gather(number))

    def any(self, flag: object) -> bool:
        return any(self.gather(bool(flag)))

    def first(self, item: T | None) -> T | None:
        """The item of the first member that has one."""
        return next((found for found in self.gather(item) if found is not None), None)


ALONE = Team()


class _Abandoned(Exception):
    """Another thread of the team has failed."""


class _ThreadTeam(Team):
    def __init__(self, rank: int, barrier: Barrier, desks: list[list[Any]]) -> None:
        self.rank, self.size, self._barrier, self._desks = rank, len(desks[0]), barrier, desks.copy()

    def gather(self, item: T) -> list[T]:
        self._desks.reverse()  # two desks in turn: the quickest thread writes while the slowest still reads
        self._desks[0][self.rank] = item
        if not self._barrier.wait():
            raise _Abandoned
        return self._desks[0].copy()

    def combine(self, how: np.ufunc, vector: Vector) -> Vector:
        result = reduce(how, self.gather(vector))
        self.gather(None)  # nobody changes a vector until all have read it
        return result


def run_on_threads(size: int, work: Callable[[Team], T]) -> list[T]:
    """Call `work` once for each member of a team of threads. Rank 0 is the calling thread."""
    if size == 1:
        return [work(ALONE)]
    barrier, desks = Barrier(size), [[None] * size, [None] * size]
    results: dict[int, T] = {}
    failures: list[BaseException] = []

    def member(rank: int) -> None:
        try:
            results[rank] = work(_ThreadTeam(rank, barrier, desks))
        except _Abandoned:
            pass
        except BaseException as failure:
            failures.append(failure)
            barrier.abort()

    threads = [threading.Thread(target=member, args=(rank,), daemon=True) for rank in range(1, size)]
    for thread in threads:
        thread.start()
    member(0)
    for thread in threads:
        thread.join()
    if failures:
        raise failures[0]
    return [results[rank] for rank in range(size)]
