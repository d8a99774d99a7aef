"""What people read on standard error: notices, progress and the summary."""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from ..answer import Certified, Outcome, Status
from ..errors import printable
from ..options import Goal, Options
from ..solving.control import Progress
from .app import say

if TYPE_CHECKING:
    from .live import LiveDisplay

LIVE_AFTER = 0.15  # The seconds before work is worth a live display, and the time that importing rich takes.
LOG_INTERVAL = 0.5  # The most seconds between two lines of progress. Early ones come sooner.
LONGEST_HISTORY = 20_000  # Of progress, for the plot. Past this, every other entry is dropped.
COLOURS = {Status.OPTIMAL: "green", Status.FEASIBLE: "green", Status.LIMIT: "yellow"}


class Reporter:
    """Reports on one job. Use it as a context manager, so that the live display always ends."""

    def __init__(
        self, name: str, eps: float = Options.eps, quiet: bool = False, verbose: bool = False, live: bool = True
    ) -> None:
        self._name = printable("standard input" if name == "-" else name)
        self._eps = eps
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

            self._live = LiveDisplay(self._name, self._eps)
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
            work = f"{progress.seconds:.2f} s, {progress.passes:,.0f} passes of {progress.engine}"
            self.log(f"{work}: {', '.join(_figures(progress))}")
        if display := self._display():
            display.solving(progress, ", ".join(_figures(progress)))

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
        is_strict = isinstance(answer, Certified) and answer.strict
        figures = _figures(answer, with_objective=answer.goal != Goal.FEASIBLE, with_violation=not is_strict)
        seconds = sum(answer.stats.get("seconds", {}).values())
        text = f"{', '.join([status, *figures])} ({answer.engine}, {seconds:.2f} s)"
        if self._verbose:
            self.log(text)
        else:
            say(f"{self._name}: {text}")
        for line in (*_strictness(answer), *details):
            say(f"  {printable(line)}")


def _terminal_takes_colour() -> bool:
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    return is_terminal and os.environ.get("TERM") != "dumb" and not os.environ.get("NO_COLOR")


def _strictness(answer: Outcome) -> list[str]:
    """The line that owns up to a point which is not strict."""
    if not isinstance(answer, Certified) or answer.strict or not answer.violation:
        return []
    missed = f"not strict: the point misses limits by up to {_percent(answer.violation)}"
    return [missed if answer.goal == Goal.FEASIBLE else f"{missed}, so its objective may beat the true optimum"]


def _figures(of: Outcome | Progress, with_objective: bool = True, with_violation: bool = True) -> list[str]:
    parts = []
    if of.objective is not None and with_objective:
        parts.append(f"objective {of.objective:.7g}")
    if of.bound is not None:
        parts.append(f"bound {of.bound:.7g}")
    if of.gap is not None:
        parts.append(f"gap {_percent(of.gap)}")
    if of.violation and with_violation:
        parts.append(f"violation {_percent(of.violation)}")
    return parts


def _percent(share: float) -> str:
    if share < 0.1:
        return f"{100 * share:.2g}%"
    return f"{100 * share:,.0f}%" if share < 1e4 else f"{share:.0e}"
