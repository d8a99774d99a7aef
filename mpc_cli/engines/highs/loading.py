"""Gives a whole program to HiGHS, without its integrality."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.matrix import Matrix
from ...core.workers.communicator import SERIAL, Communicator
from ...presolve.program import Program
from .adapter import SMALLEST_ENTRY, Highs

LARGEST_LIFTED = 1e5  # With larger entries, HiGHS's tolerance would be below the rounding of the row.


def scales_for_highs(program: Program) -> tuple[Floats, float]:
    """Powers of 2 for the rows and for the cost, since HiGHS's tolerances are absolute.

    A row of large entries goes by its smallest. If it went by a big M, the rest would vanish in the tolerance.
    """
    smallest, largest = entry_ranges(program.A)
    unit = np.where(largest < 1, largest, np.where(largest > 1e4, np.maximum(smallest, 1), 1))
    row_scale = np.exp2(-np.floor(np.log2(unit)))
    row_scale *= lifts(row_scale * smallest, row_scale * largest)
    costs = np.abs(program.cost[program.cost != 0])
    typical = float(np.median(costs)) if costs.size else 1.0
    return row_scale, 1.0 if 1 <= typical <= 1e4 else float(np.exp2(-np.floor(np.log2(typical / 100))))


def entry_ranges(A: Matrix, comm: Communicator = SERIAL) -> tuple[Floats, Floats]:
    """The smallest and the largest size of an entry in each row; or 1, if it has none."""
    sizes = A.mapped(np.abs)
    inverse, largest = (
        comm.allreduce(np.maximum, matrix.row_maxima(np.ones(A.n))[0])
        for matrix in (sizes.mapped(np.reciprocal), sizes)
    )
    return 1 / np.where(largest > 0, inverse, 1), np.where(largest > 0, largest, 1)


def lifts(smallest: Floats, largest: Floats) -> Floats:
    """Powers of 2 that raise each row until HiGHS keeps its smallest entry, if the largest then stays moderate."""
    needed = np.exp2(np.ceil(np.log2(2 * SMALLEST_ENTRY / smallest)))
    return np.where((needed > 1) & (needed * largest <= LARGEST_LIFTED), needed, 1)


def with_scaled_rows(program: Program) -> tuple[Program, Floats, float]:
    """Also returns the factors on the rows and on the cost. The columns keep their units, so integers stay integers."""
    row_scale, cost_scale = scales_for_highs(program)
    scaled = replace(
        program,
        A=program.A.scaled(row_scale, np.ones(program.A.n)),
        cost=program.cost * cost_scale,
        low=program.low * row_scale,
        high=program.high * row_scale,
    )
    return scaled, row_scale, cost_scale


def load_scaled(highs: Highs, program: Program) -> tuple[Floats, float]:
    """Returns the factors on the rows and on the cost."""
    scaled, row_scale, cost_scale = with_scaled_rows(program)
    highs.load(scaled.A, scaled.cost, scaled.lower, scaled.upper, scaled.low, scaled.high)
    return row_scale, cost_scale
