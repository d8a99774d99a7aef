"""A program near one of its points, as a binary program, which is all that the local searches know.

An integer column is cut into pieces of 1, 1, 2, 4, ... above its value, which are at 0, and as many below, which are at
1. So a binary column is one piece, and a general one can take steps of any size. Continuous columns stay put.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.arrays import Bytes, Flags, Floats, Ints, constant
from ..presolve.program import Program

SIZES = (1, 1, 2, 4, 8, 16, 32, 64)


class Pieces:
    """`program` is the binary one, `rows` are those that it has kept, `start` stands for x, and `base` for no piece."""

    def __init__(self, original: Program, x: Floats, movable: Flags) -> None:
        columns = np.flatnonzero(movable & original.is_integer)
        above, sizes_above = _cut(columns, (original.upper - x)[columns])
        below, sizes_below = _cut(columns, (x - original.lower)[columns])
        self._owners = np.append(above, below)
        self._sizes = np.append(sizes_above, sizes_below)
        self.base = x - np.bincount(below, sizes_below, x.size)
        self.start: Bytes = np.repeat(np.array([0, 1], np.uint8), [above.size, below.size])

        count = self._owners.size
        A = original.A.columns(self._owners)
        if (self._sizes != 1).any():
            A = A.scaled(constant(1, A.m), self._sizes)
        least, most = _range_of_the_rest(original, self.base)
        program = Program(
            A=A,
            cost=original.cost[self._owners] * self._sizes,
            low=original.low - most,
            high=original.high - least,
            lower=constant(0, count),
            upper=constant(1, count),
            is_integer=np.ones(count, bool),
            tolerance=original.tolerance,
        )
        self.program, self.rows = program.without_redundant_rows()

    def integer_point(self, flags: Bytes) -> Floats:
        return self.base + np.bincount(self._owners, self._sizes * flags, self.base.size)


def _cut(columns: Ints, room: Floats) -> tuple[Ints, Floats]:
    """The column and the size of each piece that fits in the room."""
    owners = []
    sizes = []
    for size in SIZES:
        has_room = room > 0
        columns = columns[has_room]
        room = room[has_room] - size
        owners.append(columns)
        sizes.append(size + np.minimum(room, 0))
    return np.concatenate(owners), np.concatenate(sizes)


def _range_of_the_rest(program: Program, base: Floats) -> tuple[Floats, Floats]:
    """The rows' activity without the pieces. Slacks, which are continuous, free of cost and in one row, may follow."""
    is_slack = ~program.is_integer & (program.cost == 0) & (program.A.lengths() == 1)
    lower = np.where(is_slack, program.lower, base)
    upper = np.where(is_slack, program.upper, base)
    return replace(program, lower=lower, upper=upper).activity_range()
