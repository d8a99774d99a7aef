"""`linprog`, with the arguments and the result of `scipy.optimize.linprog`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from ..core.arguments import checked_call
from ..core.arrays import Flags, Floats
from ..core.errors import InputError
from ..core.matrix import Matrix
from ..core.names import Names
from ..model.answer import Answer, Status, StopReason
from ..model.model import Model, as_matrix, as_reals, as_vector, stacked
from ..model.options import Options
from ..model.rules import Rules, Semi, with_rules
from ..solver.warm_start import start_at
from ..solver.wording import cause_of_stop
from .building import FINEST_EPS, Solved, checked, has_duals, has_usable_point, solve_as_expected

OPTIONS = tuple(option.name for option in fields(Options) if option.name not in ("goal", "integer"))
SCIPYS_OPTIONS = ("disp", "presolve", "mip_rel_gap")
PARTS = ("ineqlin", "eqlin", "lower", "upper")
STOPPED_EARLY = 1
NUMERICAL_DIFFICULTIES = 4
INTEGER = (1, 3)
SEMI_CONTINUOUS = (2, 3)
STATUSES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully, within a proven gap."),
    Status.FEASIBLE: (STOPPED_EARLY, "The search ended with an integer solution, whose gap is still open."),
    Status.LIMIT: (STOPPED_EARLY, "No optimum was proved."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
}


@checked_call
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
    eps: float | None = None,
) -> Any:
    """Minimise c @ x subject to A_ub @ x <= b_ub, A_eq @ x == b_eq and the bounds.

    The optimum is exact unless `eps` is given, such as 0.01 for a proven 1%, which is far quicker on a large model.
    Returns SciPy's OptimizeResult, with `bound`, `gap` and mpc's own `answer` besides. `options` takes the keywords of
    `mpc_cli.solve`. `method` is accepted and has no effect. `callback` is given a `Progress`. With `integrality`, a
    solution whose gap stays open has the status 1.
    """
    from scipy.optimize import OptimizeWarning

    options = options or {}
    settings: dict[str, Any] = {"eps": eps} | {name: value for name, value in options.items() if name in OPTIONS}
    if unknown := sorted(set(options) - {*OPTIONS, *SCIPYS_OPTIONS}):
        warnings.warn(f"Unrecognized options are ignored: {', '.join(unknown)}", OptimizeWarning, stacklevel=2)
    cost = as_vector(np.atleast_1d(c), np.size(c), "c")
    kinds = _kinds(integrality, cost.size)
    is_integer = np.isin(kinds, INTEGER)
    model = array_model("linprog", cost, (A_ub, b_ub), (A_eq, b_eq), _bounds(bounds, cost.size), is_integer)
    model = with_rules(model, Rules(semis=list(map(Semi, np.flatnonzero(np.isin(kinds, SEMI_CONTINUOUS)).tolist()))))
    if x0 is not None:
        settings["start"] = start_at(model, as_vector(x0, cost.size, "x0"))
    if "mip_rel_gap" in options:
        settings["eps"] = options["mip_rel_gap"] or FINEST_EPS
    return scipy_result(model, solve_as_expected(model, {**settings, "progress": callback}))


def array_model(
    source: str, cost: Floats, at_most: tuple[Any, Any], equal: tuple[Any, Any], bounds: Floats, is_integer: Flags
) -> Model:
    """`at_most` and `equal` are each a matrix and its right side, and `bounds` has a pair for each column."""
    inequalities, most = _rows(*at_most, cost.size, "ub")
    equations, exactly = _rows(*equal, cost.size, "eq")
    model = Model(
        matrix=stacked([inequalities, equations]),
        cost=np.asarray(cost, np.float64),
        offset=0.0,
        maximize=False,
        row_lower=np.r_[np.full(most.size, -np.inf), exactly],
        row_upper=np.r_[most, exactly],
        lower=bounds[:, 0],
        upper=bounds[:, 1],
        row_names=Names.joined([Names.numbered("ub", most.size, 0), Names.numbered("eq", exactly.size, 0)]),
        column_names=Names.numbered("x", cost.size, 0),
        source=source,
        marked=is_integer,
    )
    return checked(model)


def _kinds(integrality: Any, n: int) -> Floats:
    kinds = as_vector(0 if integrality is None else np.squeeze(integrality), n, "integrality")
    if not np.isin(kinds, (0, *INTEGER, *SEMI_CONTINUOUS)).all():
        raise InputError("integrality must be 0 for continuous, 1 for integer, 2 for semi-continuous or 3 for both")
    return kinds


def _rows(A: Any, b: Any, n: int, kind: str) -> tuple[Matrix, Floats]:
    matrix = as_matrix(np.zeros((0, n)) if A is None or np.shape(A)[:1] == (0,) else A, f"A_{kind}")
    if matrix.n != n:
        raise InputError(f"A_{kind} has {matrix.n} columns, but c has {n} numbers")
    return matrix, as_vector(
        np.atleast_1d([] if b is None else b), matrix.m, f"b_{kind}", np.inf if kind == "ub" else None
    )


def _bounds(bounds: Any, n: int) -> Floats:
    """As SciPy reads them: n pairs, or two numbers for all variables. None and NaN stand for no bound."""
    try:
        if hasattr(bounds, "lb"):
            bounds = np.column_stack([np.broadcast_to(end, n) for end in (bounds.lb, bounds.ub)])
        pairs = np.atleast_2d(as_reals([] if bounds is None else bounds))
    except (TypeError, ValueError) as error:
        raise InputError(f"bounds must be one (low, high) pair, or {n} of them: {error}") from None
    if pairs.shape == (1, 0):
        pairs = np.array([[0, np.inf]])
    if pairs.shape not in ((n, 2), (1, 2), (2, 1)):
        raise InputError(f"bounds has shape {pairs.shape}, but must be one (low, high) pair, or {n} of them")
    pairs = np.broadcast_to(pairs.reshape(-1, 2), (n, 2))
    return np.where(np.isnan(pairs), (-np.inf, np.inf), pairs)


def scipy_result(model: Model, answer: Answer) -> Any:
    """For a model from `array_model`. The marginals are those of the minimised objective."""
    from scipy.optimize import OptimizeResult

    inequalities = int(np.count_nonzero(model.row_lower == -np.inf))
    status, message = STATUSES[answer.status]
    if answer.stop_reason == StopReason.PRECISION:
        status = NUMERICAL_DIFFICULTIES
    message += "".join(f" The solve {cause}." for cause in cause_of_stop(answer))
    solved = Solved.of(model, answer) if has_usable_point(answer) else None
    parts = _residuals_and_marginals(model, solved, inequalities) if solved else dict.fromkeys(PARTS, (None, None))
    result = OptimizeResult(
        x=solved.x if solved else None,
        fun=answer.objective if solved else None,
        success=answer.status == Status.OPTIMAL,
        status=status,
        message=message,
        nit=round(answer.stats["passes"]),
        crossover_nit=answer.stats.get("simplex_iterations", 0),
        bound=answer.bound,
        gap=answer.gap,
        answer=answer,
    )
    for name, (residual, marginals) in parts.items():
        result[name] = OptimizeResult(residual=residual, marginals=marginals if has_duals(answer) else None)
    result.update(
        mip_gap=answer.gap if answer.integer else 0.0,
        mip_dual_bound=answer.bound if answer.integer else 0.0,
        mip_node_count=len(answer.tree["nodes"]) if answer.tree else 0,
    )
    result.slack = result.ineqlin.residual
    result.con = result.eqlin.residual
    return result


def _residuals_and_marginals(model: Model, solved: Solved, inequalities: int) -> dict[str, tuple[Any, Any]]:
    room = model.row_upper - solved.activity
    reduced = model.sense * solved.reduced_costs
    y = model.sense * solved.y
    return {
        "ineqlin": (room[:inequalities], y[:inequalities]),
        "eqlin": (room[inequalities:], y[inequalities:]),
        "lower": (solved.x - model.lower, np.where(model.lower > -np.inf, np.maximum(reduced, 0), 0)),
        "upper": (model.upper - solved.x, np.where(model.upper < np.inf, np.minimum(reduced, 0), 0)),
    }
