"""The clock of one solve, the wish to stop it, and who hears of its progress."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

from ..model.answer import StopReason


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


class TracePoint(NamedTuple):
    """The last three are those of a figure of the paper."""

    seconds: float
    passes: float
    objective: float | None
    bound: float | None
    increments: int | None = None
    lmax: float | None = None
    lmin: float | None = None


class Control:
    def __init__(
        self,
        time_limit: float | None = None,
        report: Callable[[Progress], object] | None = None,
        stop: Callable[[], bool] | None = None,
        trace: Callable[[TracePoint], object] | None = None,
    ) -> None:
        """`report` hears of improvements, and `trace` of every step."""
        self.report = report
        self.trace = trace
        self._began = time.perf_counter()
        self._time_limit = math.inf if time_limit is None else time_limit
        self._stop = stop
        self.stop_reason: StopReason | None = None  # It is set once `expired` has found that the solve must end.

    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def seconds_left(self) -> float:
        return self._time_limit - self.seconds()

    def for_part(self, share_of_time: float, report: Callable[[Progress], object] | None) -> Control:
        """The same clock, with a share of the time limit and another listener."""
        other = copy(self)
        other._time_limit *= share_of_time
        other.report = report
        return other

    def cut_short(self) -> None:
        self.stop_reason = StopReason.SIGNAL

    def expired(self) -> bool:
        """Whether the solve must end. Once that is so, it stays so."""
        if not self.stop_reason and self.seconds() >= self._time_limit:
            self.stop_reason = StopReason.TIME
        if not self.stop_reason and self._stop and self._stop():
            self.stop_reason = StopReason.SIGNAL
        return self.stop_reason is not None
