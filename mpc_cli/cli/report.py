"""What people read on standard error: notices, progress and the summary."""

from __future__ import annotations

import math
import os
import signal
import sys
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from ..core.errors import printable
from ..core.system import system
from ..model.answer import Certified, Outcome, Status, StopReason
from ..model.options import Options
from ..solver.control import Progress
from ..solver.wording import Wording, cause_of_stop, condition_of_proof, strictness
from .app import say
from .paths import STANDARD_ERROR
from .signals import SIGNALS

if TYPE_CHECKING:
    from .live import LiveDisplay

LIVE_AFTER = 0.15  # The seconds before work is worth a live display, and the time that importing rich takes.
LOG_INTERVAL = 0.5  # The most seconds between two lines of progress. Early ones come sooner.
LONGEST_HISTORY = 20_000  # Of progress, for the plot. Past this, every other entry is dropped.
COLOURS = {Status.OPTIMAL: "green", Status.FEASIBLE: "green", Status.LIMIT: "yellow"}


class Reporter:
    """Reports on one job. Use it as a context manager, so that the live display always ends."""

    def __init__(
        self,
        name: str,
        options: Options | None = None,
        quiet: bool = False,
        verbose: bool = False,
        live: bool = True,
        place: str = "",
    ) -> None:
        """`place` is the job's in its batch, such as "[3/20] ". Only a terminal shows it."""
        self._name = printable("standard input" if name == "-" else name)
        self._options = options or Options()
        self._place = place if system.is_terminal(STANDARD_ERROR) else ""
        self.wording = Wording.of(self._options.goal, self._options.eps)
        self._quiet = quiet
        self._verbose = verbose and not quiet
        self._colour = _terminal_takes_colour() and not verbose
        self._may_go_live = self._colour and live and not quiet
        self._live: LiveDisplay | None = None
        self._began = time.perf_counter()
        self._logged_at = -math.inf
        self.history: list[Progress] = []

    def __enter__(self) -> Reporter:
        return self

    def __exit__(self, *_: object) -> None:
        self._end_display()

    def _display(self) -> LiveDisplay | None:
        if self._may_go_live and not self._live and time.perf_counter() - self._began > LIVE_AFTER:
            from .live import LiveDisplay

            self._live = LiveDisplay(self._place + self._name, self._options.eps)
        return self._live

    def _end_display(self) -> None:
        if self._live:
            self._live.close()
            self._live = None

    def log(self, text: str) -> None:
        if self._verbose:
            say(f"{time.strftime('%Y-%m-%dT%H:%M:%S')} {self._name}: {text}")

    def reading(self, done: int, total: int | None) -> None:
        if display := self._display():
            display.reading(done, total)

    def setting_up(self, what: str) -> None:
        self.log(what)
        if display := self._display():
            display.setting_up(what)

    def counting(self, noun: str, done: int, total: int) -> None:
        self.log(f"{done} of {total} {noun}")
        if display := self._display():
            display.counting(noun, done, total)

    def solving(self, progress: Progress) -> None:
        self.history.append(progress)
        if len(self.history) > LONGEST_HISTORY:
            del self.history[1:-1:2]
        if self._verbose and progress.seconds - self._logged_at >= min(LOG_INTERVAL, progress.seconds / 2):
            self._logged_at = progress.seconds
            self.log(self.wording.progress(progress))
        if display := self._display():
            display.solving(progress, ", ".join(self.wording.figures(progress)))

    def notices(self, notices: Iterable[str]) -> None:
        if self._quiet:
            return
        for notice in notices:
            self._end_display()
            say(f"mpc: notice: {printable(notice)}")

    def summary(self, answer: Outcome, details: Iterable[str] = ()) -> None:
        self._end_display()
        if self._quiet:
            return
        status: str = answer.status
        if self._colour:
            status = click.style(status, COLOURS.get(answer.status, "red"), bold=True)
        text = self.wording.verdict(answer, status)
        if self._verbose:
            self.log(text)
        else:
            say(f"{self._place}{self._name}: {text}")
        for line in (*self._cause_of_stop(answer), *strictness(answer), *condition_of_proof(answer), *details):
            say(f"  {printable(line)}")

    def _cause_of_stop(self, answer: Outcome) -> list[str]:
        if answer.stop_reason == StopReason.TIME:
            return [f"stopped by the time limit of {self._options.time_limit:g} s"]
        if answer.stop_reason == StopReason.SIGNAL and SIGNALS.pending():
            return [f"stopped by the signal {signal.Signals(SIGNALS.received).name}"]
        if answer.stop_reason == StopReason.STALLED and not isinstance(answer, Certified):
            return ["stopped for lack of progress: no image was found within the band, nor a proof that there is none"]
        return cause_of_stop(answer)


def _terminal_takes_colour() -> bool:
    is_terminal = sys.stderr is not None and system.is_terminal(STANDARD_ERROR)
    return is_terminal and os.environ.get("TERM") != "dumb" and not os.environ.get("NO_COLOR")
