"""Pauses the driver now and then, to save the best answer so far."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..answer import Answer, Status, StopReason
from ..verification.verdict import Rejected
from ..workers.communicator import Communicator
from .control import Control
from .driver import Driver
from .shards import gathered

Saver = Callable[[Answer], object]

# The seconds between two checkpoints are as many as have passed so far, but within these.
SHORTEST_INTERVAL = 0.25
LONGEST_INTERVAL = 60


def drive_with_checkpoints(
    driver: Driver[Any], best_so_far: Callable[[], Answer], save: Saver | None, control: Control, comm: Communicator
) -> Status:
    """Run the driver to its end, and free its engines."""
    status = None if save else driver.run()
    while status is None:
        interval = min(max(control.seconds(), SHORTEST_INTERVAL), LONGEST_INTERVAL)
        status = driver.run(pause_at=control.seconds() + interval)
        if status is None and save:
            with suppress(Rejected):  # The last checkpoint stays, and the solve goes on.
                answer = gathered(best_so_far(), comm)
                if comm.rank == 0:
                    stats = {**answer.stats, "seconds": {"solve": control.seconds()}}
                    save(replace(answer, stop_reason=StopReason.TIME, stats=stats))
    driver.release()
    return status
