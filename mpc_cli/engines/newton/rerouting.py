"""The quick way to a strict point: take load off the overloaded rows, and put it back wherever there is room.

That takes a few passes, and works where a column serves one demand at a time: in assignment, transport and facility
location, or wherever a shortage can be bought in. Elsewhere it fails, and polishing is needed.
"""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Ints, Singles, Sparse, support
from ...model.tolerances import REPAIR_ROUNDING
from ...presolve.problem import Problem
from . import _rerouting

LONG = 4  # A column with over so many times the median count of entries is unloaded last, as it serves many rows.
MOST_EQUATIONS_PER_COLUMN = 2.0  # On average. With more, there is seldom room in all of a column's rows at once.
PASSES = 4


def suits(problem: Problem) -> bool:
    in_equations = problem.A.sign_counts[0][problem.low == problem.high].sum()
    return problem.comm.size == 1 and bool(in_equations <= MOST_EQUATIONS_PER_COLUMN * problem.A.n)


def rerouted(problem: Problem, start: Floats | Sparse, y: Floats, tolerance: float) -> Sparse | None:
    """y prices the columns. Rows that stretch are left to follow, and packing bounds may be missed by `tolerance`."""
    A = problem.A
    low, high = problem.without_objective().fixed_row_bounds if problem.level else problem.fixed_row_bounds
    x = np.array(start)
    used = support(x)
    activity = A.times(start)
    score = A.scores(problem.cost, y)

    lengths = A.start[used + 1] - A.start[used]
    is_long = lengths > LONG * np.median(lengths[:: lengths.size // 1000 + 1]) if used.size else False
    _rerouting.unload(A, used[np.argsort(2 * is_long - score[used])], high, x, activity)
    _rerouting.reload(A, _by_score(used, score), low, high, problem.upper, x, activity)
    for row_bounds in (high, high * (1 + tolerance)):
        lacks = activity < low * (1 - REPAIR_ROUNDING)
        if lacks.any():
            is_full = activity > row_bounds * (1 - REPAIR_ROUNDING)
            candidates = np.flatnonzero(A.touching(lacks) & ~A.touching(is_full))
            _rerouting.reload(A, _by_score(candidates, score), low, row_bounds, problem.upper, x, activity)
    if (activity < low * (1 - REPAIR_ROUNDING)).any():
        return None
    used = support(x)
    return Sparse(A.n, used, x[used])


def _by_score(columns: Ints, score: Singles) -> Ints:
    return columns[np.argsort(score[columns])]
