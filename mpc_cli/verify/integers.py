"""What an integer answer claims besides: integer values, exact rows, and a bound rounded to a possible cost."""

from __future__ import annotations

import math

import numpy as np

from ..core.arrays import Flags, Floats, as_numbers, constant, first_true, support
from ..core.errors import quote
from ..model.options import Goal
from ..model.tolerances import ROUNDING
from .bounds import Bound
from .claims import Point
from .facts import Facts
from .rounding import relative_error
from .verdict import Rejected, require

LARGEST_INTEGER = 2.0**53  # Up to here, doubles hold every integer number.
BESIDE_INTEGERS = 1e-6  # The share of its continuous terms and of its least entry by which such a row may be missed.
ROUNDING_OF_SUM = 1e-14  # The most that is taken for that, as a share of all its terms.


def check_point(facts: Facts, x: Floats, point: Point, goal: str) -> None:
    """Doubles hold integers exactly. So integer values, their bounds and rows of integers are allowed no rounding."""
    model = facts.model
    if (j := first_true((x != np.floor(x)) & facts.integer_columns)) is not None:
        raise Rejected(f"variable {quote(model.column_names[j])} is {x[j]:.17g}, which is not an integer")
    require(not point.strict_fault, f"the solution is not strict, as an integer one must be: {point.strict_fault}")
    lower, upper = rounded_inwards(model.lower, model.upper, facts.integer_columns)
    if (j := first_true(((x < lower) | (x > upper)) & facts.integer_columns)) is not None:
        raise Rejected(f"variable {quote(model.column_names[j])} is {x[j]:.17g}, which is outside its bounds")
    activity, magnitude = facts.row_sums(x)
    _check_integer_rows(facts, x, activity, magnitude, goal)
    _check_beside_integers(facts, x, activity, magnitude, goal)


def rounded_inwards(low: Floats, high: Floats, is_integer: Flags) -> tuple[Floats, Floats]:
    """The bounds of integer quantities, as integers. A bound that is one but for rounding counts as that."""
    return (
        np.where(is_integer, np.ceil(low - ROUNDING), low) + 0.0,
        np.where(is_integer, np.floor(high + ROUNDING), high),
    )


def _check_integer_rows(facts: Facts, x: Floats, activity: Floats, magnitude: Floats, goal: str) -> None:
    model = facts.model
    low, high = rounded_inwards(model.row_lower, model.row_upper, facts.integer_rows)
    if goal == Goal.LAMBDA:  # The packing bounds are multiplied by a factor, which is rounded.
        low = np.where(facts.lower_packs, -np.inf, low)
        high = np.where(facts.upper_packs, np.inf, high)
    is_counted_exactly = magnitude < LARGEST_INTEGER
    suspects = np.flatnonzero(facts.integer_rows & ((activity < low) | (activity > high) | ~is_counted_exactly))
    for i in suspects.tolist():
        total = sum(int(entry) * int(x[j]) for j, entry in model.matrix.transposed.entries_of(i).items())
        row_bound = min(max(total, float(low[i])), float(high[i]))  # Python compares an int and a float exactly.
        require(
            total == row_bound,
            f"constraint {quote(model.row_names[i])} has activity {total} against its bound {row_bound:.17g}",
        )


def _check_beside_integers(facts: Facts, x: Floats, activity: Floats, magnitude: Floats, goal: str) -> None:
    """Integer terms are exact, so they buy no tolerance beyond the rounding of the sum. A big M then hides nothing."""
    model = facts.model
    excess = np.maximum(activity - model.row_upper, model.row_lower - activity)
    excess -= np.minimum(relative_error(facts.row_entries), ROUNDING_OF_SUM) * magnitude
    is_missed = (excess > 0) & ~facts.integer_rows & (facts.mixed | (goal != Goal.LAMBDA))
    if not is_missed.any():
        return
    _, continuous_terms = facts.row_sums(np.where(facts.integer_columns, 0, x))
    if (
        i := first_true(is_missed & (excess > BESIDE_INTEGERS * continuous_terms + least_allowances(facts)))
    ) is not None:
        row_bound = np.clip(activity[i], model.row_lower[i], model.row_upper[i])
        raise Rejected(
            f"constraint {quote(model.row_names[i])} has activity {activity[i]:.17g} against its bound {row_bound:.17g}"
        )


def least_allowances(facts: Facts) -> Floats:
    """By how much each row may be missed beside its integer terms, even if its other terms are 0."""
    has_integers = facts.row_sums(as_numbers(facts.integer_columns))[1] > 0
    least_entries = 1 / facts.row_maxima(facts.reciprocal_sizes, constant(1, facts.model.matrix.n))
    return np.where(has_integers, BESIDE_INTEGERS * least_entries, np.inf)


def cost_step(facts: Facts) -> float:
    """Integer solutions differ in cost by multiples of this. It is 0 unless all costs and their columns are integer."""
    costly = support(facts.model.cost)
    costs = np.abs(facts.model.cost[costly])
    if not facts.integer_columns[costly].all() or (costs != np.floor(costs)).any() or (costs > LARGEST_INTEGER).any():
        return 0.0
    return float(np.gcd.reduce(costs.astype(np.int64)))


def rounded_bound(facts: Facts, relaxed: Bound) -> Bound:
    """No integer solution has an objective between the relaxation's bound and the next multiple of the cost step."""
    model = facts.model
    step = cost_step(facts)
    if not step:
        return relaxed
    offset = model.sense * model.offset
    lowest = model.sense * relaxed.proven
    steps = (lowest - offset) / step
    steps -= relative_error(1) * (abs(lowest) + abs(offset)) / step + ROUNDING  # In doubt, take the lower multiple.
    if not abs(steps) * step < LARGEST_INTEGER:
        return relaxed
    multiple = math.ceil(steps) * step  # This product is exact.
    plain = offset + multiple
    proven = plain - relative_error(0) * abs(plain) if offset and multiple else plain
    return Bound(model.sense * proven, model.sense * plain, relaxed.radius)
