"""mpc as a Pyomo solver. Importing this module registers `SolverFactory("mpc")`."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import __version__, api
from ..answer import Answer, Status
from ..core.matrix import Matrix
from ..core.names import Names
from ..errors import UnsupportedError, missing_extra, quote
from ..model import Model

try:
    from pyomo.common.collections import Bunch, ComponentMap
    from pyomo.core import Constraint, Objective, SOSConstraint, Suffix, SymbolMap, maximize, value
    from pyomo.opt import Solution, SolutionStatus, SolverFactory, SolverResults, SolverStatus, TerminationCondition
    from pyomo.repn import generate_standard_repn
except ImportError:
    raise ImportError(str(missing_extra("mpc_cli.plugins.pyomo", "Pyomo", "pyomo"))) from None

__all__ = ["MPC"]

_ENDINGS = {  # the solver's status, the termination condition, and the solution's status if there is one
    Status.OPTIMAL: (SolverStatus.ok, TerminationCondition.optimal, SolutionStatus.optimal),
    Status.LIMIT: (SolverStatus.aborted, TerminationCondition.maxTimeLimit, SolutionStatus.stoppedByLimit),
    Status.INFEASIBLE: (SolverStatus.warning, TerminationCondition.infeasible, None),
    Status.UNBOUNDED: (SolverStatus.warning, TerminationCondition.unbounded, None),
}


class MPC:
    """Solves in memory. `options` holds keywords of `mpc_cli.solve`, and `relax_integrality`, without which an integer
    model is refused. Afterwards, `answer` holds the whole answer, with its certificate."""

    name = "mpc"

    def __init__(self, options: dict[str, Any] | None = None, solver_io: str | None = None, **more: Any) -> None:
        self.options = Bunch(**(options or {}), **more)
        self.answer: Answer | None = None

    def __enter__(self) -> MPC:
        return self

    def __exit__(self, *_: object) -> None:
        return None

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, __version__.split(".")))

    def solve(
        self,
        block: Any,
        *,
        options: dict[str, Any] | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        tee: bool = False,
        symbolic_solver_labels: bool = True,
        keepfiles: bool = False,
        suffixes: Any = (),
        **more: Any,
    ) -> Any:
        settings = {"goal": "objective", "time_limit": timelimit, **self.options, **(options or {}), **more}
        translation = _Translation(block, bool(settings.pop("relax_integrality", False)))
        self.answer = api.solve(translation.model, **settings)
        results = translation.results(self.answer)
        if load_solutions and len(results.solution):
            block.solutions.load_from(results)
            results._smap = None
            results.solution.clear()
        return results


SolverFactory.register("mpc", doc="Positive linear programs, to a proven accuracy")(MPC)


class _Translation:
    """A Pyomo model as a Model, and the way back."""

    def __init__(self, block: Any, relax: bool) -> None:
        self._block, self._relax, self._columns = block, relax, ComponentMap()
        self._rows = list(block.component_data_objects(Constraint, active=True))
        self._objectives = list(block.component_data_objects(Objective, active=True))
        if len(self._objectives) > 1 or any(True for _ in block.component_data_objects(SOSConstraint, active=True)):
            raise UnsupportedError(f"{block.name}: several objectives and special ordered sets are not supported")
        goal = self._objectives[0] if self._objectives else None
        costly, costs, offset = self._linear(goal, goal.expr) if goal is not None else ([], [], 0.0)
        row, column, entries, ends = [], [], [], []
        for i, constraint in enumerate(self._rows):
            columns, coefficients, constant = self._linear(constraint, constraint.body)
            row += [i] * len(columns)
            column += columns
            entries += coefficients
            ends.append([None if limit is None else limit - constant for limit in (constraint.lb, constraint.ub)])
        m, n = len(self._rows), len(self._columns)
        given = np.array(ends + [variable.bounds for variable in self._columns], np.float64).reshape(-1, 2)
        low, high = np.where(np.isnan(given), (-np.inf, np.inf), given).T.copy()
        cost = np.zeros(n)
        cost[costly] = costs
        self.model = Model(
            Matrix.from_entries(m, n, np.array(row, int), np.array(column, int), np.array(entries, float)),
            cost, offset, goal is not None and goal.sense == maximize, low[:m], high[:m], low[m:], high[m:],
            Names.of(row.name for row in self._rows), Names.of(column.name for column in self._columns),
            block.name,
        )  # fmt: skip

    def _linear(self, owner: Any, expression: Any) -> tuple[list[int], list[float], float]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise UnsupportedError(f"{self._block.name}: {quote(owner.name)} is not linear; use a nonlinear solver")
        for variable in form.linear_vars:
            if not self._relax and not variable.is_continuous():
                remedy = "set the option relax_integrality=True for the relaxation"
                raise UnsupportedError(f"{self._block.name}: variable {quote(variable.name)} is integer; {remedy}")
        columns = [self._columns.setdefault(variable, len(self._columns)) for variable in form.linear_vars]
        return columns, [float(a) for a in form.linear_coefs], float(value(form.constant))

    def results(self, answer: Answer) -> Any:
        results, model = SolverResults(), self.model
        results.solver.name, results.solver.wallclock_time = "mpc", answer.stats["seconds"]["solve"]
        results.solver.status, results.solver.termination_condition, found = _ENDINGS.get(
            answer.status, _ENDINGS[Status.OPTIMAL]
        )
        results.problem.name, results.problem.sense = self._block.name, -1 if model.maximize else 1
        results.problem.number_of_constraints, results.problem.number_of_variables = model.matrix.m, model.matrix.n
        if found is not None and answer.violation is not None and answer.violation <= answer.eps:
            bound = -model.sense * np.inf if answer.bound is None else answer.bound
            ends = (answer.objective, bound) if model.maximize else (bound, answer.objective)
            results.problem.lower_bound, results.problem.upper_bound = ends
            results._smap = symbols = SymbolMap()
            results.solution.insert(self._solution(answer, found, symbols))
        return results

    def _solution(self, answer: Answer, status: Any, symbols: Any) -> Any:
        solution, model = Solution(), self.model
        solution.status, solution.gap, solution._cuid = status, answer.gap, False
        wanted = {suffix.local_name for suffix in self._block.component_objects(Suffix) if suffix.import_enabled()}
        x, y = answer.x_array(model), answer.y_array(model)
        for j, (variable, rc) in enumerate(
            zip(self._columns, (model.cost - model.matrix.dots(y)).tolist(), strict=True)
        ):
            symbols.addSymbol(variable, f"x{j}")
            solution.variable[f"x{j}"] = {"Value": float(x[j])} | ({"Rc": rc} if "rc" in wanted else {})
        for i, constraint in enumerate(self._rows if "dual" in wanted else ()):
            symbols.addSymbol(constraint, f"c{i}")
            solution.constraint[f"c{i}"] = {"Dual": float(y[i])}
        for objective in self._objectives:
            symbols.addSymbol(objective, "objective")
            solution.objective["objective"] = {"Value": answer.objective}
        return solution
