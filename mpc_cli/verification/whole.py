"""What an integer answer claims on top of the others: whole values, and a bound that is rounded to a whole cost."""

from __future__ import annotations

import math

import numpy as np

from ..core.arrays import Floats, first_true, support
from ..errors import quote
from .bounds import Bound
from .claims import Point
from .facts import Facts
from .rounding import ROUNDING, relative_error
from .verdict import Rejected, require

LARGEST_WHOLE = 2.0**53  # Up to here, doubles hold every whole number.


def check_point(facts: Facts, x: Floats, point: Point) -> None:
    """A whole value is allowed no rounding, since a double holds it exactly."""
    if (j := first_true((x != np.floor(x)) & facts.whole_columns)) is not None:
        raise Rejected(f"column {quote(facts.model.column_names[j])} is {x[j]:.17g}, which is not a whole number")
    require(not point.strict_fault, f"the point is not strict, as a whole one must be: {point.strict_fault}")


def cost_step(facts: Facts) -> float:
    """Whole points differ in cost by multiples of this. It is 0 unless all costs and their columns are whole."""
    costly = support(facts.model.cost)
    costs = np.abs(facts.model.cost[costly])
    if not facts.whole_columns[costly].all() or (costs != np.floor(costs)).any() or (costs > LARGEST_WHOLE).any():
        return 0.0
    return float(np.gcd.reduce(costs.astype(np.int64)))


def rounded_bound(facts: Facts, relaxed: Bound) -> Bound:
    """No whole point has an objective between the relaxation's bound and the next multiple of the cost step."""
    model = facts.model
    step = cost_step(facts)
    if not step:
        return relaxed
    offset = model.sense * model.offset
    lowest = model.sense * relaxed.proven
    steps = (lowest - offset) / step
    steps -= relative_error(1) * (abs(lowest) + abs(offset)) / step + ROUNDING  # In doubt, take the lower multiple.
    if not abs(steps) * step < LARGEST_WHOLE:
        return relaxed
    multiple = math.ceil(steps) * step  # This product is exact.
    plain = offset + multiple
    proven = plain - relative_error(0) * abs(plain) if offset and multiple else plain
    return Bound(model.sense * proven, model.sense * plain)
