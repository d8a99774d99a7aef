"""Greedy repairs for problems with entries of any sign. repair.py has the stronger ones for positive problems."""

from __future__ import annotations

import math

import numpy as np

from ..core.arrays import Floats, Ints
from ..reduction.problem import Problem
from ..reduction.signed_problem import SignedProblem
from ..tolerances import INCUMBENT_ROUNDING, PROOF_MARGIN
from . import _signed

TINY_VALUE = 1e-9  # Of the typical value. A row whose terms are all so small could not hold within a share of them.
MOST_PASSES = 12  # A repair of the multipliers that has not settled after so many passes has failed.


def move_columns(problem: Problem, order: Ints, x: Floats, activity: Floats) -> None:
    """Move each of these columns to its cheapest value that satisfies its rows, as far as that harms no row.

    That sets overtime to what is needed, and opens a site as far as it is used. It changes x and its activity.
    Ranks take turns, since each must see what the others have done to the rows.
    """
    comm = problem.comm
    bounds = problem.lower, problem.upper, problem.low, problem.high
    for rank in range(comm.size):
        if rank == comm.rank:
            _signed.move_columns(problem.A, order, problem.cost, *bounds, x, activity)
        if comm.size > 1:
            activity[:] = comm.sum(activity * (rank == comm.rank))


def repair_signed_point(problem: SignedProblem, x: Floats) -> Floats:
    """A copy of a nearly feasible point, with its tiny values at 0 and each column moved to satisfy its rows."""
    is_tiny = (np.abs(x) < TINY_VALUE * problem.typical_value) & (problem.lower <= 0) & (problem.upper >= 0)
    x = np.where(is_tiny, 0, x)
    activity = problem.activity(x)
    order = np.arange(x.size)
    move_columns(problem, order, x, activity)
    move_columns(problem, order[::-1].copy(), x, activity)
    return x


def repair_signed_multipliers(problem: SignedProblem, y: Floats) -> tuple[Floats, float, int]:
    """Multipliers near y that prove a finite bound, their `column_terms`, and the passes taken.

    A column whose reduced cost points to an infinite bound has the multiplier of one of its rows moved: the one that
    takes least from the bound. That can spoil other columns, so the passes repeat until nothing moves. Each
    multiplier moves in one direction only, so two columns cannot undo each other. On failure the terms are -inf.
    """
    comm = problem.comm
    y = y.copy()
    moved = np.zeros(y.size, np.int8)
    kernel = _signed.MultiplierPass(problem, y, moved, *problem.row_reaches, PROOF_MARGIN, INCUMBENT_ROUNDING)
    for done in range(MOST_PASSES):
        before = y.copy() if comm.size > 1 else y
        kernel.run(backwards=done % 2 == 1, repairs_bounded_columns=done == 0)
        if not comm.any(kernel.repairs):
            return y, comm.total(kernel.column_terms), done + 1
        if comm.size > 1:  # Each multiplier goes as far as any rank has moved it.
            lowest = comm.allreduce(np.minimum, y)
            y[:] = np.where(lowest < before, lowest, comm.allreduce(np.maximum, y))
            moved[:] = np.where(y == before, moved, np.sign(y - before))
    return y, -math.inf, MOST_PASSES
