"""mpc for linopy, and so for PyPSA: `solve(model, eps=0.01)`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.arguments import refuse_unknown
from ..core.arrays import Floats, Ints
from ..core.errors import UnsupportedError, missing_extra
from ..core.matrix import Matrix
from ..core.names import Names
from ..model.answer import Answer, Status, StopReason
from ..model.model import Model, stacked
from ..model.rules import Indicator, OrderedSet, Rules, Semi, with_rules
from .building import KEYWORDS, checked, has_duals, has_usable_point
from .log import solve_with_log

try:
    from linopy import constants
    from linopy.solvers import _iter_sos_sets
except ImportError:
    raise ImportError(str(missing_extra("mpc_cli.plugins.linopy", "linopy 0.10 or later", "linopy"))) from None

__all__ = ["solve"]

CONDITIONS: dict[str | None, str] = {
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
    StopReason.TIME: "time_limit",
    StopReason.SIGNAL: "user_interrupt",
    StopReason.STALLED: "suboptimal",
    StopReason.PRECISION: "imprecise",
}


def solve(model: Any, *, log: bool = False, **options: Any) -> Answer:
    """Solve a linopy model, and give it its status, its solution and its duals. The options are those of `solve`.

    Returns mpc's own answer, in which x7 is the variable with the label 7, and c7 such a constraint.
    """
    refuse_unknown(options, (*KEYWORDS, "log"), "solve")
    if model.is_quadratic:
        raise UnsupportedError("linopy: the objective is quadratic; use a quadratic solver")
    model.constraints.sanitize_missings()
    matrices = model.matrices
    own = _model(model, matrices)
    answer = solve_with_log(own, options, log)

    condition = CONDITIONS.get(answer.stop_reason or answer.status, "optimal")
    is_usable = has_usable_point(answer)
    status = constants.Status(
        constants.SolverStatus.ok if is_usable else constants.SolverStatus.warning,
        constants.TerminationCondition(condition),
    )
    solution = constants.Solution()
    if is_usable:
        solution.primal = _by_label(answer.x_array(own), matrices.vlabels, model._xCounter)
        solution.objective = answer.objective
    if has_duals(answer):
        solution.dual = _by_label(answer.y_array(own)[: matrices.clabels.size], matrices.clabels, model._cCounter)
    model.reset_solution()
    model.assign_result(constants.Result(status, solution, solver_name="mpc"))
    return answer


def _model(model: Any, matrices: Any) -> Model:
    """The constraints of indicators come last."""
    n = matrices.vlabels.size
    matrix = stacked([_matrix(matrices.A, n), _matrix(matrices.indicator_A, n)])
    rhs, sense = np.append(matrices.b, matrices.indicator_b), np.append(matrices.sense, matrices.indicator_sense)
    m = matrices.clabels.size
    written = Model(
        matrix=matrix,
        cost=np.array(matrices.c),
        offset=0.0,
        maximize=model.sense == "max",
        row_lower=np.where(sense == "<", -np.inf, rhs),
        row_upper=np.where(sense == ">", np.inf, rhs),
        lower=np.array(matrices.lb),
        upper=np.array(matrices.ub),
        row_names=Names.joined([_names("c", matrices.clabels), Names.numbered("indicator", matrix.m - m)]),
        column_names=_names("x", matrices.vlabels),
        source="linopy",
        marked=np.isin(matrices.vtypes, ("B", "I")),
    )
    sets = enumerate(_iter_sos_sets(model), 1)
    rules = Rules(
        list(map(Semi, np.flatnonzero(matrices.vtypes == "S").tolist())),
        [OrderedSet.by_weights(f"sos{k}", size, list(columns), list(weights)) for k, (size, columns, weights) in sets],
        list(
            map(Indicator, range(m, matrix.m), matrices.indicator_binvar.tolist(), matrices.indicator_binval.tolist())
        ),
    )
    return with_rules(checked(written), rules)


def _matrix(rows: Any, n: int) -> Matrix:
    """`checked` names any entry that is not finite."""
    if rows is None:
        return Matrix.from_entries(0, n, np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    entries = rows.tocoo()
    return Matrix.from_entries(rows.shape[0], n, entries.row, entries.col, entries.data.astype(np.float64))


def _names(prefix: str, labels: Ints) -> Names:
    return Names.numbered(prefix, int(labels.max(initial=-1)) + 1, 0).take(labels.astype(np.int64))


def _by_label(values: Floats, labels: Ints, count: int) -> Floats:
    spread = np.full(count, np.nan)
    spread[labels] = values
    return spread
