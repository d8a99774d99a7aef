"""What happens between two steps of any solve: progress is reported, a checkpoint is saved, and the clock is read."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Protocol

from ..core.workers.communicator import SERIAL, Communicator
from ..engines.proposal import PausedRun
from ..engines.work import Counters
from ..model.answer import Answer, Status, StopReason
from ..verify.verdict import Rejected
from .control import Control, Progress, TracePoint
from .shards import gathered

REPORT_INTERVAL = 0.25  # Seconds between reports while nothing improves.
# The seconds between two checkpoints are as many as have passed so far, but within these.
SHORTEST_INTERVAL = 0.25
LONGEST_INTERVAL = 60

Saver = Callable[[Answer], object]


class Figures(NamedTuple):
    objective: float | None
    bound: float | None
    gap: float | None
    violation: float | None


class AnyIncumbent(Protocol):
    """The best solution and the best proof so far: of an LP, of an integer model or of a flow."""

    def status(self) -> Status | None:
        """What has been proved, once that answers the question."""

    def figures(self) -> Figures: ...


class Checkpoints(NamedTuple):
    best_so_far: Callable[[], Answer]
    save: Saver


class Monitor:
    def __init__(
        self,
        incumbent: AnyIncumbent,
        counters: Counters,
        control: Control,
        comm: Communicator = SERIAL,
    ) -> None:
        self._incumbent = incumbent
        self._counters = counters
        self._control = control
        self._comm = comm
        self.checkpoints: Checkpoints | None = None
        self._reported_at = -math.inf
        self._next_checkpoint = self._time_of_next_checkpoint()

    def follow(self, steps: Iterable[bool], engine: str) -> None:
        """Take steps until the question is answered or the solve must stop. Each says whether it has improved."""
        if self._incumbent.status() or self.must_stop():
            return
        for is_better in steps:
            self.note(is_better, engine)
            if self._incumbent.status() or self.must_stop():
                return

    def must_stop(self) -> bool:
        return self._comm.any(self._control.expired())

    def note(self, is_better: bool, engine: str, run: PausedRun | None = None) -> None:
        """Call this after each step. `run` is that of a figure of the paper, for the trace."""
        control = self._control
        if control.report and self._comm.rank == 0:
            seconds = control.seconds()
            if is_better or seconds - self._reported_at > REPORT_INTERVAL:
                self._reported_at = seconds
                control.report(Progress(seconds, self._counters.passes, engine, *self._incumbent.figures()))
        if control.trace:
            objective, bound, *_ = self._incumbent.figures()
            of_figure = (self._counters.increments, *run.potentials()) if run else ()
            if self._comm.rank == 0:
                control.trace(TracePoint(control.seconds(), self._counters.passes, objective, bound, *of_figure))
        if self.checkpoints and self._comm.any(control.seconds() >= self._next_checkpoint):
            self._save(self.checkpoints)

    def _save(self, checkpoints: Checkpoints) -> None:
        if self._incumbent.status() or self.must_stop():  # The answer itself is about to be written.
            return
        with suppress(Rejected):  # The last checkpoint stays, and the solve goes on.
            answer = gathered(checkpoints.best_so_far(), self._comm)
            if self._comm.rank == 0:
                stats = {**answer.stats, "seconds": {"solve": self._control.seconds()}}
                checkpoints.save(replace(answer, stop_reason=StopReason.TIME, stats=stats))
        self._next_checkpoint = self._time_of_next_checkpoint()

    def _time_of_next_checkpoint(self) -> float:
        seconds = self._control.seconds()
        return seconds + min(max(seconds, SHORTEST_INTERVAL), LONGEST_INTERVAL)
