"""Takes a run to its end, keeps the counters, and says when it is worth a look."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain

from ...core.arrays import clip
from ..work import Counters
from .run import Run

PASSES_PER_PAUSE = 3
WORK_LIMITS = 1e5, 2e7  # The least and the most visits to non-zeros between two pauses.
FIRST_LOOK = 1.2  # A loosened run is first looked at when its work has grown by this factor.
NEXT_LOOK = 1.25  # Looks cost passes, so they come at this factor of the work so far, and some pauses more.
PAUSES_PER_LOOK = 4


def watched(
    run: Run, steps: Callable[[Run, int], Iterator[None]], counters: Counters, nonzeros: int, only_at_end: bool = False
) -> Iterator[bool]:
    """Yields at each pause and at the end: whether a look is due. `nonzeros` is what makes a pass."""
    comm = run.system.comm
    work_limit = int(clip(PASSES_PER_PAUSE * comm.total(run.system.A.nonzeros), *WORK_LIMITS))
    work = comm.total(run.work)
    increments = run.increments
    phases = run.phases
    look_at = FIRST_LOOK * work
    for is_over in chain((False for _ in steps(run, work_limit)), [True]):
        counters.passes += (comm.total(run.work) - work) / max(nonzeros, 1)
        counters.increments += run.increments - increments
        counters.phases += run.phases - phases
        work = comm.total(run.work)
        increments = run.increments
        phases = run.phases
        is_due = not only_at_end and work >= look_at and bool(run.uncovered) and not run.infeasible
        if is_due:
            look_at = NEXT_LOOK * work + PAUSES_PER_LOOK * work_limit
        yield is_over or is_due
