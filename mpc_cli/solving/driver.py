"""Runs engines: has each proposal measured, and decides when to stop or to hand over."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Generic, NamedTuple, Protocol, TypeVar

from ..answer import Status
from ..work import Counters
from ..workers.communicator import SERIAL, Communicator
from .control import Control, Progress

P = TypeVar("P", contravariant=True)
T = TypeVar("T")

PATIENCE = 20_000  # The least passes without progress before an engine counts as stalled.
PROGRESS = 0.9  # The error must fall to this share of its least so far to count as progress.
UNKNOWN_ERROR = 1e9
REPORT_INTERVAL = 0.25  # Seconds between reports while nothing improves.


class Figures(NamedTuple):
    objective: float | None
    bound: float | None
    gap: float | None
    violation: float | None


class Keeper(Protocol[P]):
    """An incumbent: the best point and the best proof so far, for one kind of question."""

    def consider(self, proposal: P, engine: str) -> bool:
        """Measure a proposal, and keep what is better. Returns whether anything was."""

    def status(self) -> Status | None:
        """What has been proved, once that answers the question."""

    def figures(self) -> Figures: ...


class Driver(Generic[T]):
    """Engines take turns: one runs until it stalls, and is resumed, with more patience, if the others stall too.

    `engines` gives, for each name, the call that starts it. If it `gives_up`, the run ends once all have stalled in
    a row. Engines that end by themselves, as the paper's do, need not be given up.
    """

    def __init__(
        self,
        engines: Mapping[str, Callable[[], Iterator[T]]],
        incumbent: Keeper[T],
        counters: Counters,
        control: Control,
        comm: Communicator = SERIAL,
        gives_up: bool = False,
    ) -> None:
        self._gives_up = gives_up
        self._stalls = 0  # Since the last progress.
        self._engines = engines
        self._incumbent = incumbent
        self._counters = counters
        self._control = control
        self._comm = comm
        self._turns = list(engines)
        self._running: dict[str, Iterator[T]] = {}
        self._least_error = math.inf
        self._passes_at_progress = 0.0
        self._reported_at = -math.inf

    def run(self, pause_at: float = math.inf) -> Status | None:
        """Run until the question is answered or a limit is reached. Returns None at `pause_at` seconds."""
        while (status := self._incumbent.status()) is None:
            wishes = self._comm.allgather((self._control.expired(), self._control.seconds() >= pause_at))
            if any(stop for stop, _ in wishes) or not self._turns or self._has_given_up:
                return Status.LIMIT
            _, first_rank_pauses = wishes[0]
            if first_rank_pauses:
                return None
            self._take_proposal(self._turns[0])
        return status

    @property
    def _has_given_up(self) -> bool:
        return self._gives_up and self._stalls >= len(self._turns)

    def release(self) -> None:
        """Free the engines' memory. If the run goes on, they start again."""
        self._running.clear()

    def _take_proposal(self, name: str) -> None:
        if name not in self._running:
            self._running[name] = self._engines[name]()
        proposal = next(self._running[name], None)
        if proposal is None:
            self._turns.remove(name)
            return
        improved = self._incumbent.consider(proposal, name)
        self._report(name, improved)
        if self._stalled():
            self._turns.append(self._turns.pop(0))

    def _stalled(self) -> bool:
        """An engine may go without progress for as long as all the work before took."""
        figures = self._incumbent.figures()
        error = max(UNKNOWN_ERROR if part is None else part for part in (figures.gap, figures.violation))
        passes = self._counters.passes
        stalled = passes - self._passes_at_progress > max(PATIENCE, self._passes_at_progress)
        has_progressed = error < PROGRESS * self._least_error
        self._stalls = 0 if has_progressed else self._stalls + stalled
        if stalled or has_progressed:
            self._least_error = min(error, self._least_error)
            self._passes_at_progress = passes
        return stalled

    def _report(self, engine: str, improved: bool) -> None:
        if not self._control.report or self._comm.rank != 0:
            return
        seconds = self._control.seconds()
        if improved or seconds - self._reported_at > REPORT_INTERVAL:
            self._reported_at = seconds
            self._control.report(Progress(seconds, self._counters.passes, engine, *self._incumbent.figures()))
