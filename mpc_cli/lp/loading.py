"""Gives a whole program to HiGHS, without its integrality."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats
from .highs import Highs
from .program import Program


def scales_for_highs(program: Program) -> tuple[Floats, float]:
    """Powers of 2 for the rows and for the cost, since HiGHS's tolerances are absolute."""
    largest, _ = program.A.mapped(np.abs).row_maxima(np.ones(program.A.n))
    row_scale = np.where((largest > 0) & ((largest < 1) | (largest > 1e4)), np.exp2(-np.floor(np.log2(largest))), 1)
    costs = np.abs(program.cost[program.cost != 0])
    typical = float(np.median(costs)) if costs.size else 1.0
    return row_scale, 1.0 if 1 <= typical <= 1e4 else float(np.exp2(-np.floor(np.log2(typical / 100))))


def load_scaled(highs: Highs, program: Program) -> float:
    """Returns the factor on the cost."""
    row_scale, cost_scale = scales_for_highs(program)
    highs.add_empty_rows(program.low * row_scale, program.high * row_scale)
    A = program.A.scaled(row_scale, np.ones(program.A.n))
    highs.add_columns(A, program.cost * cost_scale, program.lower, program.upper)
    return cost_scale
