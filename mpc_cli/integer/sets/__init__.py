"""Covers, packings and partitions: programs whose entries and right-hand sides are all 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, distinct
from ...presolve.program import Program


class Sets(NamedTuple):
    """Which rows need a column, and which allow only one. A row of a partition does both."""

    covers: Flags
    packs: Flags
    signs: Floats  # -1 for a row that is written negated, and else 1.


def sets_of(program: Program) -> Sets | None:
    """None unless the program is of that kind, with columns that start at 0."""
    A = program.A
    positive, negative = A.sign_counts
    if not A.nonzeros or (np.abs(distinct(A.value[A.span])) != 1).any() or np.minimum(positive, negative).any():
        return None
    is_negated = negative > 0
    low = np.where(is_negated, -program.high, program.low)
    high = np.where(is_negated, -program.low, program.high)
    covers = low > 0
    packs = high < np.inf
    has_ones = (low[covers] == 1).all() and (high[packs] == 1).all()
    is_free = program.lower < program.upper
    has_binary_range = not program.lower[is_free].any() and (program.upper[is_free] >= 1).all()
    return Sets(covers, packs, np.where(is_negated, -1.0, 1.0)) if has_ones and has_binary_range else None
