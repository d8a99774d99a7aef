"""Models in which each item takes exactly one of its options: assignments, colourings and bin packings.

An item is a row that says that some binary columns sum to 1. The search moves an item from one option to another in one
step, so those rows always hold, and only the others are weighed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Ints, as_numbers
from ...presolve.program import Program

LEAST_SHARE = 0.5  # Of the free columns, at least this share must be options.


class Choices(NamedTuple):
    is_item: Flags  # For each row.
    item_of: Ints  # For each column, the row of its item, or -1.
    loosens: Flags  # The other columns whose rise violates no row that has an option: bins, colours, a makespan.
    have_costs: bool  # Whether an item's options differ in cost.


def choices_of(program: Program) -> Choices | None:
    A = program.A
    is_equation = (program.low == 1) & (program.high == 1)
    if not is_equation.any():
        return None
    is_binary = program.is_integer & (program.lower >= 0) & (program.upper <= 1)
    misfits = A.mapped(lambda entries: as_numbers(entries != 1)).times(np.ones(A.n)) + program.pattern.times(
        as_numbers(~is_binary)
    )
    is_item = is_equation & (misfits == 0)
    items_of_column = program.pattern.dots(as_numbers(is_item))
    is_option = items_of_column > 0
    if items_of_column.max() > 1 or is_option.sum() < LEAST_SHARE * np.count_nonzero(program.lower < program.upper):
        return None
    item_of = np.rint(program.pattern.dots(is_item * np.arange(1.0, A.m + 1))).astype(np.int64) - 1

    has_options = program.pattern.times(as_numbers(is_option)) > 0
    overfills = A.mapped(lambda entries: as_numbers(entries > 0)).dots(
        as_numbers(has_options & (program.high < np.inf))
    )
    drains = A.mapped(lambda entries: as_numbers(entries < 0)).dots(as_numbers(has_options & (program.low > -np.inf)))
    some_cost = np.zeros(A.m)
    some_cost[item_of[is_option]] = program.cost[is_option]
    have_costs = bool((program.cost != some_cost[item_of])[is_option].any())
    return Choices(is_item, item_of, ~is_option & (overfills + drains == 0), have_costs)
