"""When simplex gets a restricted LP, and how much work it may do beside the engine.

Work is counted in visits to non-zeros, and not timed, so these decisions are the same on a busy machine.
"""

from __future__ import annotations

import numpy as np

from ...core.arrays import Sparse, clip
from ...presolve.problem import Problem
from ..record import Record
from ..work import SMALL_SHARE, UNNOTICED_WORK

# Below this relative error, the engine's solution predicts which constraints are active at the optimum.
ACTIVE_SET_ERROR = 1e-2
# A restricted LP with more rows than this needs a better solution, since each wrong guess costs more pivots.
FEW_ACTIVE_ROWS = 500
# Simplex does not start while the engine's error is below this multiple of eps, since the engine will soon finish.
NEARLY_CONVERGED_FACTOR = 3
# Simplex may do as much work as the engine at this eps, or after so many passes. Its lead grows in proportion as eps
# falls or the passes rise, and stays within LEADS.
EVEN_EPS = 2.5e-3
EVEN_PASSES = 1000
LEADS = 0.25, 20
FIRST_TURN = 3e7  # The work that it may do in addition, since it gives the exact optimum.
CHEAP_OVERRUN = 4  # The way to a vertex that looked cheap is given up after so many times the work that is cheap.
PASSES_TO_SET_UP = 30  # For scaling the model, choosing the first restricted LP, pricing and checking the result.
COLUMNS_PER_ROW = 3  # In a first restricted LP.
ITERATIONS_PER_ROW = 0.7  # From a basis that the engine's solution suggests.


def work_of_pass(problem: Problem) -> float:
    """Each row and each column costs as much as two more entries."""
    return problem.nonzeros + 2 * (problem.A.m + problem.comm.total(problem.A.n)) + 1


def work_of_iteration(rows: int, nonzeros: float, fill: int = 0) -> float:
    """Of HiGHS's simplex. `fill` counts the non-zeros in a column of the basis's inverse."""
    return 5000 + 2 * rows + nonzeros / 2 + 50 * fill


def work_of_call(rows: int) -> float:
    """What each run of simplex costs besides its iterations."""
    return 300_000 + 300 * rows


def is_small(rows: int, nonzeros: float, cheap: float = UNNOTICED_WORK) -> bool:
    """Whether simplex solves an LP with little work. It takes about one iteration for each row."""
    return rows * work_of_iteration(rows, nonzeros) <= cheap


def is_due(record: Record, engines_work: float, is_slow: bool) -> bool:
    """Whether the latest point is good enough to choose a restricted LP by, and the engine is far from done.

    If the engine `is_slow`, any point will do once the restricted LP is small beside the engine's work.
    """
    if is_slow and _has_small_restriction(record, engines_work):
        return True
    error = record.error(record.latest)
    if not NEARLY_CONVERGED_FACTOR * record.tolerances.gap < error <= ACTIVE_SET_ERROR:
        return False
    return is_slow or error <= ACTIVE_SET_ERROR * (FEW_ACTIVE_ROWS / max(_active_rows(record), 1)) ** 2


def needs_simplex(record: Record) -> bool:
    """Whether eps is so small that simplex is far likelier than the engine to end the solve."""
    return record.tolerances.gap <= EVEN_EPS / LEADS[1]


def work_beside_engine(record: Record, passes: float) -> float:
    """All the work that simplex may have done once the engine has taken these passes."""
    lead = clip(max(EVEN_EPS / record.tolerances.gap, passes / EVEN_PASSES), *LEADS)
    return FIRST_TURN + lead * passes * work_of_pass(record.problem)


def work_for_cheap_vertex(record: Record, engines_work: float) -> float:
    """The work that simplex may spend on a solve that has reached eps. It is 0 unless the restricted LP is small."""
    cheap = max(UNNOTICED_WORK, SMALL_SHARE * engines_work)
    return CHEAP_OVERRUN * cheap if _has_small_restriction(record, cheap) else 0.0


def _has_small_restriction(record: Record, cheap: float) -> bool:
    problem = record.problem
    left = cheap - PASSES_TO_SET_UP * problem.comm.total(record.reduction.model.matrix.nonzeros)
    if left < 0:
        return False
    rows = _active_rows(record)
    share = min(COLUMNS_PER_ROW * rows / max(problem.comm.total(problem.A.n), 1), 1) * rows / max(problem.A.m, 1)
    return is_small(rows, share * problem.nonzeros, left / ITERATIONS_PER_ROW)


def _active_rows(record: Record) -> int:
    """The rows with a multiplier. At a vertex, they are no more than the columns in use."""
    x = record.latest.x
    used = record.problem.comm.total(int(np.count_nonzero(x.values if isinstance(x, Sparse) else x)))
    return min(int(np.count_nonzero(record.y)) or record.problem.A.m, int(used))
