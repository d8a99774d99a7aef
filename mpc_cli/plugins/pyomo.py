"""mpc as a Pyomo solver. Importing this module registers `SolverFactory("mpc")`."""

from __future__ import annotations

import json
import math
import re
import shlex
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from .. import __version__
from ..core.arguments import refuse_unknown
from ..core.errors import InputError, missing_extra
from ..model.answer import Answer, Status, StopReason
from ..model.model import Model
from ..solver.wording import cause_of_stop
from ..starts import as_start
from .building import KEYWORDS, has_usable_point, is_unfinished
from .log import solve_with_log

try:
    from pyomo.common.collections import Bunch
    from pyomo.common.tempfiles import TempfileManager
    from pyomo.opt import SolutionStatus, SolverFactory, SolverResults, SolverStatus, TerminationCondition

    from .pyomo_models import Translation
except ImportError:
    raise ImportError(str(missing_extra("mpc_cli.plugins.pyomo", "Pyomo", "pyomo"))) from None

__all__ = ["MPC"]

OPTIONS = (*KEYWORDS, "timelimit", "relax_integrality")
SUFFIXES = ("dual", "rc", "slack")
CONDITIONS: dict[str | None, Any] = {
    StopReason.TIME: TerminationCondition.maxTimeLimit,
    StopReason.SIGNAL: TerminationCondition.userInterrupt,
    StopReason.STALLED: TerminationCondition.maxEvaluations,
    StopReason.PRECISION: TerminationCondition.minStepLength,
}
FOR_FILES = ("symbolic_solver_labels", "file_determinism")  # Keywords that are harmless, as no file is written.


class MPC:
    """Solves in memory. `options` holds keywords of `mpc_cli.solve`, and `relax_integrality`, which asks for the
    relaxation of an integer model. Afterwards, `answer` holds mpc's own answer, with its certificate."""

    name = "mpc"

    def __init__(self, options: dict[str, Any] | None = None, solver_io: str | None = None, **more: Any) -> None:
        self.options = Bunch(**(options or {}), **more)
        self.answer: Answer | None = None
        self._log_file: str | None = None  # The command `pyomo solve` reads it.

    def __enter__(self) -> MPC:
        return self

    def __exit__(self, *_: object) -> None:
        return None

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, __version__.split(".")))

    def set_options(self, options: Mapping[str, Any] | str) -> None:
        for name, setting in _parsed(options).items():
            self.options[name] = setting

    def config_block(self, init: bool = False) -> Any:
        """The settings of the command `pyomo solve`."""
        from pyomo.scripting.solve_config import default_config_block

        return default_config_block(self, init)[0]

    def solve(
        self,
        block: Any,
        *,
        options: Mapping[str, Any] | str | None = None,
        options_string: str | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        warmstart: bool = False,
        suffixes: Collection[str] | None = (),
        tee: bool = False,
        logfile: str | None = None,
        keepfiles: bool = False,
        report_timing: bool = False,
        **more: Any,
    ) -> Any:
        began = time.perf_counter()
        more = {name: setting for name, setting in more.items() if name not in FOR_FILES}
        given = {"timelimit": timelimit, **_parsed(self.options), **_parsed(options), **_parsed(options_string), **more}
        refuse_unknown(given, OPTIONS, "the solver mpc")
        wanted = _matching_suffixes(suffixes or ())
        translation = Translation(block)
        settings = _settings(translation, given, warmstart)
        translated = time.perf_counter()
        self._log_file = logfile or (TempfileManager.new_context().create_tempfile(".mpc.log") if keepfiles else None)
        self.answer = answer = solve_with_log(translation.model, settings, tee, self._log_file)

        results = _results(translation.model, answer)
        if has_usable_point(answer):
            solution, results._smap = translation.solution(answer, wanted)
            solution.status = SolutionStatus.stoppedByLimit if is_unfinished(answer) else SolutionStatus.optimal
            results.solution.insert(solution)
            if load_solutions:
                _load(block, translation, results)
        if report_timing:
            print(f"{translated - began:12.2f} seconds required to translate the model")
            print(f"{time.perf_counter() - translated:12.2f} seconds required for the solver")
        return results


