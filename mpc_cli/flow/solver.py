"""From a Network to a checked FlowAnswer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, replace
from importlib import import_module

import numpy as np

from .. import __version__
from ..core.arguments import checked_call, expect
from ..core.errors import InputError, MpcError
from ..model.answer import Status, StopReason
from ..model.options import Goal, Options
from ..solver.control import Control, Progress
from ..solver.monitor import Monitor
from . import conclusion
from .answer import FlowAnswer
from .incumbent import FlowIncumbent
from .network import Network, Question
from .paths import FlowCounters
from .verification import flow_tolerances, verify_flow

ENGINES = {"auto": "generation", "newton": "generation", "phases": "phases"}  # The module that implements each.


@checked_call
def solve_flow(
    network: Network,
    *,
    goal: str = "lambda",
    eps: float = Options.eps,
    strict: bool | None = None,
    engine: str = "auto",
    budget: float | None = None,
    capacity_factor: float = 1.0,
    undirected: bool = False,
    time_limit: float | None = None,
    seed: int = Options.seed,
    progress: Callable[[Progress], object] | None = None,
    stop: Callable[[], bool] | None = None,
) -> FlowAnswer:
    """Route every demand in full, and return an answer that has passed `verify_flow`.

    The options are those of `mpc flow`; `progress` and `stop` are as for `solve`. Raises InputError for a wrong option.
    """
    expect(network, Network, "network", "mpc_cli.read_network")
    if engine not in ENGINES:
        raise InputError(f"--engine is {engine!r}; for a flow, choose from {', '.join(ENGINES)}")
    options = Options(eps=eps, engine=engine, goal=goal, strict=strict, time_limit=time_limit, seed=seed)
    asked = Goal(options.goal or Goal.LAMBDA)
    question = Question(network.as_used(asked, budget), asked, budget, capacity_factor, undirected)
    control = Control(options.time_limit, progress, stop)
    if asked != Goal.FEASIBLE:
        import_module("scipy.sparse.csgraph")  # The verifier will need it. It should not delay a solve that is stopped.
    counters = FlowCounters()
    with np.errstate(all="ignore"):  # An engine may overflow. What it then proposes is measured, and not kept.
        incumbent = FlowIncumbent(question, flow_tolerances(options.eps, strict=False))
        status = _drive(incumbent, options, counters, control)
    answer = conclusion.answer_of(incumbent, status, options)
    if status == Status.LIMIT:
        answer = replace(answer, stop_reason=control.stop_reason or StopReason.STALLED)
    verdict = verify_flow(network, answer, as_claimed=True)
    if not verdict:
        raise MpcError(f"{network.source}: internal fault: the answer fails its own check: {verdict.message}")
    counters.shortest_paths += incumbent.router.searches
    counts = {name: round(count, 2) for name, count in asdict(counters).items() if count or name == "passes"}
    return replace(
        answer,
        settings={"version": __version__, "seed": options.seed},
        stats={"seconds": {"solve": control.seconds()}, **counts},
    )


def _drive(incumbent: FlowIncumbent, options: Options, counters: FlowCounters, control: Control) -> Status:
    """The engine finds a routing within eps of the capacities. Strict master solves take over if a strict routing is
    wanted, or if the engine stalls.
    """
    if incumbent.unreachable.size:
        return Status.INFEASIBLE
    steps = import_module(f"{__package__}.{ENGINES[options.engine]}").steps
    monitor = Monitor(incumbent, counters, control)
    monitor.follow(steps(incumbent, options, counters), options.first_engine)
    if options.wants_strict:
        incumbent.tolerances = incumbent.tolerances.made_strict()
    if not incumbent.status() and not control.expired():
        from . import strict

        monitor.follow(strict.steps(incumbent, options, counters, control.expired), options.first_engine)
    return incumbent.status() or Status.LIMIT
