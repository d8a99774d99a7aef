"""The costs and the first row weights that a local search starts with. Both come from the relaxation's multipliers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import TINY, Floats, dot
from ..presolve.program import Program

HEAD_START = 10  # Under row weighting, a row with the mean multiplier starts as if it had been violated so often.
EQUATION_WEIGHT = 3.0  # Against costs, an equation starts with so many typical reduced costs,
INEQUALITY_WEIGHT = 0.1  # and any other row with so many, on top of its multiplier.
LEAST_REDUCED_COST = 0.01  # The typical one is taken for at least this share of the typical cost.


class Costs:
    """A binary program's costs, less what all feasible solutions pay for its equations, in units of the typical one."""

    def __init__(self, program: Program, y: Floats) -> None:
        self.matter = bool(program.cost.any())
        is_paid = (program.low == program.high) & self.matter
        paid = np.where(is_paid, y, 0)
        cost = program.cost - program.A.dots(paid)
        self.unit = float(np.abs(cost).mean()) or 1.0
        self.of_columns = cost / self.unit
        self.of_equations = dot(paid, np.where(is_paid, program.low, 0))
        self.multipliers = (y - paid) / self.unit


class Weights(NamedTuple):
    """What a unit of each row's violation costs at first, and by how much that rises."""

    first: Floats
    rise: Floats


def for_row_weighting(program: Program, costs: Costs, head_start: float = HEAD_START) -> Weights:
    """Weights for the row weighting search. They are integer multiples of their rise, so that equal scores tie."""
    rise = _over_mean_entry(program)
    worth = np.abs(costs.multipliers) / rise
    return Weights(rise * np.round(1 + head_start * worth / max(worth.mean(), TINY)), rise)


def against_costs(program: Program, costs: Costs) -> Weights:
    """Weights for the searches that add the weighted violation to the cost."""
    unit = _over_mean_entry(program)
    worth = np.zeros(program.A.m)
    if costs.matter:
        reduced_costs = costs.of_columns - program.A.dots(costs.multipliers)
        unit *= max(np.abs(reduced_costs).mean(), LEAST_REDUCED_COST)
        worth = np.abs(costs.multipliers)
    first = worth + unit * np.where(program.low == program.high, EQUATION_WEIGHT, INEQUALITY_WEIGHT)
    return Weights(first, INEQUALITY_WEIGHT * unit)


def _over_mean_entry(program: Program) -> Floats:
    A = program.A
    return A.transposed.lengths() / np.maximum(A.mapped(np.abs).times(np.ones(A.n)), TINY)
