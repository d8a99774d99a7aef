"""Helper threads, which run kernels for the one thread that runs Python.

That thread takes whatever kernel no helper has started, so a helper that is late costs nothing. A result depends on
how the work was cut, which follows from the crew's size, and never on who did it.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

from ._threads import Board, Kernel

PIECES = 8  # for each thread, at the most: with several, the quicker threads can do more


class _Hired(threading.local):
    board: Board | None = None


_hired = _Hired()


@contextmanager
def hired(threads: int) -> Iterator[None]:
    """Within this, the calling thread has a crew of so many, counting itself."""
    before, board, helpers = _hired.board, Board(PIECES * threads), []
    _hired.board = board if threads > 1 else None
    try:
        for own in range(1, threads):
            helper = threading.Thread(target=board.serve, args=(own,), daemon=True)
            helper.start()
            helpers.append(helper)
        yield
    finally:
        _hired.board = before
        board.close()
        for helper in helpers:
            helper.join()


def size() -> int:
    """How many threads could take up kernels now."""
    board = _hired.board
    return board.capacity // PIECES if board and not board.posted else 1


def run(kernels: Sequence[Kernel]) -> None:
    """Run kernels of which none writes what another uses."""
    board = _hired.board
    if board and not board.posted and len(kernels) > 1:
        board.post(list(kernels), None)
        board.finish()
    else:
        for kernel in kernels:
            kernel()


@contextmanager
def meanwhile(kernels: Sequence[Kernel], last: Kernel | None = None) -> Iterator[None]:
    """The helpers start on these kernels, and then `last`, while the body runs. All are done when it is left."""
    board = _hired.board
    if board and not board.posted:
        board.post(list(kernels), last)
        try:
            yield
        finally:
            board.finish()
    else:
        run([*kernels, last] if last else kernels)
        yield


def chained(*kernels: Kernel) -> Kernel:
    """The first kernel, made to go on with the others."""
    for kernel, following in pairwise(kernels):
        kernel.then = following
    return kernels[0]


def usable_cores() -> int:
    """The cores that this job may use: its affinity mask, within its control group's quota and Slurm's grant."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        with open("/sys/fs/cgroup/cpu.max", encoding="ascii") as file:
            quota, period = file.read().split()
        cores = min(cores, -(-int(quota) // int(period)))
    except (OSError, ValueError):
        pass  # no control group, or no quota
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return max(1, min(cores, int(granted)) if granted.isdecimal() else cores)
