"""Writes the best routing and proof as an answer."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import counted
from ..model.answer import Status
from ..model.options import Goal, Options
from ..solver.explanation import growth_in_words
from .answer import FlowAnswer
from .incumbent import FlowIncumbent, Routing
from .network import Network, Question
from .paths import FlowProposal

BOTTLENECKS_SHOWN = 5
LEAST_SHOWN = 0.01  # A bottleneck must have this share of the worst one's weight,
NEARLY_FULL = 0.9  # and this share of the load that binds.


def answer_of(incumbent: FlowIncumbent, status: Status, options: Options) -> FlowAnswer:
    question = incumbent.question
    answer = FlowAnswer(
        input=question.network.source,
        goal=question.goal.value,
        status=status,
        eps=options.eps,
        engine=options.first_engine,
        budget=question.budget and float(question.budget),
        capacity_factor=float(question.capacity_factor),
        undirected=bool(question.undirected),
    )
    if incumbent.unreachable.size:
        return _unreachable(incumbent, answer)
    if status == Status.INFEASIBLE:
        return _infeasible(incumbent, answer)
    return _routed(incumbent, answer)


def _unreachable(incumbent: FlowIncumbent, answer: FlowAnswer) -> FlowAnswer:
    """Only the links without capacity get a length, and those cost the proof nothing."""
    network = incumbent.question.network
    first, *others = incumbent.unreachable.tolist()
    origin = network.origin[first]
    destination = network.destination[first]
    summary = f"no path leads from {network.between(origin, destination)}"
    if others:
        summary += f" (nor for {counted(len(others), 'other pair')})"
    pair = {"origin": network.nodes[origin], "destination": network.nodes[destination]}
    lengths = (network.capacity == 0).astype(np.float64).tolist()
    return replace(answer, lengths=lengths, explanation={"summary": summary, "unreachable": pair})


def _infeasible(incumbent: FlowIncumbent, answer: FlowAnswer) -> FlowAnswer:
    _try_simpler_proofs(incumbent)
    factor, prices = incumbent.of_congestion
    binding = _binding_capacities(incumbent.question, prices, _loads(incumbent), is_routed=False)
    names = ["capacities"] * bool(binding["bottlenecks"]) + ["budget"] * ("budget" in binding)
    summary = growth_in_words(" and the ".join(names) or "capacities", factor, incumbent.tolerances)
    explanation = {"summary": summary, "factor": factor, **binding}
    return replace(_with_proof(incumbent.question, answer, prices, with_cost=False), explanation=explanation)


def _try_simpler_proofs(incumbent: FlowIncumbent) -> None:
    """An early proof puts prices on limits that have room. One on the full links, or on the budget, may be stronger."""
    prices = incumbent.of_congestion.prices
    is_budget = np.arange(prices.size) == prices.size - 1
    for simpler in (prices * (_loads(incumbent) >= NEARLY_FULL), prices * ~is_budget, 1.0 * is_budget):
        incumbent.consider(FlowProposal(prices=simpler))


def _loads(incumbent: FlowIncumbent) -> Floats:
    routing = incumbent.routing
    return incumbent.question.loads(routing.paths.links.times(routing.flows))


def _routed(incumbent: FlowIncumbent, answer: FlowAnswer) -> FlowAnswer:
    question = incumbent.question
    routing = incumbent.routing
    with_cost = question.goal == Goal.OBJECTIVE
    prices = (incumbent.of_cost if with_cost else incumbent.of_congestion).prices
    if question.goal != Goal.FEASIBLE:
        answer = _with_proof(question, answer, prices, with_cost)
    flow = routing.paths.links.times(routing.flows)
    objective, bound, gap, violation = incumbent.figures()
    return replace(
        answer,
        objective=routing.cost if objective is None else objective,
        bound=bound,
        gap=gap,
        violation=violation,
        strict=(violation or 0) <= incumbent.tolerances.made_strict().packing,
        flow=flow.tolist(),
        paths=_listed(question.network, routing),
        explanation={
            "summary": "the bottlenecks",
            **_binding_capacities(question, prices, question.loads(flow), is_routed=True),
        },
    )


def _with_proof(question: Question, answer: FlowAnswer, prices: Floats, with_cost: bool) -> FlowAnswer:
    """A link without capacity is made so long that no shortest path takes it, which costs the proof nothing."""
    prices = np.where(question.limits == 0, question.lengths(prices, with_cost).sum(), prices)
    return replace(answer, lengths=prices[:-1].tolist(), budget_weight=float(prices[-1]) if question.budget else None)


def _listed(network: Network, routing: Routing) -> list[dict[str, Any]]:
    """The paths, in the order of their commodities."""
    links, commodity = routing.paths
    joined = np.arange(links.m).astype(object)[links.row].tolist()  # Millions of entries share a few int objects.
    origins = network.origin[commodity].tolist()
    destinations = network.destination[commodity].tolist()
    each = zip(origins, destinations, pairwise(links.start.tolist()), routing.flows.tolist(), strict=True)
    nodes = network.nodes
    with _without_collection():
        paths = [
            {"origin": nodes[origin], "destination": nodes[end], "links": joined[first:stop], "flow": flow}
            for origin, end, (first, stop), flow in each
        ]
    return [paths[k] for k in np.argsort(commodity, kind="stable").tolist()]


@contextmanager
def _without_collection() -> Iterator[None]:
    """Python's search for cycles would go through the growing list again and again, and there are none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _binding_capacities(question: Question, prices: Floats, loads: Floats, is_routed: bool) -> dict[str, Any]:
    """The links, and the budget, that bear most of the proof; if it rests on none, the fullest.

    Under goal lambda the highest load binds, and else a load of 1. A limit with much room is never named. The
    `loads` are those of the best routing, and are stated if the answer `is_routed`.
    """
    network = question.network
    share = prices * np.where(prices > 0, question.limits, 0) / (question.worth(prices) or 1)
    is_full = loads >= NEARLY_FULL * (loads.max() if question.goal == Goal.LAMBDA else 1)
    key = np.where(is_full, share if share[is_full].any() else loads, 0)
    is_named = key > LEAST_SHOWN * key.max()

    def figures(row: int) -> dict[str, float | None]:
        return {"weight": float(share[row]), "load": float(loads[row]) if is_routed else None}

    bottlenecks = [
        {"link": k, "from": network.nodes[network.tail[k]], "to": network.nodes[network.head[k]], **figures(k)}
        for k in np.argsort(-key[:-1], kind="stable")[:BOTTLENECKS_SHOWN].tolist()
        if is_named[k]
    ]
    return {"bottlenecks": bottlenecks, "budget": figures(-1)} if is_named[-1] else {"bottlenecks": bottlenecks}
