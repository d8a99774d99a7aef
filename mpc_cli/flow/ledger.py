"""The best routing and the best proof so far."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..answer import Status, figure
from ..core.arrays import Floats
from .network import Question
from .paths import FlowProposal, Paths, Router

CRUMB = 1e-7  # a path with less than this share of its commodity is dropped


class Routing(NamedTuple):
    paths: Paths
    flows: Floats  # they meet every demand exactly
    congestion: float  # the largest share of a packing limit
    cost: float


class BestFlow:
    """Engines may read what it has measured, to steer by. Every commodity must have a path."""

    def __init__(self, question: Question, eps: float) -> None:
        self.question, self.eps, self.router = question, eps * (1 - 1e-6), Router(question)
        self.prices, self.least_congestion, self.least_cost = np.zeros(question.limits.size), 0.0, 0.0
        self.cost_prices, self.latest_congestion = self.prices, math.inf
        distance, paths = self.router.shortest(question.network.weight, np.inf)
        self.least_cost = float(np.sum(distance * question.network.demand))
        self.routing = self._measured(paths, question.network.demand)

    def consider(self, proposal: FlowProposal, engine: str) -> bool:
        question, before = self.question, (self.routing, self.least_congestion, self.least_cost)
        if proposal.prices is not None and np.isfinite(proposal.prices).all() and proposal.prices.min() >= 0:
            prices = np.where(question.limits < np.inf, proposal.prices, 0)
            paid, worth = self.router.total(question.lengths(prices, proposal.with_cost)), question.worth(prices)
            if proposal.with_cost and paid - worth - 1e-9 * worth > self.least_cost:
                self.cost_prices, self.least_cost = prices, paid - worth - 1e-9 * worth
            elif not proposal.with_cost and worth > 0 and paid / worth > self.least_congestion:
                self.prices, self.least_congestion = prices, paid / worth
        if proposal.paths is not None and proposal.flows is not None:
            routing = self._measured(proposal.paths, proposal.flows)
            self.latest_congestion = routing.congestion
            self.routing = min(self.routing, routing, key=self._rank)
        return before[0] is not self.routing or before[1:] != (self.least_congestion, self.least_cost)

    def _measured(self, paths: Paths, flows: Floats) -> Routing:
        """Scale each commodity's flows to its demand."""
        network = self.question.network
        shipped = np.bincount(paths.commodity, flows, network.demand.size)
        used = np.flatnonzero(flows > CRUMB * shipped[paths.commodity])
        paths, flows = paths.take(used), flows[used]
        shipped = np.bincount(paths.commodity, flows, network.demand.size)
        if not (np.isfinite(shipped).all() and shipped.all()):
            return Routing(paths, flows, math.inf, math.inf)
        flows = flows * (network.demand / shipped)[paths.commodity]
        flow = paths.links.times(flows)
        return Routing(paths, flows, float(self.question.loads(flow).max()), float(np.sum(flow * network.weight)))

    def fits(self, routing: Routing) -> bool:
        return routing.congestion <= 1 + self.eps

    def _rank(self, routing: Routing) -> tuple[bool, float]:
        by_cost = self.question.goal == "objective" and self.fits(routing)
        return not by_cost, routing.cost if by_cost else routing.congestion

    def error(self) -> float:
        """How far the answer is from settled."""
        _, _, gap, violation = self.figures()
        return 1.0 if gap is None and self.question.goal != "feasible" else max(gap or 0, violation or 0)

    def status(self) -> Status | None:
        goal = self.question.goal
        if goal != "lambda" and self.least_congestion > 1 + 1e-7:
            return Status.INFEASIBLE
        if self.error() > self.eps:
            return None
        return Status.FEASIBLE if goal == "feasible" else Status.OPTIMAL

    def figures(self) -> tuple[float | None, float | None, float | None, float | None]:
        goal, routing = self.question.goal, self.routing
        violation = 0.0 if goal == "lambda" else max(routing.congestion - 1, 0)
        if goal == "feasible":
            return None, None, None, violation
        value, bound = (
            (routing.congestion, self.least_congestion) if goal == "lambda" else (routing.cost, self.least_cost)
        )
        return value, bound, 0.0 if value <= bound else figure(value / bound - 1) if bound else None, violation
