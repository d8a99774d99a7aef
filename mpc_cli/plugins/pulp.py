"""mpc as a PuLP solver: `problem.solve(MPC(eps=0.01))`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .. import api
from ..answer import Answer, Status
from ..errors import MpcError, missing_extra, quote
from ..model import Model
from .building import CANCELLED, Linear, Row, Solved, build_model, has_usable_point

try:
    import pulp
except ImportError:
    raise ImportError(str(missing_extra("mpc_cli.plugins.pulp", "PuLP", "pulp"))) from None

__all__ = ["MPC"]


class MPC(pulp.LpSolver):  # type: ignore[misc]
    """Solves in memory. `mip=False` asks for the relaxation of an integer model, which is otherwise refused.

    Other keywords are those of `mpc_cli.solve`. Afterwards, `answer` holds the whole answer, with its certificate.
    """

    name = "MPC"

    def __init__(
        self, mip: bool = True, msg: bool = False, timeLimit: float | None = None, *, eps: float = 0.01, **options: Any
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=options.pop("time_limit", timeLimit), eps=eps, **options)
        self.answer: Answer | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> MPC:
        return MPC(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **_: Any) -> int:
        variables = lp.variables()
        constraints = _constraints(lp)
        integer = next((variable for variable in variables if variable.cat == pulp.LpInteger), None)
        if self.mip and integer is not None:
            remedy = "use MPC(mip=False) for the relaxation"
            raise pulp.PulpSolverError(f"variable {quote(integer.name)} is integer; {remedy}")
        model = _model(lp, variables, constraints)
        try:
            self.answer = api.solve(model, **{"goal": "objective", "time_limit": self.timeLimit, **self.optionsDict})
        except MpcError as error:
            raise pulp.PulpSolverError(str(error)) from error
        status, solution_status = _statuses(self.answer)
        if solution_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
            _assign(Solved.of(model, self.answer), variables, constraints.values())
        else:
            _clear(variables, constraints.values())
        lp.assignStatus(status, solution_status)
        return status


def _constraints(lp: Any) -> dict[str, Any]:
    """By name. Later releases of PuLP warn when their public attribute is used as a mapping."""
    return dict(lp._constraints if hasattr(lp, "_constraints") else lp.constraints)


def _model(lp: Any, variables: list[Any], constraints: dict[str, Any]) -> Model:
    place = {variable.name: j for j, variable in enumerate(variables)}
    if len(place) < len(variables):
        raise pulp.PulpSolverError("two variables have the same name; give each its own")

    def linear(expression: Any, constant: float = 0.0) -> Linear:
        terms = list(expression.items())
        return Linear([place[variable.name] for variable, _ in terms], [value for _, value in terms], constant)

    rows = [_row(name, linear(constraint), constraint) for name, constraint in constraints.items()]
    bounds = [(variable.lowBound, variable.upBound) for variable in variables]
    objective = linear(lp.objective, lp.objective.constant)
    return build_model(lp.name, objective, lp.sense == pulp.LpMaximize, rows, place, bounds)


def _row(name: str, terms: Linear, constraint: Any) -> Row:
    """PuLP has already summed a row's constants, so what rounding left of them is told from its coefficients."""
    noise = CANCELLED / 10 * min((abs(value) for value in terms.coefficients if value), default=0)
    low, high = (0.0 if end and abs(end) <= noise else end for end in (constraint.getLb(), constraint.getUb()))
    return Row(name, terms, (low, high))


def _statuses(answer: Answer) -> tuple[int, int]:
    """PuLP's status of the problem, and that of its solution."""
    if answer.status == Status.INFEASIBLE:
        return pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible
    if answer.status == Status.UNBOUNDED:
        return pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded
    if answer.status != Status.LIMIT:
        return pulp.LpStatusOptimal, pulp.LpSolutionOptimal
    if has_usable_point(answer):
        return pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible
    return pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound


def _assign(solved: Solved, variables: list[Any], constraints: Iterable[Any]) -> None:
    """As with PuLP's default solver, `pi` is the objective's change for each unit of the right side."""
    for variable, value, reduced_cost in zip(variables, solved.x.tolist(), solved.reduced_costs.tolist(), strict=True):
        variable.varValue = value
        variable.dj = reduced_cost
    for constraint, price, activity in zip(constraints, solved.y.tolist(), solved.activity.tolist(), strict=True):
        constraint.pi = price
        constraint.slack = -constraint.constant - activity


def _clear(variables: list[Any], constraints: Iterable[Any]) -> None:
    """Values that an earlier solve has left must not pass for this one's."""
    for variable in variables:
        variable.varValue = variable.dj = None
    for constraint in constraints:
        constraint.pi = constraint.slack = None
