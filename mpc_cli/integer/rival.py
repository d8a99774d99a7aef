"""HiGHS's branch and bound on the whole program, as one more heuristic. Its process runs only during its turns.

It is given each better solution of ours. Its own are measured like any other, and its bound is not asked for.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from ..core.arrays import Floats, dot
from ..engines.highs.process import Process
from ..engines.work import WORK_PER_SECOND
from . import SAME_COST, Context, Turn
from .completion import completed

TURN_SECONDS = 0.1


def by_highs(context: Context, only_first: bool) -> Iterator[Turn]:
    """With `only_first`, it ends once there is any solution."""
    with closing(Process(context.program, "branching")) as process:
        shared = None
        while (process.messages or not process.is_gone) and not (only_first and context.known.best is not None):
            began = time.perf_counter()
            process.set_running(True)
            while process.is_starting and not context.is_stopped():
                process.wait()
            if context.known.best is not shared and not (process.is_starting or process.is_gone):
                process.send(shared := context.known.best)
            process.wait(TURN_SECONDS)
            process.set_running(False)
            yield Turn((time.perf_counter() - began) * WORK_PER_SECOND)
            if process.messages:
                x, is_last = [process.messages.popleft() for _ in range(len(process.messages))][-1]
                yield from _offered(x, is_last, context)


def _offered(x: Floats | None, is_last: bool, context: Context) -> Iterator[Turn]:
    """Its integers are made exact. If the solution is then not taken, its continuous values are solved for again."""
    program = context.program
    if x is None:
        yield Turn(0, is_last=context.known.best is None)
        return
    value = dot(program.cost, x) + SAME_COST * dot(np.abs(program.cost), np.abs(x))
    x = np.clip(np.where(program.is_integer, np.round(x), x), program.lower, program.upper)
    yield Turn(0, x, by_highs=True)
    if context.known.value > value and not program.is_integer.all():
        yield from completed(x, context)
    if is_last and context.known.value <= value:
        yield Turn(0, is_last=True)
