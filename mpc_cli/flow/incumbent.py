"""The best routing and the best proof so far."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..model.answer import Status, figure
from ..model.options import Goal
from ..model.tolerances import CANCELLATION_CHARGE, SAFETY_FACTOR, STRICT, Tolerances
from ..solver.monitor import Figures
from .network import Question
from .paths import FlowProposal, Paths, Router

CRUMB = 1e-9  # A path with less than this share of its commodity is dropped.
INFEASIBLE = 1 + STRICT / 2  # A proven congestion above this is a verdict. Below it, a strict routing exists.


class Routing(NamedTuple):
    paths: Paths
    flows: Floats  # They meet every demand exactly.
    congestion: float  # The largest share of a packing limit.
    cost: float


class Proof(NamedTuple):
    bound: float
    prices: Floats


class FlowIncumbent:
    """Engines may read what it has measured, to steer by.

    To measure prices it grows a shortest-path tree from each origin, and those trees give the engines their new paths.
    If any commodity is `unreachable`, it has nothing else to offer.
    """

    def __init__(self, question: Question, tolerances: Tolerances) -> None:
        network = question.network
        self.question = question
        self.tolerances = tolerances.scaled(SAFETY_FACTOR)
        self.router = Router(question)
        distance, self.shortest_paths = self.router.shortest(network.weight, np.inf)
        self.unreachable = np.flatnonzero(np.isinf(distance))
        no_prices = np.zeros(question.limits.size)
        self.of_congestion = Proof(0.0, no_prices)
        self.of_cost = Proof(float(np.sum(distance * network.demand)), no_prices)
        self.routing = self._measured(self.shortest_paths, network.demand[self.shortest_paths.commodity])
        self.latest_congestion = math.inf

    def consider(self, proposal: FlowProposal) -> bool:
        better_proof = proposal.prices is not None and self._consider_prices(proposal.prices, proposal)
        if proposal.paths is None or proposal.flows is None:
            return better_proof
        routing = self._measured(proposal.paths, proposal.flows)
        self.latest_congestion = routing.congestion
        if self._rank(routing) >= self._rank(self.routing):
            return better_proof
        self.routing = routing
        return True

    def _consider_prices(self, prices: Floats, proposal: FlowProposal) -> bool:
        question = self.question
        prices = np.where((prices > 0) & (prices < np.inf) & (question.limits < np.inf), prices, 0)
        lengths = question.lengths(prices, proposal.with_cost)
        distance, self.shortest_paths = self.router.shortest(lengths, proposal.shorter_than)
        paid = float(np.sum(question.network.demand * distance))
        worth = question.worth(prices)
        if proposal.with_cost:
            bound = paid - worth - CANCELLATION_CHARGE * worth
            if self.of_cost.bound < bound < math.inf:
                self.of_cost = Proof(bound, prices)
                return True
        elif worth > 0 and self.of_congestion.bound < paid / worth < math.inf:
            self.of_congestion = Proof(paid / worth, prices)
            return True
        return False

    def _measured(self, paths: Paths, flows: Floats) -> Routing:
        """Each commodity's flows are scaled to its demand."""
        network = self.question.network
        shipped = np.bincount(paths.commodity, flows, network.demand.size)
        used = np.flatnonzero(flows > CRUMB * shipped[paths.commodity])
        paths = paths.take(used)
        flows = flows[used]
        shipped = np.bincount(paths.commodity, flows, network.demand.size)
        if not (np.isfinite(shipped).all() and shipped.all()):
            return Routing(paths, flows, math.inf, math.inf)
        flows = flows * (network.demand / shipped)[paths.commodity]
        flow = paths.links.times(flows)
        return Routing(paths, flows, float(self.question.loads(flow).max()), float(np.sum(flow * network.weight)))

    def fits(self, routing: Routing) -> bool:
        return routing.congestion <= 1 + self.tolerances.packing

    def _rank(self, routing: Routing) -> tuple[bool, float]:
        """Lower is better."""
        if self.question.goal == Goal.OBJECTIVE and self.fits(routing):
            return False, routing.cost
        return True, routing.congestion

    def error(self, with_cost: bool) -> float:
        """How far the least cost, or else the least congestion, is from settled; up to 1."""
        if not with_cost and self.question.goal == Goal.OBJECTIVE:
            congestion = min(self.latest_congestion, self.routing.congestion)
            return 1 - self.of_congestion.bound / congestion if 0 < congestion < math.inf else 1.0
        _, _, gap, violation = self.figures()
        if gap is None and self.question.goal != Goal.FEASIBLE:
            return 1.0
        return min(max(gap or 0, violation or 0), 1.0)

    def status(self) -> Status | None:
        goal = self.question.goal
        if goal != Goal.LAMBDA:
            if self.of_congestion.bound > INFEASIBLE:
                return Status.INFEASIBLE
            if not self.fits(self.routing):
                return None
        if goal == Goal.FEASIBLE:
            return Status.FEASIBLE
        gap = self.figures().gap
        return Status.OPTIMAL if gap is not None and gap <= self.tolerances.gap else None

    def figures(self) -> Figures:
        routing = self.routing
        if self.question.goal == Goal.LAMBDA:
            return self._figures(routing.congestion, self.of_congestion.bound, 0.0)
        violation = max(routing.congestion - 1, 0)
        if self.question.goal == Goal.FEASIBLE:
            return Figures(None, None, None, violation)
        return self._figures(routing.cost, self.of_cost.bound, violation)

    def _figures(self, value: float, bound: float, violation: float) -> Figures:
        return Figures(value, bound, figure(self.tolerances.gap_between(value, bound)), violation)
