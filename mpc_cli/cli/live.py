"""The live display on a terminal."""

from __future__ import annotations

import math
import sys
import time
from contextlib import suppress
from typing import IO, cast

from rich.console import Console, Group, RenderableType
from rich.filesize import decimal
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from ..solver.control import Progress
from .paths import STANDARD_ERROR


class _Terminal:
    """Standard error. If the terminal is closed, the job must go on to write its answer."""

    encoding = sys.stderr.encoding

    def write(self, text: str) -> None:
        with suppress(OSError), open(STANDARD_ERROR, "wb", buffering=0, closefd=False) as terminal:
            terminal.write(text.encode(self.encoding, "replace"))

    def flush(self) -> None:
        return None


class _Console(Console):
    def show_cursor(self, show: bool = True) -> bool:
        """The cursor is never hidden, since a job that is suspended or killed could not give it back."""
        return False


class LiveDisplay:
    """A bar, with a line of figures below it. All that comes from a file goes in as Text, never as markup."""

    def __init__(self, name: str, eps: float) -> None:
        self._name = name
        self._eps = eps
        self._began = time.perf_counter()
        self._spinner = Spinner("dots")
        self._stage = "starting"
        self._detail = ""
        self._share: float | None = None
        self._live = Live(
            console=_Console(file=cast(IO[str], _Terminal()), force_terminal=True, legacy_windows=False),
            get_renderable=self._render,
            transient=True,
            redirect_stdout=False,
        )
        self._live.start()

    def reading(self, done: int, total: int | None) -> None:
        self._stage = "reading"
        self._share = done / total if total else None
        self._detail = decimal(done) + (f" of {decimal(total)}" if total else "")

    def setting_up(self, what: str) -> None:
        self._stage = "setting up"
        self._share = None
        self._detail = what

    def counting(self, noun: str, done: int, total: int) -> None:
        self._stage = "solving"
        self._share = done / total
        self._detail = f"{done} of {total} {noun}"

    def solving(self, progress: Progress, figures: str) -> None:
        """The bar runs from an error of 100% to one of eps, on a logarithmic scale."""
        gap = progress.gap or 0
        if progress.gap is None and progress.objective is not None:  # There is no bound yet.
            gap = 1
        error = max(progress.violation or 0, gap, self._eps)
        self._stage = f"{progress.engine} on"
        self._share = max(math.log(error) / math.log(self._eps), 0)
        self._detail = f"{figures}; aiming for {100 * self._eps:g}%"

    def close(self) -> None:
        self._live.stop()

    def _render(self) -> RenderableType:
        head = Table.grid(padding=(0, 1))
        bar = ProgressBar(total=None if self._share is None else 1, completed=self._share or 0, width=20)
        title = Text(f"{self._stage} {self._name}", "bold", no_wrap=True, overflow="ellipsis")
        head.add_row(self._spinner, title, bar, Text(f"{time.perf_counter() - self._began:.0f} s", "dim"))
        return Group(head, Text(f"  {self._detail}", no_wrap=True, overflow="ellipsis"))
