"""mpc as a solver for PuLP 2.8 to 4: `problem.solve(MPC(eps=0.01))`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from ..core.arguments import refuse_unknown
from ..core.errors import MpcError, missing_extra, quote
from ..model.answer import Answer, Status, StopReason
from ..model.model import Model
from ..model.rules import OrderedSet, Rules
from ..model.tolerances import CANCELLED
from ..starts import as_start
from .building import (
    FINEST_EPS,
    KEYWORDS,
    Column,
    Linear,
    Row,
    Solved,
    build_model,
    has_duals,
    has_usable_point,
    is_unfinished,
)
from .log import solve_with_log

try:
    import pulp
except ImportError:
    raise ImportError(str(missing_extra("mpc_cli.plugins.pulp", "PuLP", "pulp"))) from None

__all__ = ["MPC"]

IS_PULP_4 = hasattr(pulp, "LpSolveStats")
PULPS_OPTIONS = ("gapRel", "gapAbs", "warmStart", "logPath", "keepFiles")


class MPC(pulp.LpSolver):  # type: ignore[misc]
    """Solves in memory. `mip=False` asks for the relaxation of an integer model.

    The optimum is exact unless a gap is given, as in `eps=0.01`, which is far quicker on a large model.
    `gapRel` and `gapAbs` are other names for `eps` and `abs_gap`. `warmStart` starts from the variables' values, `msg`
    shows a log, and `logPath` keeps one.
    `keepFiles` is harmless, as there are none. Other keywords are those of `mpc_cli.solve`.
    Afterwards, `answer` holds mpc's own answer, with its certificate.
    """

    name = "MPC"

    def __init__(self, mip: bool = True, msg: bool = False, timeLimit: float | None = None, **options: Any) -> None:
        refuse_unknown(options, (*KEYWORDS, *PULPS_OPTIONS), "MPC")
        super().__init__(mip=mip, msg=msg, timeLimit=options.pop("time_limit", timeLimit), **options)
        self.answer: Answer | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> MPC:
        return MPC(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **_: Any) -> Any:
        """Returns what this release of PuLP expects: a status, or from PuLP 4 on the solve's statistics."""
        began = pulp.apis.core.clocks() if IS_PULP_4 else None
        variables = _variables(lp)
        constraints = _constraints(lp)
        try:
            model = _model(lp, variables, constraints)
            settings = self._settings(model, variables)
            self.answer = answer = solve_with_log(model, settings, self.msg, self.optionsDict.get("logPath"))
        except MpcError as error:
            raise pulp.PulpSolverError(str(error)) from error
        _clear(variables, constraints.values())
        if has_usable_point(answer):
            _assign(Solved.of(model, answer), variables, constraints.values(), with_prices=has_duals(answer))
        if IS_PULP_4:
            status = _reason_to_stop(answer)
            return self.buildStats(lp, status, has_usable_point(answer), start=began, best_bound=answer.bound)
        status, solution_status = _statuses(answer)
        lp.assignStatus(status, solution_status)
        return status

    def _settings(self, model: Model, variables: list[Any]) -> dict[str, Any]:
        options = self.optionsDict
        own = {name: value for name, value in options.items() if name not in PULPS_OPTIONS}
        if "gapRel" in options:
            own["eps"] = options["gapRel"] or FINEST_EPS
        if "gapAbs" in options:
            own["abs_gap"] = options["gapAbs"]
        if options.get("warmStart"):
            own.setdefault("start", as_start([variable.varValue for variable in variables], model))
        return {"time_limit": self.timeLimit, "relax": not self.mip, **own}


# `pulp.getSolver("MPC")` looks in this list, in the releases that have it.
getattr(pulp.apis, "_all_solvers", []).append(MPC)


def _constraints(lp: Any) -> dict[str, Any]:
    """The constraints by name. PuLP 3 warns when its public attribute is used as a mapping."""
    if IS_PULP_4:
        return {constraint.name: constraint for constraint in lp.constraints()}
    return dict(lp._constraints if hasattr(lp, "_constraints") else lp.constraints)


