"""Runs engines: measures what they propose, keeps the best, and decides when to stop or hand over."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from .answer import Status
from .core.team import ALONE, Team
from .engines import Tally

P = TypeVar("P", contravariant=True)
T = TypeVar("T")

PATIENCE = 20_000  # passes without progress, at the least, before an engine counts as stalled


@dataclass(frozen=True)
class Progress:
    """Where a solve stands. A figure that is not known yet is None."""

    seconds: float
    passes: float
    engine: str
    objective: float | None
    bound: float | None
    gap: float | None
    violation: float | None


class Ledger(Protocol[P]):
    """The best point and the best proof so far, for one kind of question."""

    def consider(self, proposal: P, engine: str) -> bool:
        """Measure a proposal, and keep what is better. Says whether anything was."""

    def status(self) -> Status | None:
        """What has been proved, once that answers the question."""

    def figures(self) -> tuple[float | None, float | None, float | None, float | None]:
        """Objective, bound, gap and violation."""


class Control:
    """The clock of one solve, the wish to stop it, and who hears of its progress."""

    def __init__(
        self,
        time_limit: float | None = None,
        report: Callable[[Progress], object] | None = None,
        stop: Callable[[], bool] | None = None,
        most_passes: float | None = None,
    ) -> None:
        self.began, self.report, self._stop = time.perf_counter(), report, stop
        self.most_passes = math.inf if most_passes is None else most_passes
        self._time_limit = math.inf if time_limit is None else time_limit

    def seconds(self) -> float:
        return time.perf_counter() - self.began

    def expired(self) -> bool:
        return self.seconds() >= self._time_limit or bool(self._stop and self._stop())


class Driver(Generic[T]):
    """Engines take turns: one runs until it stalls, and is resumed, with more patience, if the others stall too."""

    def __init__(
        self,
        engines: Sequence[tuple[str, Callable[[], Iterator[T]]]],
        ledger: Ledger[T],
        tally: Tally,
        control: Control,
        team: Team = ALONE,
    ) -> None:
        self._engines, self._ledger, self._tally, self._control, self._team = (
            list(engines),
            ledger,
            tally,
            control,
            team,
        )
        self._running: dict[str, Iterator[T]] = {}
        self._best_error, self._progress_at, self._reported_at = math.inf, 0.0, -math.inf

    def run(self, pause_at: float = math.inf) -> Status | None:
        """Until the question is answered or a limit is reached; or None, once `pause_at` seconds have passed."""
        ledger, control = self._ledger, self._control
        while (status := ledger.status()) is None:
            wishes = self._team.gather((control.expired(), control.seconds() >= pause_at))
            if any(stop for stop, _ in wishes) or not self._engines or self._tally.passes > control.most_passes:
                return Status.LIMIT
            if wishes[0][1]:
                return None
            name, start = self._engines[0]
            if name not in self._running:
                self._running[name] = start()
            proposal = next(self._running[name], None)
            if proposal is None:
                del self._engines[0]
                continue
            self._report(name, ledger.consider(proposal, name))
            if self._stalled():
                self._engines.append(self._engines.pop(0))
        return status

    def release(self) -> None:
        """Free the engines' memory. If the run goes on, they start again."""
        self._running.clear()

    def _stalled(self) -> bool:
        """Progress is a tenth off the error. An engine may go without for as long as all the work before took."""
        _, _, gap, violation = self._ledger.figures()
        error, passes = max(1e9 if gap is None else gap, 1e9 if violation is None else violation), self._tally.passes
        stalled = passes - self._progress_at > max(PATIENCE, self._progress_at)
        if stalled or error < 0.9 * self._best_error:
            self._best_error, self._progress_at = min(error, self._best_error), passes
        return stalled

    def _report(self, engine: str, improved: bool) -> None:
        control, seconds = self._control, self._control.seconds()
        if control.report and self._team.rank == 0 and (improved or seconds - self._reported_at > 0.25):
            self._reported_at = seconds
            control.report(Progress(seconds, self._tally.passes, engine, *self._ledger.figures()))
