"""The clock of one solve, the wish to stop it, and who hears of its progress."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass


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


class Control:
    def __init__(
        self,
        time_limit: float | None = None,
        report: Callable[[Progress], object] | None = None,
        stop: Callable[[], bool] | None = None,
    ) -> None:
        self.report = report
        self._began = time.perf_counter()
        self._time_limit = math.inf if time_limit is None else time_limit
        self._stop = stop
        self._stopped = False

    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def seconds_left(self) -> float:
        return self._time_limit - self.seconds()

    def reporting_to(self, report: Callable[[Progress], object] | None) -> Control:
        """The same clock and limits, with another listener."""
        other = copy(self)
        other.report = report
        return other

    def expired(self) -> bool:
        """Whether the solve must end. Once that is so, it stays so."""
        if not self._stopped and (self.seconds() >= self._time_limit or (self._stop and self._stop())):
            self._stopped = True
        return self._stopped
