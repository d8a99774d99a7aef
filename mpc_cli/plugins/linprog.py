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
from ..core.names import Names, Values
from ..errors import InputError, UnsupportedError
from ..model import Model, as_matrix, as_vector, stacked

OPTIONS = ("eps", "engine", "strict", "exact", "time_limit", "threads", "seed", "inner", "literal")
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
    settings = {"eps": eps, **{name: value for name, value in (options or {}).items() if name in OPTIONS}}
    if unknown := sorted(set(options or ()) - {*OPTIONS, "disp", "presolve"}):
        warnings.warn(f"Unrecognized options are ignored: {', '.join(unknown)}", OptimizeWarning, stacklevel=2)
    cost = as_vector(np.atleast_1d(c), np.size(c), "c")
    (ub, high), (eq, equal) = _rows(A_ub, b_ub, cost.size, "ub"), _rows(A_eq, b_eq, cost.size, "eq")
    rows = Names.joined([Names.numbered("ub", ub.m, 0), Names.numbered("eq", eq.m, 0)])
    limits = np.r_[np.full(ub.m, -np.inf), equal], np.r_[high, equal]
    columns = Names.numbered("x", cost.size, 0)
    model = Model(stacked([ub, eq]), cost, 0.0, False, *limits, *_bounds(bounds, cost.size), rows, columns, "linprog")
    start = None
    if x0 is not None:
        x = Values(columns, as_vector(x0, cost.size, "x0"))
        start = Answer(input="x0", goal="objective", status=Status.LIMIT, eps=eps, engine="", x=x)
    return _result(model, api.solve(model, goal="objective", start=start, progress=callback, **settings), ub.m)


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
    parts: dict[str, tuple[Any, Any]] = dict.fromkeys(("ineqlin", "eqlin", "lower", "upper"), (None, None))
    x = answer.x_array(model) if status < 2 else None
    if x is not None:
        y, room = answer.y_array(model), model.row_upper - model.matrix.times(x)
        reduced = model.cost - model.matrix.dots(y)
        parts = {
            "ineqlin": (room[:inequalities], y[:inequalities]),
            "eqlin": (room[inequalities:], y[inequalities:]),
            "lower": (x - model.lower, np.where(model.lower > -np.inf, np.maximum(reduced, 0), 0)),
            "upper": (model.upper - x, np.where(model.upper < np.inf, np.minimum(reduced, 0), 0)),
        }
    return OptimizeResult(
        x=x,
        fun=None if x is None else answer.objective,
        slack=parts["ineqlin"][0],
        con=parts["eqlin"][0],
        success=status == 0,
        status=status,
        message=message,
        nit=round(answer.stats["passes"]),
        **{
            name: OptimizeResult(residual=residual, marginals=marginals)
            for name, (residual, marginals) in parts.items()
        },
        bound=answer.bound,
        gap=answer.gap,
        answer=answer,
    )