def _model(lp: Any, variables: list[Any], constraints: dict[str, Any]) -> Model:
    if len(constraints) < lp.numConstraints():
        raise pulp.PulpSolverError("two constraints have the same name; give each its own")
    place: dict[str, int] = {}
    for j, variable in enumerate(variables):
        if place.setdefault(variable.name, j) != j:
            raise pulp.PulpSolverError(f"two variables have the name {quote(variable.name)}; give each its own")

    def linear(expression: Any, constant: float = 0.0) -> Linear:
        terms = [(variable.name, value) for variable, value in expression.items() if value != 0]
        return Linear([place[name] for name, _ in terms], [value for _, value in terms], constant)

    rows = [_row(name, linear(constraint), constraint) for name, constraint in constraints.items()]
    columns = [Column(v.name, (v.lowBound, v.upBound), v.cat == pulp.LpInteger) for v in variables]
    objective = Linear([], []) if lp.objective is None else linear(lp.objective, lp.objective.constant)
    sets = [
        OrderedSet.by_weights(str(name), size, [place[member.name] for member in members], list(members.values()))
        for size, name, members in _ordered_sets(lp)
    ]
    return build_model(lp.name, objective, lp.sense == pulp.LpMaximize, rows, columns, Rules(sets=sets))


def _ordered_sets(lp: Any) -> list[tuple[int, Any, dict[Any, float]]]:
    """Each one's type, name, and weights by variable."""
    by_type = lp._sos_dicts_for_xpress() if IS_PULP_4 else (lp.sos1, lp.sos2)
    return [(size, name, members) for size, sets in enumerate(by_type, 1) for name, members in sets.items()]


def _variables(lp: Any) -> list[Any]:
    """Before PuLP 4, a problem does not list a variable that is only in a set."""
    if IS_PULP_4:
        return list(lp.exported_variables())
    members = (member for *_, members in _ordered_sets(lp) for member in members)
    return list({id(variable): variable for variable in (*lp.variables(), *members)}.values())


def _row(name: str, terms: Linear, constraint: Any) -> Row:
    """PuLP has already summed a row's constants, so what rounding left of them is told from its coefficients."""
    noise = CANCELLED / 10 * min((abs(value) for value in terms.coefficients), default=0)
    low, high = (0.0 if end and abs(end) <= noise else end for end in (constraint.getLb(), constraint.getUb()))
    return Row(name, terms, (low, high))


def _statuses(answer: Answer) -> tuple[int, int]:
    """Before PuLP 4: the status of the problem, and that of its solution.

    An integer solution at the user's time limit is reported as CBC's is. A search that gave up is not solved.
    """
    if answer.status == Status.INFEASIBLE:
        return pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible
    if answer.status == Status.UNBOUNDED:
        return pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded
    if answer.status == Status.LIMIT or answer.stop_reason not in (None, StopReason.TIME):
        found = pulp.LpSolutionIntegerFeasible if has_usable_point(answer) else pulp.LpSolutionNoSolutionFound
        return pulp.LpStatusNotSolved, found
    return pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible if is_unfinished(answer) else pulp.LpSolutionOptimal


def _reason_to_stop(answer: Answer) -> int:
    reasons = pulp.LpSolveStatus
    if is_unfinished(answer):
        named: dict[str | None, int] = {
            StopReason.TIME: reasons.TimeLimit,
            StopReason.SIGNAL: reasons.Interrupted,
            StopReason.PRECISION: reasons.NumericalError,
        }
        return named.get(answer.stop_reason, reasons.Stopped)
    return {Status.INFEASIBLE: reasons.Infeasible, Status.UNBOUNDED: reasons.Unbounded}.get(
        answer.status, reasons.Optimal
    )


def _assign(solved: Solved, variables: list[Any], constraints: Iterable[Any], with_prices: bool) -> None:
    """As with PuLP's default solver, `pi` is the objective's change for each unit of the right side."""
    for variable, value, reduced_cost in zip(variables, solved.x.tolist(), solved.reduced_costs.tolist(), strict=True):
        variable.varValue = value
        variable.dj = reduced_cost if with_prices else None
    for constraint, price, activity in zip(constraints, solved.y.tolist(), solved.activity.tolist(), strict=True):
        constraint.pi = price if with_prices else None
        constraint.slack = -constraint.constant - activity


def _clear(variables: list[Any], constraints: Iterable[Any]) -> None:
    """Values that an earlier solve has left must not pass for this one's."""
    for variable in variables:
        variable.varValue = variable.dj = None
        if variable.varValue is not None:  # PuLP 4.0 to 4.2 keep a value that is set to None.
            variable.varValue = math.nan
    for constraint in constraints:
        constraint.pi = constraint.slack = None
