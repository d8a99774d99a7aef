"""mpc as a CVXPY solver: `problem.solve(solver=MPC(), eps=0.01)`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..answer import Answer
from ..arguments import refuse_unknown
from ..errors import MpcError, missing_extra
from ..model import Model
from .building import KEYWORDS, has_usable_point, settings_for
from .linprog import STOPPED_EARLY, array_model, scipy_result
from .log import solve_with_log

try:
    from cvxpy import SolverError, settings
    from cvxpy.reductions.solvers.conic_solvers.scipy_conif import SCIPY
except ImportError:
    raise ImportError(str(missing_extra("mpc_cli.plugins.cvxpy", "CVXPY", "cvxpy"))) from None

__all__ = ["MPC"]

OPTIONS = (*KEYWORDS, "relax_integrality")
NO_POINT = 4  # The status that CVXPY takes for a solver's failure.


class MPC(SCIPY):  # type: ignore[misc]
    """The keywords of `problem.solve` are those of `mpc_cli.solve`, and `relax_integrality`.

    Afterwards, `answer` holds the whole answer, in CVXPY's own rows and columns. CVXPY's interface to SciPy's linprog
    makes the arrays, and carries the values back.
    """

    STATUS_MAP = SCIPY.STATUS_MAP | {STOPPED_EARLY: settings.USER_LIMIT}
    answer: Answer | None = None

    def name(self) -> str:
        return "MPC"

    def import_solver(self) -> None:
        return None

    def cite(self, data: Any) -> str:
        return ""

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
        is_relaxed = bool(given.pop("relax_integrality", False))
        cache = {} if solver_cache is None else solver_cache
        if warm_start:
            given.setdefault("start", cache.get(self.name()))
        try:
            model = _model(data)
            self.answer = cache[self.name()] = solve_with_log(model, settings_for(model, given, is_relaxed), verbose)
        except MpcError as error:
            raise SolverError(str(error)) from error
        result = scipy_result(model, self.answer)
        if result.status == STOPPED_EARLY and not has_usable_point(self.answer):
            result.status = NO_POINT
        return result

    def invert(self, solution: Any, inverse_data: dict[str, Any]) -> Any:
        inverted = super().invert(solution, inverse_data)
        inverted.attr[settings.SOLVE_TIME] = solution.answer.stats["seconds"]["solve"]
        inverted.attr[settings.EXTRA_STATS] = solution.answer
        return inverted


def _model(data: dict[str, Any]) -> Model:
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
    return array_model(
        "cvxpy", data[settings.C], inequalities, (data[settings.A], data[settings.B]), bounds, is_integer
    )
