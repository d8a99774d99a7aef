"""What the engine and HiGHS cost, in visits to non-zeros. Counts take the place of a clock, so that a solve repeats."""

from __future__ import annotations

from ...presolve.problem import Problem

HEAD_START = 3e7  # Simplex may cost this much more than the engine would, since it gives the exact optimum.
PER_ROW_OR_COLUMN = 2  # What each adds to a pass.
PER_CALL = 300_000
PER_CALL_AND_ROW = 300
PER_ITERATION = 5000
PER_ITERATION_AND_ROW = 2
PER_ITERATION_AND_FILL = 50  # For each non-zero in a column of the basis's inverse.
ITERATIONS_PER_ROW = 0.7  # From a basis that the engine's point suggests.
COLUMNS_PER_ROW = 3  # In a first restricted LP.
PASSES_TO_SET_UP = 30  # For scaling the model, choosing the first restricted LP, pricing and checking the result.


def of_pass(nonzeros: int, rows: int, columns: int) -> float:
    return nonzeros + PER_ROW_OR_COLUMN * (rows + columns)


def of_call(rows: int) -> float:
    return PER_CALL + PER_CALL_AND_ROW * rows


def of_iteration(rows: int, nonzeros: float, fill: int) -> float:
    return PER_ITERATION + PER_ITERATION_AND_ROW * rows + nonzeros / 2 + PER_ITERATION_AND_FILL * fill


def of_first_restricted_lp(rows: int, problem: Problem) -> float:
    """Estimate the simplex work on the first restricted LP, assuming that its LU factors stay sparse."""
    share_of_columns = min(COLUMNS_PER_ROW * rows / max(problem.comm.total(problem.A.n), 1), 1)
    in_restricted_lp = problem.nonzeros * share_of_columns * rows / problem.A.m
    return ITERATIONS_PER_ROW * rows * of_iteration(rows, in_restricted_lp, fill=0)
