"""Takes the steps of a solve, and decides when to stop or to give another engine a turn."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, Protocol

from ..core.workers.communicator import SERIAL, Communicator
from ..engines.work import Counters
from ..model.answer import Status
from ..presolve.objective import Point
from .control import Control, Progress, TracePoint

PATIENCE = 20_000  # The least passes without progress before an engine counts as stalled.
PROGRESS = 0.9  # The error must fall to this share of its least so far to count as progress.
UNKNOWN_ERROR = 1e9
REPORT_INTERVAL = 0.25  # Seconds between reports while nothing improves.


class Figures(NamedTuple):
    objective: float | None
    bound: float | None
    gap: float | None
    violation: float | None


class Measured(NamedTuple):
    """What an incumbent has made of a proposal. Each step of a solve ends with one."""

    is_better: bool = False  # Whether the best solution or the best bound has improved.
    point: Point | None = None  # The proposed point of an LP, if there was one and its value is finite.


NO_NEWS = Measured()  # For a step that only lets the driver look at the clock.


class Keeper(Protocol):
    """An incumbent: the best solution and the best proof so far, for one kind of question."""

    def status(self) -> Status | None:
        """What has been proved, once that answers the question."""

    def figures(self) -> Figures: ...


class Driver:
    """Engines take turns: one runs until it stalls, and is resumed, with more patience, if the others stall too.

    `engines` gives, for each name, the call that starts its steps. If the driver `gives_up`, the run ends once all
    engines have stalled in a row. Engines that end by themselves, as the paper's do, need not be given up.
    """

    def __init__(
        self,
        engines: Mapping[str, Callable[[], Iterator[Measured]]],
        incumbent: Keeper,
        counters: Counters,
        control: Control,
        comm: Communicator = SERIAL,
        gives_up: bool = False,
    ) -> None:
        self._engines = engines
        self._incumbent = incumbent
        self._counters = counters
        self._control = control
        self._comm = comm
        self._gives_up = gives_up
        self._turns = list(engines)
        self._running: dict[str, Iterator[Measured]] = {}
        self._stalls = 0  # Since the last progress.
        self._least_error = math.inf
        self._passes_at_progress = 0.0
        self._reported_at = -math.inf

    def run(self, pause_at: float = math.inf) -> Status | None:
        """Run until the question is answered or the solve must stop. Returns None at `pause_at` seconds."""
        while (status := self._incumbent.status()) is None:
            wishes = self._comm.allgather((self._control.expired(), self._control.seconds() >= pause_at))
            if any(stop for stop, _ in wishes) or self.is_exhausted:
                return Status.LIMIT
            _, first_rank_pauses = wishes[0]
            if first_rank_pauses:
                return None
            self.step()
        return status

    @property
    def is_exhausted(self) -> bool:
        """Whether every engine has ended, or has been given up."""
        return not self._turns or (self._gives_up and self._stalls >= len(self._turns))

    def release(self) -> None:
        """Free the engines' memory. If the run goes on, they start again."""
        self._running.clear()

    def close(self) -> None:
        """Let go of the engines for good. They refer back to their solve, which would keep its memory alive."""
        self.release()
        self._engines = {}
        self._turns.clear()

    def step(self) -> Measured:
        """One step of the engine whose turn it is. There must be one."""
        name = self._turns[0]
        if name not in self._running:
            self._running[name] = self._engines[name]()
        measured = next(self._running[name], None)
        if measured is None:
            self._turns.remove(name)
            return NO_NEWS
        self._report(name, measured.is_better)
        if self._control.trace:
            self._trace(self._control.trace)
        if self._stalled():
            self._turns.append(self._turns.pop(0))
        return measured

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

    def _trace(self, trace: Callable[[TracePoint], object]) -> None:
        objective, bound, *_ = self._incumbent.figures()
        run = getattr(self._incumbent, "run", None)
        of_figure = (self._counters.increments, *run.potentials()) if run else ()
        if self._comm.rank == 0:
            trace(TracePoint(self._control.seconds(), self._counters.passes, objective, bound, *of_figure))

    def _report(self, engine: str, improved: bool) -> None:
        if not self._control.report or self._comm.rank != 0:
            return
        seconds = self._control.seconds()
        if improved or seconds - self._reported_at > REPORT_INTERVAL:
            self._reported_at = seconds
            self._control.report(Progress(seconds, self._counters.passes, engine, *self._incumbent.figures()))
