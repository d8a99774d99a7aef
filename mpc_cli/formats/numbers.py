"""A file as a list of numbers, each of which can be traced to its line."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..core.arrays import Floats, Rows, first_true
from ..core.errors import quote
from ._numbers import read_numbers
from .source import MOST_ROWS, Block, LineError, Source


class Numbers:
    """`lines` are the numbers of the lines that hold any of the `values`, and `lengths` how many each holds."""

    def __init__(self, source: Source, blocks: Iterable[Block], comment: bytes = b"\0") -> None:
        self._source = source
        parts = [(np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))]
        for block in blocks:
            values, lines, lengths, fault = read_numbers(*block, ord(comment))
            if fault:
                line, field = fault
                raise source.error(line, f"{quote(field)} is not a number; write numbers only, parted by blanks")
            parts.append((values, lines, lengths))
        self.values, self.lines, self.lengths = map(np.concatenate, zip(*parts, strict=True))

    def error(self, place: int, message: str) -> LineError:
        """At the line of the value in this place, or at the last line if the values end sooner."""
        k = min(int(np.searchsorted(np.cumsum(self.lengths), place, side="right")), self.lines.size - 1)
        return self._source.error(int(self.lines[k]) if self.lines.size else 1, message)

    def count(self, place: int, noun: str) -> int:
        """The value in this place, which says how many there are of something."""
        if place >= self.values.size:
            raise self.error(place, f"the file ends before the number of {noun}")
        value = self.values[place]
        if not (0 <= value <= MOST_ROWS and value == int(value)):
            message = f"the number of {noun} is {value:.15g}, but must be an integer from 0 to {MOST_ROWS:,}"
            raise self.error(place, message)
        return int(value)

    def indices(self, chosen: np.ndarray | slice, count: int, noun: str) -> Rows:
        """The chosen values, which number things from 1 to `count`, less 1."""
        values: Floats = self.values[chosen]
        if (k := first_true((values < 1) | (values > count) | (values != np.floor(values)))) is not None:
            place = int(np.arange(self.values.size)[chosen][k])
            raise self.error(place, f"there is no {noun} {values[k]:.15g}; they are numbered from 1 to {count:,}")
        return values.astype(np.int32) - 1
