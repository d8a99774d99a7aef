"""What people read on standard error: notices, progress and the summary."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from ..answer import Outcome, Status
from ..driver import Progress
from ..errors import printable
from .app import say

if TYPE_CHECKING:
    from .live import LiveDisplay

LONG = 0.15  # seconds before work is worth a live display, and the time that importing rich takes
LOG_EVERY = 0.5
COLOURS = {Status.OPTIMAL: "green", Status.FEASIBLE: "green", Status.LIMIT: "yellow"}


class Reporter:
    """Reports on one job. Use it as a context manager, so that the live display always ends."""

    def __init__(self, name: str, eps: float, quiet: bool = False, verbose: bool = False, live: bool = True) -> None:
        self._name, self._eps = printable("standard input" if name == "-" else name), eps
        self._quiet, self._verbose = quiet, verbose and not quiet
        terminal = sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._colour = terminal and not os.environ.get("NO_COLOR") and not verbose
        self._may_go_live = self._colour and live and not quiet
        self._live: LiveDisplay | None = None
        self._began, self._logged = time.perf_counter(), float("-inf")
        self.history: list[Progress] = []

    def __enter__(self) -> Reporter:
        return self

    def __exit__(self, *_: object) -> None:
        self._end_display()

    def _display(self) -> LiveDisplay | None:
        if self._may_go_live and not self._live and time.perf_counter() - self._began > LONG:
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
        if len(self.history) > 20_000:
            del self.history[1:-1:2]
        if self._verbose and progress.seconds - self._logged >= min(LOG_EVERY, progress.seconds / 2):
            self._logged = progress.seconds
            self.log(
                f"{progress.seconds:.2f} s, {progress.passes:,.0f} passes of {progress.engine}: {figures(progress)}"
            )
        if display := self._display():
            display.solving(progress, figures(progress))

    def notices(self, notices: Iterable[str]) -> None:
        for notice in () if self._quiet else notices:
            self._end_display()
            say(f"mpc: notice: {printable(notice)}")

    def summary(self, answer: Outcome, details: Iterable[str] = ()) -> None:
        self._end_display()
        if self._quiet:
            return
        status = (
            click.style(answer.status, COLOURS.get(answer.status, "red"), bold=True) if self._colour else answer.status
        )
        seconds = sum(answer.stats.get("seconds", {}).values())
        text = ", ".join(filter(None, [status, figures(answer)])) + f" ({answer.engine}, {seconds:.2f} s)"
        if self._verbose:
            self.log(text)
        else:
            say(f"{self._name}: {text}")
        for line in details:
            say(f"  {printable(line)}")


def figures(of: Outcome | Progress) -> str:
    aimless = isinstance(of, Outcome) and of.goal == "feasible"
    parts = [
        f"objective {of.objective:.7g}" if of.objective is not None and not aimless else "",
        f"bound {of.bound:.7g}" if of.bound is not None else "",
        f"gap {_percent(of.gap)}" if of.gap is not None else "",
        f"violation {_percent(of.violation)}" if of.violation else "",
    ]
    return ", ".join(filter(None, parts))


def _percent(share: float) -> str:
    return f"{100 * share:.2g}%" if share < 0.1 else f"{100 * share:,.0f}%" if share < 1e4 else f"{share:.0e}"
