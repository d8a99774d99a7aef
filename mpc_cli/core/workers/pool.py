"""A pool of helper threads, which run kernels for the one thread that runs Python.

That thread takes whatever kernel no helper has started, so a helper that is late costs nothing. A result depends on
how the work was cut, which follows from the pool's size, and never on which thread did it.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise

from ._threads import Kernel, Queue

KERNELS_PER_THREAD = 8  # The most that are posted at once. With several each, the quicker threads can do more.


class _ThisThread(threading.local):
    queue: Queue | None = None
    is_abandoned: Callable[[], bool] | None = None


class _Abandoned(Exception):
    pass


_this_thread = _ThisThread()


@contextmanager
def started(threads: int) -> Iterator[None]:
    """Within this block, the calling thread has a pool of so many threads, counting itself."""
    outer_queue = _this_thread.queue
    queue = Queue(KERNELS_PER_THREAD * threads)
    _this_thread.queue = queue if threads > 1 else None
    helpers = []
    try:
        for slot in range(1, threads):
            helper = threading.Thread(target=queue.serve, args=(slot,), daemon=True)
            helper.start()
            helpers.append(helper)
        yield
    finally:
        _this_thread.queue = outer_queue
        queue.close()
        for helper in helpers:
            helper.join()


@contextmanager
def abandoned_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Once the condition holds, this block is left at its next kernel. Nearly all work on a large matrix has some."""
    outer_condition = _this_thread.is_abandoned
    _this_thread.is_abandoned = condition
    try:
        with suppress(_Abandoned):
            yield
    finally:
        _this_thread.is_abandoned = outer_condition


def _idle_queue() -> Queue | None:
    """The calling thread's queue, unless it has no helpers or they are busy in the background."""
    queue = _this_thread.queue
    return queue if queue and not queue.posted else None


def size() -> int:
    """How many threads could take up kernels now."""
    queue = _idle_queue()
    return queue.capacity // KERNELS_PER_THREAD if queue else 1


def run(kernels: Sequence[Kernel]) -> None:
    """Run kernels of which none writes what another uses."""
    if _this_thread.is_abandoned and _this_thread.is_abandoned():
        raise _Abandoned
    queue = _idle_queue()
    if queue and len(kernels) > 1:
        queue.post(list(kernels), None)
        queue.finish()
    else:
        for kernel in kernels:
            kernel()


@contextmanager
def in_background(kernels: Sequence[Kernel], last: Kernel | None = None) -> Iterator[None]:
    """The helpers run these kernels, and then `last`, while the block runs. All are done when the block is left."""
    queue = _idle_queue()
    if not queue:
        run([*kernels, last] if last else kernels)
        yield
        return
    queue.post(list(kernels), last)
    try:
        yield
    finally:
        queue.finish()


def chained(*kernels: Kernel) -> Kernel:
    """The first kernel, made to go on with the others."""
    for kernel, following in pairwise(kernels):
        kernel.then = following
    return kernels[0]
