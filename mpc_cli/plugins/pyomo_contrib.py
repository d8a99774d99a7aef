"""mpc for Pyomo's newer solver interface, `pyomo.contrib.solver`."""

from __future__ import annotations

import datetime
import io
import time
from collections.abc import Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common import solution_loader, util
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.core.staleflag import StaleFlagManager

from .. import __version__
from ..core.arguments import refuse_unknown
from ..model.answer import Answer, Status, StopReason
from .building import FINEST_EPS, KEYWORDS, Solved, has_duals, has_usable_point, is_unfinished
from .log import solve_with_streams
from .pyomo_models import Translation

CONDITIONS: dict[str | None, Any] = {
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    StopReason.TIME: TerminationCondition.maxTimeLimit,
    StopReason.SIGNAL: TerminationCondition.interrupted,
    StopReason.STALLED: TerminationCondition.iterationLimit,
    StopReason.PRECISION: TerminationCondition.minStepLength,
}
Loader: Any = getattr(solution_loader, "SolutionLoader", None) or solution_loader.SolutionLoaderBase  # Its older name.


class NewMPC(SolverBase):  # type: ignore[misc]
    """`solver_options` holds keywords of `mpc_cli.solve`. The results' `extra_info.answer` is mpc's own answer."""

    CONFIG = BranchAndBoundConfig()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, __version__.split(".")))

    def solve(self, model: Any, **keywords: Any) -> Any:
        began, stamp = time.perf_counter(), datetime.datetime.now(datetime.UTC)
        config = self.config(value=keywords, preserve_implicit=True)
        translation = Translation(model)
        StaleFlagManager.mark_all_as_stale()
        log = io.StringIO()
        answer = solve_with_streams(translation.model, _settings(config), [log, *config.tee])
        results = Results()
        results.solver_log = log.getvalue()
        results.solver_name, results.solver_version, results.solver_config = self.name, self.version(), config
        results.timing_info.start_timestamp, results.timing_info.wall_time = stamp, time.perf_counter() - began
        results.extra_info.answer = answer
        results.solution_loader = _Loader(model, translation, answer)
        results.objective_bound = answer.bound if translation.has_objective else None
        optimal = TerminationCondition.convergenceCriteriaSatisfied
        results.termination_condition = CONDITIONS.get(answer.stop_reason or answer.status, optimal)
        if has_usable_point(answer):
            results.incumbent_objective = answer.objective if translation.has_objective else None
            results.solution_status = SolutionStatus.feasible if is_unfinished(answer) else SolutionStatus.optimal
        if config.raise_exception_on_nonoptimal_result and results.termination_condition != optimal:
            raise util.NoOptimalSolutionError()
        if config.load_solutions:
            if not has_usable_point(answer):
                raise util.NoFeasibleSolutionError()
            results.solution_loader.load_all()
        return results


def _settings(config: Any) -> dict[str, Any]:
    own = dict(config.solver_options.items())
    refuse_unknown(own, KEYWORDS, "the solver mpc")
    eps = None if config.rel_gap is None else config.rel_gap or FINEST_EPS
    return {"time_limit": config.time_limit, "threads": config.threads, "eps": eps, "abs_gap": config.abs_gap, **own}


class _Loader(Loader):  # type: ignore[misc]
    def __init__(self, model: Any, translation: Translation, answer: Answer) -> None:
        self._pyomo_model = model
        self._translation = translation
        self._solved = Solved.of(translation.model, answer) if has_usable_point(answer) else None
        self._has_duals = has_duals(answer)

    def get_number_of_solutions(self) -> int:
        return int(self._solved is not None)

    def load_all(self) -> None:
        self.load_vars()
        if self._has_duals and hasattr(self, "load_import_suffixes"):
            self.load_import_suffixes()

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if not self._solved:
            raise util.NoSolutionError()
        return _chosen(self._translation.by_variable(self._solved.x), vars_to_load)

    get_primals = get_vars  # Its older name.

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        if not (self._solved and self._has_duals):
            raise util.NoDualsError()
        duals = self._translation.by_constraint(self._solved.y)
        return duals if cons_to_load is None else {constraint: duals[constraint] for constraint in cons_to_load}

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if not (self._solved and self._has_duals):
            raise util.NoReducedCostsError()
        return _chosen(self._translation.by_variable(self._solved.reduced_costs), vars_to_load)


def _chosen(values: Any, variables: Sequence[Any] | None) -> Any:
    return values if variables is None else ComponentMap((variable, values[variable]) for variable in variables)
