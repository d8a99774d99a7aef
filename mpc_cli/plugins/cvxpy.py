"""mpc as a CVXPY solver: `problem.solve(solver=MPC(), eps=0.01)`."""

from __future__ import annotations

import inspect
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arguments import refuse_unknown
from ..core.arrays import Floats
from ..core.errors import MpcError, missing_extra
from ..core.names import Values
from ..model.answer import Answer, Status
from ..model.model import Model
from ..solver.warm_start import start_at
from .building import KEYWORDS, checked, has_duals, has_usable_point, is_unfinished
from .linprog import NUMERICAL_DIFFICULTIES, STOPPED_EARLY, array_model, scipy_result
from .log import solve_with_log

try:
    from cvxpy import SolverError, settings
    from cvxpy.reductions.flip_objective import FlipObjective
    from cvxpy.reductions.solvers import utilities
    from cvxpy.reductions.solvers.conic_solvers.scipy_conif import SCIPY
    from cvxpy.reductions.solvers.solving_chain import SolvingChain
except ImportError:
    raise ImportError(str(missing_extra("mpc_cli.plugins.cvxpy", "CVXPY", "cvxpy"))) from None

__all__ = ["MPC"]

OPTIONS = (*KEYWORDS, "relax_integrality")
NO_POINT = -1  # A status of our own, which CVXPY is to take for a solver's failure.


class MPC(SCIPY):  # type: ignore[misc]
    """The keywords of `problem.solve` are those of `mpc_cli.solve`, and `relax_integrality`.

    Afterwards, `answer` holds mpc's own answer, in CVXPY's own rows and columns. CVXPY's interface to SciPy's linprog
    makes the arrays, and carries the values back.
    """

    STATUS_MAP = SCIPY.STATUS_MAP | {
        STOPPED_EARLY: settings.USER_LIMIT,
        NUMERICAL_DIFFICULTIES: settings.OPTIMAL_INACCURATE,
        NO_POINT: settings.SOLVER_ERROR,
    }
    answer: Answer | None = None

    def name(self) -> str:
        return "MPC"

    def import_solver(self) -> None:
        return None

    def cite(self, data: Any) -> str:
        return ""

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """A relative gap depends on the objective's constant, which CVXPY would keep to itself."""
        data, inverse_data = super().apply(problem)
        data[settings.OFFSET] = inverse_data[settings.OFFSET]
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: Any = None,
    ) -> Any:
        given = {name: setting for name, setting in solver_opts.items() if name != "use_quad_obj"}
        refuse_unknown(given, OPTIONS, "the solver MPC")
        given.setdefault("relax", bool(given.pop("relax_integrality", False)))
        cache = {} if solver_cache is None else solver_cache
        try:
            model = _model(data, _was_maximised())
            signs = _signs(model)
            model = _with_signs(model, signs)
            if warm_start:
                given.setdefault("start", _start(model, signs, data[settings.PARAM_PROB], cache.get(self.name())))
            self.answer = cache[self.name()] = solve_with_log(model, given, verbose)
        except MpcError as error:
            raise SolverError(str(error)) from error
        result = scipy_result(model, self.answer)
        result.farkas = self.answer.y_array(model)
        if result.fun is not None:  # CVXPY adds the constant and the sign again.
            result.x = result.x * signs + 0.0
            result.fun = model.sense * (result.fun - model.offset)
        if is_unfinished(self.answer) and not has_usable_point(self.answer):
            result.status = NO_POINT
        return result

    def invert(self, solution: Any, inverse_data: dict[str, Any]) -> Any:
        answer = solution.answer
        kept = self.VAR_ID, self.EQ_CONSTR, self.NEQ_CONSTR, settings.OFFSET
        is_mip = not has_duals(answer)  # CVXPY reads no duals for such a problem.
        inverted = super().invert(solution, {key: inverse_data[key] for key in kept} | {"is_mip": is_mip})
        if answer.status == Status.INFEASIBLE and answer.y:
            inverted.dual_vars = self._farkas_multipliers(solution.farkas, inverse_data)
        inverted.attr[settings.SOLVE_TIME] = solution.answer.stats["seconds"]["solve"]
        inverted.attr[settings.EXTRA_STATS] = answer
        return inverted

    def _farkas_multipliers(self, y: Floats, inverse_data: dict[str, Any]) -> dict[int, Any]:
        """With CVXPY's signs. The model has the inequalities first."""
        constraints = inverse_data[self.NEQ_CONSTR] + inverse_data[self.EQ_CONSTR]
        return dict(utilities.get_dual_values(-y, utilities.extract_dual_value, constraints))


def _start(model: Model, signs: Floats, problem: Any, last: Answer | None) -> Answer | None:
    """The variables' values, where they have any, on top of the last answer."""
    x, _ = Values.of(last.x or {} if last else {}).arranged(model.column_names)
    x = x.copy()
    with_values = [variable for variable in problem.variables if variable.value is not None]
    for variable in with_values:
        first = problem.var_id_to_col[variable.id]
        own = slice(first, first + variable.size)
        x[own] = signs[own] * np.nan_to_num(np.ravel(variable.value, order="F"), posinf=0, neginf=0)
    if not with_values:
        return last
    return replace(last, x=Values(model.column_names, x)) if last else start_at(model, x)


def _signs(model: Model) -> Floats:
    """CVXPY writes Maximize(min(...)) with a variable for minus that minimum. Negated, it is the t of a max-min."""
    is_negated = (model.cost < 0) & np.isinf(model.lower) & np.isinf(model.upper)
    return np.where(is_negated & model.maximize & (np.count_nonzero(model.cost) == 1), -1.0, 1.0)


def _with_signs(model: Model, signs: Floats) -> Model:
    if (signs > 0).all():
        return model
    return replace(model, matrix=model.matrix.scaled(np.ones(model.matrix.m), signs), cost=model.cost * signs)


def _was_maximised() -> bool:
    """CVXPY turns a maximum into a minimum and does not tell the solver. Its calling chain of reductions shows it."""
    frame = inspect.currentframe()
    while frame and not isinstance(frame.f_locals.get("self"), SolvingChain):
        frame = frame.f_back
    return frame is not None and any(isinstance(step, FlipObjective) for step in frame.f_locals["self"].reductions)


def _model(data: dict[str, Any], maximize: bool) -> Model:
    n = data[settings.C].size
    bounds = np.tile([-np.inf, np.inf], (n, 1))
    for side, name in enumerate(("lower_bounds", "upper_bounds")):
        if data.get(name) is not None:
            bounds[:, side] = data[name]
    booleans = data[settings.BOOL_IDX]
    bounds[booleans, 0] = np.maximum(bounds[booleans, 0], 0)
    bounds[booleans, 1] = np.minimum(bounds[booleans, 1], 1)
    is_integer = np.zeros(n, bool)
    is_integer[booleans + data[settings.INT_IDX]] = True
    inequalities = data[settings.G], data[settings.H]
    equations = data[settings.A], data[settings.B]
    model = array_model("cvxpy", data[settings.C], inequalities, equations, bounds, is_integer)
    sense = -1 if maximize else 1
    offset = sense * float(np.sum(data[settings.OFFSET]))
    return checked(replace(model, cost=sense * model.cost, offset=offset, maximize=maximize))
