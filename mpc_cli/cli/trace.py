"""The table that `--trace` writes."""

from __future__ import annotations

from ..model.answer import Answer
from ..solver.control import TracePoint
from .spreadsheets import csv_text

MOST_LINES = 10_000  # With the header.


class Trace:
    """It keeps every step at first. Each time that it is full, it keeps every other one of those."""

    def __init__(self) -> None:
        self._points: list[TracePoint] = []
        self._last: TracePoint | None = None
        self._steps = 0
        self._stride = 1

    def add(self, point: TracePoint) -> None:
        self._last = point
        if self._steps % self._stride == 0:
            self._points.append(point)
        self._steps += 1
        if len(self._points) > MOST_LINES - 2:
            del self._points[1::2]
            self._stride *= 2

    def text(self, answer: Answer) -> str:
        """The last line is the answer's."""
        figures = answer.stats["seconds"]["solve"], answer.stats["passes"], answer.objective, answer.bound
        if not (self._last and self._last.increments is not None):
            return csv_text(TracePoint._fields[:4], (*(point[:4] for point in self._points), figures))
        return csv_text(TracePoint._fields, (*self._points, (*figures, answer.stats["increments"], *self._last[5:])))
