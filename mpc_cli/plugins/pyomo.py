"""mpc as a Pyomo solver. Importing this module registers `SolverFactory("mpc")`."""

from __future__ import annotations

import math
from typing import Any

from .. import __version__, api
from ..answer import Answer, Status
from ..errors import UnsupportedError, missing_extra, quote
from .building import Linear, Row, Solved, build_model, has_usable_point

try:
    from pyomo.common.collections import Bunch, ComponentMap
    from pyomo.core import Constraint, Objective, SOSConstraint, Suffix, SymbolMap, maximize, value
    from pyomo.opt import Solution, SolutionStatus, SolverFactory, SolverResults, SolverStatus, TerminationCondition
    from pyomo.repn import generate_standard_repn
except ImportError:
    raise ImportError(str(missing_extra("mpc_cli.plugins.pyomo", "Pyomo", "pyomo"))) from None

__all__ = ["MPC"]

_ENDINGS = {  # The solver's status, the termination condition, and the solution's status if there is one.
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
        self._block = block
        self._relax = relax
        self._columns = ComponentMap()  # Each variable's number, as they are met.
        self._rows = list(block.component_data_objects(Constraint, active=True))
        self._objectives = list(block.component_data_objects(Objective, active=True))
        if len(self._objectives) > 1 or list(block.component_data_objects(SOSConstraint, active=True)):
            raise UnsupportedError(f"{block.name}: several objectives and special ordered sets are not supported")
        goal = self._objectives[0] if self._objectives else None
        objective = Linear([], []) if goal is None else self._linear(goal, goal.expr)
        rows = [Row(row.name, self._linear(row, row.body), (row.lb, row.ub)) for row in self._rows]
        names = [variable.name for variable in self._columns]
        bounds = [variable.bounds for variable in self._columns]
        self.model = build_model(
            block.name, objective, goal is not None and goal.sense == maximize, rows, names, bounds
        )

    def _linear(self, owner: Any, expression: Any) -> Linear:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise UnsupportedError(f"{self._block.name}: {quote(owner.name)} is not linear; use a nonlinear solver")
        for variable in form.linear_vars:
            if not self._relax and not variable.is_continuous():
                remedy = "set the option relax_integrality=True for the relaxation"
                raise UnsupportedError(f"{self._block.name}: variable {quote(variable.name)} is integer; {remedy}")
        columns = [self._columns.setdefault(variable, len(self._columns)) for variable in form.linear_vars]
        return Linear(columns, [float(a) for a in form.linear_coefs], float(value(form.constant)))

    def results(self, answer: Answer) -> Any:
        model = self.model
        solver_status, condition, solution_status = _ENDINGS.get(answer.status, _ENDINGS[Status.OPTIMAL])
        results = SolverResults()
        results.solver.name = "mpc"
        results.solver.wallclock_time = answer.stats["seconds"]["solve"]
        results.solver.status = solver_status
        results.solver.termination_condition = condition
        results.problem.name = self._block.name
        results.problem.sense = model.sense
        results.problem.number_of_constraints = model.matrix.m
        results.problem.number_of_variables = model.matrix.n
        if solution_status is not None and has_usable_point(answer):
            bound = -model.sense * math.inf if answer.bound is None else answer.bound
            ends = (answer.objective, bound) if model.maximize else (bound, answer.objective)
            results.problem.lower_bound, results.problem.upper_bound = ends
            results._smap = SymbolMap()
            results.solution.insert(self._solution(answer, solution_status, results._smap))
        return results

    def _solution(self, answer: Answer, status: Any, symbols: Any) -> Any:
        solved = Solved.of(self.model, answer)
        wanted = {suffix.local_name for suffix in self._block.component_objects(Suffix) if suffix.import_enabled()}
        solution = Solution()
        solution.status = status
        solution.gap = answer.gap
        solution._cuid = False
        for j, variable in enumerate(self._columns):
            symbols.addSymbol(variable, f"x{j}")
            solution.variable[f"x{j}"] = {"Value": float(solved.x[j])}
            if "rc" in wanted:
                solution.variable[f"x{j}"]["Rc"] = float(solved.reduced_costs[j])
        if "dual" in wanted:
            for i, constraint in enumerate(self._rows):
                symbols.addSymbol(constraint, f"c{i}")
                solution.constraint[f"c{i}"] = {"Dual": float(solved.y[i])}
        for objective in self._objectives:
            symbols.addSymbol(objective, "objective")
            solution.objective["objective"] = {"Value": answer.objective}
        return solution
