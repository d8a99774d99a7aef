"""The comm of MPI ranks."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..core.errors import InputError, missing_extra
from ..core.workers.communicator import Communicator, Vector

T = TypeVar("T")


class Ranks(Communicator):
    def __init__(self) -> None:
        try:
            from mpi4py import MPI
            from mpi4py.util import pkl5
        except ImportError:
            raise missing_extra("--distributed", "mpi4py", "mpi") from None
        except RuntimeError:
            raise InputError(
                "--distributed finds no MPI library; load your cluster's, or run: pip install mpich"
            ) from None
        self._world = MPI.COMM_WORLD
        self._large = pkl5.Intracomm(MPI.COMM_WORLD)  # This one has no limit of 2 GB.
        self.rank = self._world.rank
        self.size = self._world.size
        self._operations: dict[np.ufunc, MPI.Op] = {np.add: MPI.SUM, np.minimum: MPI.MIN, np.maximum: MPI.MAX}
        self._in_place = MPI.IN_PLACE
        self.bytes_combined = 0
        self._side_channel = self._world.Dup()

    def allgather(self, item: T) -> list[T]:
        return self._world.allgather(item)

    def gather(self, item: T) -> list[T]:
        return self._large.gather(item) or []

    def allreduce(self, how: np.ufunc, vector: Vector) -> Vector:
        if self.size == 1:
            return vector
        result = np.empty_like(vector, order="C")
        self._world.Allreduce(np.ascontiguousarray(vector), result, self._operations[how])
        self.bytes_combined += result.nbytes
        return result

    def sum_of_own_range(self, vector: Vector) -> Vector:
        counts = self._range_sizes(len(vector))
        result = np.empty_like(vector, shape=counts[self.rank])
        self._world.Reduce_scatter(vector, result, counts, self._operations[np.add])
        self.bytes_combined += vector.nbytes // 2
        return result

    def share_own_ranges(self, vector: NDArray[Any]) -> None:
        counts = [count * vector[0].size for count in self._range_sizes(len(vector))]
        self._world.Allgatherv(self._in_place, [vector, counts])
        self.bytes_combined += vector.nbytes // 2

    def _range_sizes(self, size: int) -> list[int]:
        return [size * (rank + 1) // self.size - size * rank // self.size for rank in range(self.size)]

    def deal(self, parcels: list[T]) -> list[T]:
        """Send parcels[k] to rank k. Returns what each rank sent to this one."""
        return self._large.alltoall(parcels)

    def together(self, step: Callable[[], T]) -> T:
        """Take a step in which ranks do not meet. If it fails on any, the first one's failure is raised on all."""
        try:
            result = step()
        except BaseException as failure:
            raise (self.first(failure) or failure) from None
        if other := self.first(None):
            raise other
        return result

    def all_arrive(self, seconds: float) -> bool:
        """Whether every rank calls this in time, even if some are in the middle of another collective call."""
        request = self._side_channel.Ibarrier()
        deadline = time.monotonic() + seconds
        while not request.Test():
            if time.monotonic() > deadline:
                return False
            time.sleep(0.001)
        return True

    def abort(self, status: int) -> None:
        """End all ranks from one. It is the only way out when the others wait in a collective call."""
        self._world.Abort(status)
