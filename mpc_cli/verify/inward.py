"""Rounds the bounds of integer quantities inwards. That loses no integer solution, so a proof may start from there."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..model.options import Goal
from . import _loops
from .facts import Facts
from .integers import LARGEST_INTEGER, rounded_inwards


def facts_for_proof(facts: Facts, goal: str, integer: bool) -> Facts:
    """The facts of the model that a certificate speaks of.

    Goal lambda stretches the rows' bounds, so its certificates speak of the relaxation as it was written.
    """
    if not integer or goal == Goal.LAMBDA:
        return facts
    model = facts.model
    lower, upper = rounded_inwards(model.lower, model.upper, facts.integer_columns)
    low, high = rounded_inwards(model.row_lower, model.row_upper, facts.integer_rows)
    divisors = row_divisors(facts)
    bounds = {
        "lower": lower,
        "upper": upper,
        "row_lower": _up_to_multiple(low, divisors),
        "row_upper": -_up_to_multiple(-high, divisors) + 0.0,
    }
    changed = {name: values for name, values in bounds.items() if not np.array_equal(values, getattr(model, name))}
    if not changed:
        return facts
    return Facts(replace(model, marked=facts.integer_columns, **changed))  # type: ignore[arg-type]


def row_divisors(facts: Facts) -> Floats:
    """The activity of a row of integers is a multiple of its entries' greatest common divisor. Other rows get 1."""
    divisors = np.where(facts.integer_rows, 0.0, 1.0)
    _loops.row_divisors(facts.model.matrix, divisors)
    return np.maximum(divisors, 1)


def _up_to_multiple(values: Floats, divisors: Floats) -> Floats:
    """All of this arithmetic is exact, as it is on integers below 2**53."""
    rows = np.flatnonzero((divisors > 1) & (np.abs(values) + divisors < LARGEST_INTEGER))
    multiples = values.copy()
    multiples[rows] += np.mod(-values[rows], divisors[rows])
    return multiples
