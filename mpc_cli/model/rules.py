"""Either-or rules: semi-continuous variables, special ordered sets (SOS) and indicators.

A Model's own arrays hold its relaxation, in which the rules are dropped. So a semi-continuous variable's bounds reach
to 0 there, and an indicator's constraint has no bounds. The rules keep the bounds that their user wrote.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core.arrays import Ints
from ..core.errors import InputError, counted, quote

if TYPE_CHECKING:
    from .model import Model


class Semi(NamedTuple):
    """The variable is 0, or within these bounds."""

    column: int
    lower: float = 0.0
    upper: float = 0.0


class OrderedSet(NamedTuple):
    """At most `size` of these variables, 1 or 2, are not 0. Two must be neighbours."""

    name: str
    size: int
    columns: tuple[int, ...]

    @classmethod
    def by_weights(cls, name: str, size: int, columns: Sequence[int], weights: Sequence[float]) -> OrderedSet:
        if size not in (1, 2):
            raise InputError(f"the set {quote(name)} is of type {size}, but an SOS is of type 1 or 2")
        if len(set(columns)) < len(columns):
            raise InputError(f"the set {quote(name)} lists a variable twice; keep one")
        if size == 2 and len(set(weights)) < len(weights):
            raise InputError(f"the set {quote(name)} has two equal weights, so its order is ambiguous; change one")
        return cls(name, size, tuple(int(columns[k]) for k in np.argsort(weights, kind="stable")))


class Indicator(NamedTuple):
    """If the binary variable has this value, the constraint has these bounds."""

    row: int
    column: int
    value: int
    low: float = 0.0
    high: float = 0.0


class Rules(NamedTuple):
    semis: Sequence[Semi] = ()
    sets: Sequence[OrderedSet] = ()
    indicators: Sequence[Indicator] = ()

    def __str__(self) -> str:
        nouns = "semi-continuous variable", "special ordered set", "indicator"
        *others, last = (counted(len(kind), noun) for kind, noun in zip(self, nouns, strict=True) if kind)
        return f"{', '.join(others)} and {last}" if others else last

    def renumbered(self, new_row: Ints, new_column: Ints) -> Rules:
        """A number of -1 stands for one that is removed. A removed variable counts as 0 in its sets."""
        sets = (part for each in self.sets for part in _without_removed(each, new_column))
        return Rules(
            [semi._replace(column=int(new_column[semi.column])) for semi in self.semis if new_column[semi.column] >= 0],
            [each for each in sets if each.columns],
            [
                each._replace(row=int(new_row[each.row]), column=int(new_column[each.column]))
                for each in self.indicators
                if new_row[each.row] >= 0
            ],
        )


def _without_removed(ordered: OrderedSet, new_column: Ints) -> Iterable[OrderedSet]:
    """In an SOS2, the two sides of a gap must not become neighbours."""
    columns = [int(new_column[j]) for j in ordered.columns]
    yield ordered._replace(columns=tuple(j for j in columns if j >= 0))
    kept = [k for k, j in enumerate(columns) if j >= 0]
    for before, after in pairwise(kept):
        if ordered.size == 2 and after > before + 1:
            yield OrderedSet(f"{ordered.name}_gap{after}", 1, (columns[before], columns[after]))


def with_rules(written: Model, rules: Rules) -> Model:
    """The rules take their bounds from the model, which holds them as its user wrote them."""
    if not any(rules):
        return replace(written, rules=None)
    lower, upper, low, high = map(np.array, (written.lower, written.upper, written.row_lower, written.row_upper))
    semis = [Semi(j, float(lower[j]), float(upper[j])) for j in sorted({semi.column for semi in rules.semis})]
    indicators = [each._replace(low=float(low[each.row]), high=float(high[each.row])) for each in rules.indicators]
    for j, least, most in semis:
        lower[j], upper[j] = min(least, 0), max(most, 0)
    for row, j, *_ in indicators:
        if written.marked is None or not written.marked[j] or lower[j] < 0 or upper[j] > 1:
            role = f"{quote(written.column_names[j])} switches the constraint {quote(written.row_names[row])}"
            raise InputError(f"{written.source}: the variable {role}, so it must be binary")
        low[row], high[row] = -np.inf, np.inf
    rules = Rules(semis, list(rules.sets), indicators)
    return replace(written, lower=lower, upper=upper, row_lower=low, row_upper=high, rules=rules)


def as_written(model: Model) -> Model:
    """The inverse of `with_rules`, for writing and editing. Such a model must not be solved."""
    if not model.rules:
        return model
    lower, upper, low, high = map(np.array, (model.lower, model.upper, model.row_lower, model.row_upper))
    for j, least, most in model.rules.semis:
        lower[j], upper[j] = least, most
    for each in model.rules.indicators:
        low[each.row], high[each.row] = each.low, each.high
    return replace(model, lower=lower, upper=upper, row_lower=low, row_upper=high)
