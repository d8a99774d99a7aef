"""The variables and constraints that are added to a model, and the checks on the numbers of any change."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..core.arguments import is_time
from ..core.errors import InputError, quote
from ..formats.source import INFINITE


@dataclass(frozen=True)
class Column:
    """A variable. `entries` has its coefficient in each constraint, by name. A bound of None is no bound."""

    name: str
    cost: float = 0.0
    entries: Mapping[str, float] = field(default_factory=dict)
    lower: float | None = 0.0
    upper: float | None = None
    integer: bool = False


@dataclass(frozen=True)
class Row:
    """A constraint. `entries` has its coefficient of each variable, by name. A bound of None is no bound."""

    name: str
    entries: Mapping[str, float] = field(default_factory=dict)
    lower: float | None = None
    upper: float | None = None


def coefficient(value: Any, what: str, name: str) -> float:
    """`what` and `name` say in a message whose it is."""
    number = _number(value)
    if not abs(number) < INFINITE:
        raise InputError(f"{what} {quote(name)} is {value!r}, but must be a number below 1e20 in size")
    return number


def bounds(pair: Any, kind: str, name: str) -> tuple[float, float]:
    """As in files, a bound of 1e20 is infinite."""
    try:
        lower, upper = pair
    except (TypeError, ValueError):
        raise InputError(f"the bounds of {kind} {quote(name)} must be a pair (lower, upper), not {pair!r}") from None
    low = -math.inf if lower is None else _number(lower)
    high = math.inf if upper is None else _number(upper)
    if not (low < INFINITE and high > -INFINITE):
        raise InputError(f"the bounds of {kind} {quote(name)} are {pair!r}, which no number can meet")
    return (low if low > -INFINITE else -math.inf), (high if high < INFINITE else math.inf)


def _number(value: Any) -> float:
    """NaN, if it is none."""
    try:
        return math.nan if isinstance(value, str | bytes) or is_time(value) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
