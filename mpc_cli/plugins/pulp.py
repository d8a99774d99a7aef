"""mpc as a PuLP solver: `problem.solve(MPC(eps=0.01))`."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import api
from ..answer import Answer, Status
from ..core.matrix import Matrix
from ..core.names import Names
from ..errors import MpcError, missing_extra, quote
from ..model import Model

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
        constraints = dict(getattr(lp, "_constraints", None) or ({} if hasattr(lp, "_constraints") else lp.constraints))
        for variable in (variable for variable in variables if self.mip and variable.cat == pulp.LpInteger):
            raise pulp.PulpSolverError(
                f"variable {quote(variable.name)} is integer; use MPC(mip=False) for the relaxation"
            )
        model = _model(lp, variables, constraints)
        try:
            self.answer = answer = api.solve(
                model, **{"goal": "objective", "time_limit": self.timeLimit, **self.optionsDict}
            )
        except MpcError as error:
            raise pulp.PulpSolverError(str(error)) from error
        status, solution = _statuses(answer)
        _assign(model, answer if solution > 0 else None, variables, list(constraints.values()))
        lp.assignStatus(status, solution)
        return status


def _model(lp: Any, variables: list[Any], constraints: dict[str, Any]) -> Model:
    place = {variable.name: j for j, variable in enumerate(variables)}
    if len(place) < len(variables):
        raise pulp.PulpSolverError("two variables have the same name; give each its own")
    entries = [
        (i, place[v.name], a) for i, constraint in enumerate(constraints.values()) for v, a in constraint.items()
    ]
    row, column, value = np.array(entries, np.float64).reshape(-1, 3).T
    cost = np.zeros(len(variables))
    for variable, coefficient in lp.objective.items():
        cost[place[variable.name]] = coefficient
    ends = [(c.getLb(), c.getUb()) for c in constraints.values()] + [(v.lowBound, v.upBound) for v in variables]
    given, m = np.array(ends, np.float64).reshape(-1, 2), len(constraints)
    low, high = np.where(np.isnan(given), (-np.inf, np.inf), given).T.copy()
    return Model(
        Matrix.from_entries(m, len(variables), row.astype(np.int64), column.astype(np.int64), value),
        cost, float(lp.objective.constant), lp.sense == pulp.LpMaximize, low[:m], high[:m], low[m:], high[m:],
        Names.of(constraints), Names.of(place), lp.name,
    )  # fmt: skip


def _statuses(answer: Answer) -> tuple[int, int]:
    if answer.status == Status.LIMIT:
        usable = answer.violation is not None and answer.violation <= answer.eps
        return pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible if usable else pulp.LpSolutionNoSolutionFound
    return {
        Status.INFEASIBLE: (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
        Status.UNBOUNDED: (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    }.get(answer.status, (pulp.LpStatusOptimal, pulp.LpSolutionOptimal))


def _assign(model: Model, answer: Answer | None, variables: list[Any], constraints: list[Any]) -> None:
    """As with PuLP's default solver, `pi` is the objective's change for each unit of the right side, and `slack` is
    the right side less the left. With no answer, values left from an earlier solve are cleared."""
    x = y = reduced = activity = np.full(max(len(variables), len(constraints)), None)
    if answer:
        x, y = answer.x_array(model), answer.y_array(model)
        reduced, activity = model.cost - model.matrix.dots(y), model.matrix.times(x)
    for variable, value, dj in zip(variables, x.tolist(), reduced.tolist(), strict=False):
        variable.varValue, variable.dj = value, dj
    for constraint, pi, left in zip(constraints, y.tolist(), activity.tolist(), strict=False):
        constraint.pi, constraint.slack = pi, None if left is None else -constraint.constant - left
