"""Pauses a solve now and then, to save the best answer so far."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ..core.workers.communicator import Communicator
from ..model.answer import Answer, Status, StopReason
from ..verify.verdict import Rejected
from .control import Control
from .shards import gathered

Saver = Callable[[Answer], object]

# The seconds between two checkpoints are as many as have passed so far, but within these.
SHORTEST_INTERVAL = 0.25
LONGEST_INTERVAL = 60


def run_with_checkpoints(
    run: Callable[[float], Status | None],
    best_so_far: Callable[[], Answer],
    save: Saver | None,
    control: Control,
    comm: Communicator,
) -> Status:
    """Take a solve to its end. `run` goes on until the second that it is given, and then returns None."""
    status = None if save else run(math.inf)
    while status is None:
        interval = min(max(control.seconds(), SHORTEST_INTERVAL), LONGEST_INTERVAL)
        status = run(control.seconds() + interval)
        if status is None and save:
            with suppress(Rejected):  # The last checkpoint stays, and the solve goes on.
                answer = gathered(best_so_far(), comm)
                if comm.rank == 0:
                    stats = {**answer.stats, "seconds": {"solve": control.seconds()}}
                    save(replace(answer, stop_reason=StopReason.TIME, stats=stats))
    return status
