"""The count of a batch's results, and its exit status."""

from __future__ import annotations

import time
from collections import Counter

from ..core.errors import counted
from .app import say

GRAVEST_FIRST = (1, 2, 6, 5, 3, 4, 0)  # Errors, then a limit, then infeasible and unbounded.


class Tally:
    def __init__(self, quiet: bool) -> None:
        self.exit_status = 0
        self._quiet = quiet
        self._statuses: Counter[str] = Counter()
        self._began = time.perf_counter()

    def add(self, status: str, exit_status: int) -> None:
        self.exit_status = min(self.exit_status, exit_status, key=GRAVEST_FIRST.index)
        self._statuses[status] += 1

    def conclude(self) -> None:
        counts = [f"{count:,} {status}" for status, count in self._statuses.most_common()]
        files = counted(self._statuses.total(), "file")
        if not self._quiet:
            say(f"{files}: {', '.join(counts)} ({time.perf_counter() - self._began:.1f} s)")
