"""The default engine: an augmented Lagrangian method with projected Newton steps, one column at a time.

It keeps the paper's idea, to price the rows by a smooth penalty and improve single columns against those prices.
But x may move both ways and the prices carry over from round to round, so an early mistake is undone, not diluted.
docs/newton.md explains the steps.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from .. import Task
from ..proposal import Proposal
from .parameters import PARAMETERS
from .positive import PositiveRun
from .signed import SignedRun
from .start import symmetric_guess


def propose(task: Task, name: str = "newton") -> Iterator[Proposal]:
    """A run can trap itself with wild prices. The next starts from its best ones, and the one after from none."""
    if guess := symmetric_guess(task.problem):
        yield guess
    kind = PositiveRun if task.problem.is_positive else SignedRun
    for attempt in count():
        run = kind(task, task.options.seed + attempt)
        yield from run.rounds(patience=PARAMETERS.rounds_to_restart << attempt)
        yield Proposal()  # The run may have ended before its first round, on prices that are not finite.
        task = replace(task, start=Proposal(y=None if attempt % 2 else run.proof))
