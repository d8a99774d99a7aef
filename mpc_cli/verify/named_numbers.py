"""Reads the many small mappings from names to numbers that a tree holds. Each function may raise Rejected."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints, first_true
from ..core.errors import quote
from ..core.names import Names
from .claims import is_finite
from .verdict import Rejected, require

MOST_NUMBERS = 2_000_000  # In the multipliers of all leaves together; and again in all cuts together.


def flattened(by_name: list[Mapping[str, Any]], names: Names, kind: str) -> tuple[Ints, Ints, Floats]:
    """Where each mapping starts, and where the last ends; and the positions and values of them all."""
    values = finite_numbers([value for mapping in by_name for value in mapping.values()])
    return np.cumsum([0, *map(len, by_name)]), positions(list(chain.from_iterable(by_name)), names, kind), values


def finite_numbers(numbers: list[Any]) -> Floats:
    is_plain = set(map(type, numbers)) <= {float}  # The general test of each number would be slow.
    require(is_plain or all(map(is_finite, numbers)), "a value in the tree is not a finite number")
    values = np.array(numbers, np.float64)
    require(np.isfinite(values).all(), "a value in the tree is not a finite number")
    return values


def positions(wanted: list[str], names: Names, kind: str) -> Ints:
    distinct = list(dict.fromkeys(wanted))
    require(all(isinstance(name, str) for name in distinct), f"the name of a {kind} in the tree is not text")
    found = names.positions(Names.of(distinct))
    if (k := first_true(found < 0)) is not None:
        require(kind != "cut", f"the tree has no cut {quote(distinct[k])}")
        raise Rejected(f"the model has no {kind} {quote(distinct[k])}: this is the answer to another model")
    position_of = dict(zip(distinct, found.tolist(), strict=True))
    return np.fromiter(map(position_of.__getitem__, wanted), np.int64, len(wanted))


def cut_names(count: int) -> Names:
    """A cut goes by its position in the list of cuts."""
    return Names.of(map(str, range(count)))
