"""From a Network to a checked FlowAnswer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from importlib import import_module
from itertools import pairwise
from typing import Any

import numpy as np

from ..answer import Status
from ..core.arrays import Floats
from ..driver import Control, Driver, Progress
from ..errors import InputError, MpcError, counted
from ..options import Options
from .answer import FlowAnswer
from .ledger import BestFlow
from .network import Network, Question
from .paths import FlowTally, Router
from .verifier import verify_flow

ENGINES = {"auto": "generation", "newton": "generation", "phases": "phases"}
SHOWN = 5


def solve_flow(
    network: Network,
    *,
    goal: str = "lambda",
    eps: float = Options.eps,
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
    if engine not in ENGINES:
        raise InputError(f"--engine is {engine!r}; for a flow, choose from {', '.join(ENGINES)}")
    options = Options(eps=eps, engine=engine, goal=goal, time_limit=time_limit, seed=seed)
    question, control, tally = (
        Question(network, goal, budget, capacity_factor, undirected),
        Control(options.time_limit, progress, stop),
        FlowTally(),
    )
    name = "phases" if engine == "phases" else "newton"
    answer = FlowAnswer(
        input=network.source, goal=goal, status=Status.INFEASIBLE, eps=options.eps, engine=name,
        budget=budget and float(budget), capacity_factor=float(capacity_factor), undirected=bool(undirected),
    )  # fmt: skip
    distance, _ = Router(question).shortest(network.weight)
    if np.isinf(distance).any():
        answer = _unreachable(question, answer, np.flatnonzero(np.isinf(distance)))
    else:
        best = BestFlow(question, options.eps)
        propose = import_module(f"{__package__}.{ENGINES[engine]}").propose
        with np.errstate(all="ignore"):
            status = Driver([(name, partial(propose, best, options, tally))], best, tally, control).run()
        answer = _conclude(best, replace(answer, status=status or Status.LIMIT))
    if not (verdict := verify_flow(network, answer)):
        raise MpcError(f"{network.source}: internal fault: the answer fails its own check: {verdict.message}")
    counts = {name: round(count, 2) for name, count in asdict(tally).items() if count or name == "passes"}
    return replace(answer, stats={"seconds": {"solve": control.seconds()}, **counts})


def _unreachable(question: Question, answer: FlowAnswer, pairs: np.ndarray) -> FlowAnswer:
    """Only the links without capacity get a length, and those cost the proof nothing."""
    network, k = question.network, int(pairs[0])
    summary = f"no path leads from {network.between(network.origin[k], network.destination[k])}"
    summary += f" (nor for {counted(pairs.size - 1, 'other pair')})" if pairs.size > 1 else ""
    pair = {"origin": network.nodes[network.origin[k]], "destination": network.nodes[network.destination[k]]}
    lengths = (network.capacity == 0).astype(np.float64).tolist()
    return replace(answer, lengths=lengths, explanation={"summary": summary, "unreachable": pair})


def _conclude(best: BestFlow, answer: FlowAnswer) -> FlowAnswer:
    question, (paths, flows, _, cost) = best.question, best.routing
    network, for_cost = question.network, question.goal == "objective" and answer.status != Status.INFEASIBLE
    prices = (best.cost_prices if for_cost else best.prices).copy()
    prices[question.limits == 0] = question.lengths(prices, for_cost).sum()  # so long that no shortest path takes them
    if answer.status == Status.INFEASIBLE or question.goal != "feasible":
        answer = replace(
            answer, lengths=prices[:-1].tolist(), budget_weight=float(prices[-1]) if question.budget else None
        )
    if answer.status == Status.INFEASIBLE:
        limits = "capacities and the budget" if prices[-1] else "capacities"
        summary = f"the {limits} must grow by a factor of at least {int(best.least_congestion * 1e6) / 1e6:g}"
        explanation = {
            "summary": summary,
            "factor": best.least_congestion,
            "bottlenecks": _bottlenecks(question, prices, None),
        }
        return replace(answer, explanation=explanation)
    links, ends, flow = paths.links.row.tolist(), pairwise(paths.links.start.tolist()), paths.links.times(flows)
    pairs = zip(network.origin[paths.commodity].tolist(), network.destination[paths.commodity].tolist(), strict=True)
    listed = [
        {
            "origin": network.nodes[origin],
            "destination": network.nodes[destination],
            "links": links[a:b],
            "flow": amount,
        }
        for (origin, destination), (a, b), amount in zip(pairs, ends, flows.tolist(), strict=True)
    ]
    objective, bound, gap, violation = best.figures()
    return replace(
        answer, objective=cost if objective is None else objective, bound=bound, gap=gap, violation=violation,
        flow=flow.tolist(), paths=[listed[k] for k in np.argsort(paths.commodity, kind="stable")],
        explanation={"summary": "the bottlenecks", "bottlenecks": _bottlenecks(question, prices, question.loads(flow))},
    )  # fmt: skip


def _bottlenecks(question: Question, prices: Floats, loads: Floats | None) -> list[dict[str, Any]]:
    """The links that bear most of the proof; if it rests on none, the fullest."""
    network, share = question.network, prices[:-1] * question.limits[:-1] / (question.worth(prices) or 1)
    key = share if share.any() or loads is None else loads[:-1]
    return [
        {
            "link": int(e),
            "from": network.nodes[network.tail[e]],
            "to": network.nodes[network.head[e]],
            "weight": float(share[e]),
            "load": None if loads is None else float(loads[e]),
        }
        for e in np.argsort(-key, kind="stable")[:SHOWN]
        if key[e] > 0.01 * key.max()
    ]
