"""Rulings that several formats share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Flags, Floats
from .source import INFINITE

MOST_DIGITS = 39  # Of an integer number. No count or node needs more, and Python refuses very long ones.


def is_digits(text: str | bytes) -> bool:
    is_decimal = text.isdecimal() if isinstance(text, str) else text.isdigit()
    return is_decimal and len(text) <= MOST_DIGITS


def integer_marks(is_marked: Flags) -> Flags | None:
    """A Model's `marked`."""
    return is_marked if is_marked.any() else None


def unbounded(limits: Floats) -> Floats:
    """The limits, with those of magnitude 1e20 or more made infinite."""
    return np.where(np.abs(limits) >= INFINITE, np.copysign(np.inf, limits), limits)


def unreachable(lower: Floats, upper: Floats) -> Flags:
    """Where an infinite limit is on the side that no number can meet."""
    return (lower == np.inf) | (upper == -np.inf)


def first_repeat(keys: NDArray[Any]) -> int | None:
    """The first position whose key has stood before."""
    if (keys[1:] > keys[:-1]).all():
        return None
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][keys[order[1:]] == keys[order[:-1]]]
    return int(repeats.min()) if repeats.size else None
