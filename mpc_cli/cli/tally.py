"""A batch's progress, and the count of its results at the end."""

from __future__ import annotations

import time
from collections import Counter

from ..errors import counted
from .app import say


class Tally:
    def __init__(self, files: int, quiet: bool) -> None:
        self._files = files
        self.quiet = quiet
        self._statuses: Counter[str] = Counter()
        self._began = time.perf_counter()

    def add(self, status: str) -> None:
        self._statuses[status] += 1

    def conclude(self) -> None:
        counts = [f"{count:,} {status}" for status, count in self._statuses.most_common()]
        if left := self._files - self._statuses.total():
            counts.append(f"{left:,} not started")
        if not self.quiet:
            say(f"{counted(self._files, 'file')}: {', '.join(counts)} ({time.perf_counter() - self._began:.1f} s)")
