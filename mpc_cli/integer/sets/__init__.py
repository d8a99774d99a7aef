"""Covers, packings and partitions: programs whose entries and right-hand sides are all 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, distinct
from ...lp.program import Program


class Sets(NamedTuple):
    """Which rows need a column, and which allow only one. A row of a partition does both."""

    covers: Flags
    packs: Flags


def sets_of(program: Program) -> Sets | None:
    """None unless the program is of that kind, with columns that start at 0."""
    A = program.A
    if not A.nonzeros or (distinct(A.value[A.span]) != 1).any():
        return None
    covers = program.low > 0
    packs = program.high < np.inf
    has_ones = (program.low[covers] == 1).all() and (program.high[packs] == 1).all()
    is_free = program.lower < program.upper
    has_binary_range = not program.lower[is_free].any() and (program.upper[is_free] >= 1).all()
    return Sets(covers, packs) if has_ones and has_binary_range else None
