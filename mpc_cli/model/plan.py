"""A plan: values for some or all of a model's variables, from which a solve can start."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.arrays import Flags, Floats, first_true
from ..core.errors import counted, quote
from ..core.names import Names, Values
from .model import Model

NOTICEABLE = 1e-6  # A plan that misses a bound by less than this share of its terms is only rounded.


class Plan(Values):
    """Unlike in an answer, a variable that is missing is unknown, and need not be 0."""

    def __reduce__(self) -> tuple[Any, tuple[Names, Floats]]:
        return Plan, (self.names, self.vector)

    def sparse(self) -> Values:
        return Values(self.names, self.vector).sparse()


def stated(values: Values, model: Model) -> tuple[Floats, Flags]:
    """The values in the model's order, and which of them are known. The others are as near to 0 as they can be."""
    x, _ = values.arranged(model.column_names)
    is_known = np.ones(x.size, bool)
    if isinstance(values, Plan):
        is_known = Values(values.names, np.ones(values.vector.size)).arranged(model.column_names)[0] > 0
    return np.where(is_known, x, np.clip(0.0, model.lower, model.upper)), is_known


def faults(values: Values, model: Model, is_integer: Flags) -> Iterator[str]:
    """What is wrong with a start, whatever its missing values may be."""
    _, unknown = values.arranged(model.column_names)
    if unknown.size:
        yield f"the start has {_first_of(values.names.take(unknown), 'name')}, which the model lacks"
    x, is_known = stated(values, model)
    outside = np.flatnonzero(np.abs(x - np.clip(x, model.lower, model.upper)) > NOTICEABLE * (1 + np.abs(x)))
    if outside.size:
        yield f"the start is outside the bounds of {_first_of(model.column_names.take(outside), 'variable')}"
    if (j := first_true(is_known & is_integer & (np.abs(x - np.round(x)) > NOTICEABLE))) is not None:
        yield f"the start gives {x[j]:g} to the integer variable {quote(model.column_names[j])}"
    least, most = model.matrix.activity_range(np.where(is_known, x, model.lower), np.where(is_known, x, model.upper))
    allowed = NOTICEABLE * model.matrix.mapped(np.abs).times(np.abs(x))
    violated = np.flatnonzero((least > model.row_upper + allowed) | (most < model.row_lower - allowed))
    if violated.size:
        yield f"the start is infeasible: it violates {_first_of(model.row_names.take(violated), 'constraint')}"


def _first_of(names: Names, noun: str) -> str:
    others = f" and {counted(len(names) - 1, 'other')}" if len(names) > 1 else ""
    return f"the {noun} {quote(names[0])}{others}"
