"""`linprog`, with the arguments and the result of `scipy.optimize.linprog`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .. import api
from ..answer import Answer, Status
from ..core.arrays import Floats
from ..core.matrix import Matrix
from ..core.names import Names
from ..errors import InputError, UnsupportedError
from ..model import Model, as_matrix, as_vector, stacked
from ..solving.warm_start import start_at
from .building import Solved

OPTIONS = ("eps", "engine", "strict", "exact", "time_limit", "threads", "seed", "inner", "literal")
HARMLESS_OPTIONS = ("disp", "presolve")
PARTS = ("ineqlin", "eqlin", "lower", "upper")
STATUSES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully, within a proven gap."),
    Status.LIMIT: (1, "The time limit was reached."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
}


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str | None = None,
    callback: Callable[[Any], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
    *,
    eps: float = 0.01,
) -> Any:
    """Minimise c @ x subject to A_ub @ x <= b_ub, A_eq @ x == b_eq and the bounds, to within eps.

    Returns SciPy's OptimizeResult, with `bound`, `gap` and the whole `answer` besides. `options` takes the keywords of
    `mpc_cli.solve`. `method` is accepted and has no effect. `callback` is given a `Progress`.
    Raises UnsupportedError for a model that is not a positive LP, or has integer variables.
    """
    from scipy.optimize import OptimizeWarning

    if integrality is not None and np.any(integrality):
        raise UnsupportedError("linprog: integer variables are not supported; omit integrality to solve the relaxation")
    options = options or {}
    settings: dict[str, Any] = {"eps": eps} | {name: value for name, value in options.items() if name in OPTIONS}
    if unknown := sorted(set(options) - {*OPTIONS, *HARMLESS_OPTIONS}):
        warnings.warn(f"Unrecognized options are ignored: {', '.join(unknown)}", OptimizeWarning, stacklevel=2)
    cost = as_vector(np.atleast_1d(c), np.size(c), "c")
    inequalities, most = _rows(A_ub, b_ub, cost.size, "ub")
    equations, exactly = _rows(A_eq, b_eq, cost.size, "eq")
    lower, upper = _bounds(bounds, cost.size)
    model = Model(
        matrix=stacked([inequalities, equations]),
        cost=cost,
        offset=0.0,
        maximize=False,
        row_lower=np.r_[np.full(most.size, -np.inf), exactly],
        row_upper=np.r_[most, exactly],
        lower=lower,
        upper=upper,
        row_names=Names.joined([Names.numbered("ub", most.size, 0), Names.numbered("eq", exactly.size, 0)]),
        column_names=Names.numbered("x", cost.size, 0),
        source="linprog",
    )
    start = None if x0 is None else start_at(model, as_vector(x0, cost.size, "x0"))
    return _result(model, api.solve(model, goal="objective", start=start, progress=callback, **settings), most.size)


def _rows(A: Any, b: Any, n: int, kind: str) -> tuple[Matrix, Floats]:
    matrix = as_matrix(np.zeros((0, n)) if A is None or np.shape(A)[:1] == (0,) else A, f"A_{kind}")
    if matrix.n != n:
        raise InputError(f"A_{kind} has {matrix.n} columns, but c has {n} numbers")
    return matrix, as_vector(
        np.atleast_1d([] if b is None else b), matrix.m, f"b_{kind}", np.inf if kind == "ub" else None
    )


def _bounds(bounds: Any, n: int) -> tuple[Floats, Floats]:
    try:
        if hasattr(bounds, "lb"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        pairs = np.broadcast_to(np.array((0, None) if bounds is None or not len(bounds) else bounds, float), (n, 2))
    except (TypeError, ValueError):
        raise InputError(f"bounds must be one (low, high) pair, or {n} of them") from None
    lower, upper = np.where(np.isnan(pairs), (-np.inf, np.inf), pairs).T
    return as_vector(lower, n, "the lower bounds", -np.inf), as_vector(upper, n, "the upper bounds", np.inf)


def _result(model: Model, answer: Answer, inequalities: int) -> Any:
    from scipy.optimize import OptimizeResult

    status, message = STATUSES[answer.status]
    solved = Solved.of(model, answer) if answer.status in (Status.OPTIMAL, Status.LIMIT) else None
    parts = _residuals_and_marginals(model, solved, inequalities) if solved else dict.fromkeys(PARTS, (None, None))
    result = OptimizeResult(
        x=solved.x if solved else None,
        fun=answer.objective if solved else None,
        success=answer.status == Status.OPTIMAL,
        status=status,
        message=message,
        nit=round(answer.stats["passes"]),
        bound=answer.bound,
        gap=answer.gap,
        answer=answer,
    )
    for name, (residual, marginals) in parts.items():
        result[name] = OptimizeResult(residual=residual, marginals=marginals)
    result.slack = result.ineqlin.residual
    result.con = result.eqlin.residual
    return result


def _residuals_and_marginals(model: Model, solved: Solved, inequalities: int) -> dict[str, tuple[Any, Any]]:
    room = model.row_upper - solved.activity
    reduced = solved.reduced_costs
    return {
        "ineqlin": (room[:inequalities], solved.y[:inequalities]),
        "eqlin": (room[inequalities:], solved.y[inequalities:]),
        "lower": (solved.x - model.lower, np.where(model.lower > -np.inf, np.maximum(reduced, 0), 0)),
        "upper": (model.upper - solved.x, np.where(model.upper < np.inf, np.minimum(reduced, 0), 0)),
    }