def _register() -> None:
    """The newer factory, of the releases that have it, also registers its solver with the older one."""
    doc = "Positive linear programs, to a proven accuracy"
    SolverFactory.register("mpc", doc=doc)(MPC)
    if find_spec("pyomo.contrib.solver.common"):
        from pyomo.contrib.solver.common.factory import SolverFactory as NewFactory

        from .pyomo_contrib import NewMPC

        NewFactory.register("mpc", legacy_name="mpc_v2", doc=doc)(NewMPC)


_register()


def _matching_suffixes(patterns: Collection[str]) -> list[str]:
    """As with Pyomo's direct solvers, each is a regular expression."""
    try:
        matches = {pattern: [name for name in SUFFIXES if re.match(pattern, name)] for pattern in patterns}
    except (re.error, TypeError) as error:
        raise InputError(f"a suffix is no regular expression: {error}") from None
    refuse_unknown([pattern for pattern, names in matches.items() if not names], SUFFIXES, "suffixes")
    return [name for names in matches.values() for name in names]


def _parsed(options: Mapping[str, Any] | str | None) -> dict[str, Any]:
    """Options may come as text, as in "eps=0.001 strict=false". One that is None is not set."""
    if isinstance(options, str):
        pairs = [word.partition("=") for word in shlex.split(options)]
        if wrong := next((name for name, equals, _ in pairs if not equals), None):
            raise InputError(f"the option {wrong!r} has no value; write {wrong}=VALUE")
        options = {name: text for name, _, text in pairs}
    return {name: _from_text(setting) for name, setting in (options or {}).items() if setting is not None}


def _from_text(setting: Any) -> Any:
    if isinstance(setting, str):
        for convert in (lambda text: json.loads(text.lower()), float):
            with suppress(ValueError):
                return convert(setting)
    return setting


def _settings(translation: Translation, given: dict[str, Any], warmstart: bool) -> dict[str, Any]:
    given.setdefault("time_limit", given.pop("timelimit"))
    given.setdefault("relax", bool(given.pop("relax_integrality", False)))
    if warmstart:
        given.setdefault("start", as_start(translation.current_point(), translation.model))
    return given


def _results(model: Model, answer: Answer) -> Any:
    results = SolverResults()
    results.solver.name = "mpc"
    results.solver.wallclock_time = answer.stats["seconds"]["solve"]
    results.solver.status, results.solver.termination_condition = _ending(answer)
    results.solver.termination_message = "".join(cause_of_stop(answer)) or answer.status.value
    results.problem.name = model.source
    results.problem.sense = model.sense
    results.problem.number_of_constraints = model.matrix.m
    results.problem.number_of_variables = model.matrix.n
    if has_usable_point(answer):
        bound = -model.sense * math.inf if answer.bound is None else answer.bound
        ends = (answer.objective, bound) if model.maximize else (bound, answer.objective)
        results.problem.lower_bound, results.problem.upper_bound = ends
    return results


def _ending(answer: Answer) -> tuple[Any, Any]:
    """The solver's status and the termination condition. An open gap is reported as CBC's is, at its bounds."""
    if answer.status == Status.INFEASIBLE:
        return SolverStatus.warning, TerminationCondition.infeasible
    if answer.status == Status.UNBOUNDED:
        return SolverStatus.warning, TerminationCondition.unbounded
    if not is_unfinished(answer):
        return SolverStatus.ok, TerminationCondition.optimal
    return SolverStatus.aborted, CONDITIONS[answer.stop_reason]


def _load(block: Any, translation: Translation, results: Any) -> None:
    if hasattr(block, "solutions"):
        block.solutions.load_from(results)
    else:
        translation.load_into_sub_block(results.solution(0))
    results._smap = None
    results.solution.clear()
