"""Column generation: `newton` on the paths found so far, then a shortest-path tree from each origin to find more."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import engines
from ..core.arrays import Floats, constant
from ..core.matrix import Matrix
from ..engines import Proposal, Task
from ..options import Options
from ..reduction.problem import Problem
from .ledger import BestFlow
from .paths import FlowProposal, FlowTally, Router

IDLE_ROUNDS = 3  # a path that has carried nothing for so many rounds is dropped
PASSES = 60  # spent on one set of paths at the most, and a tenth more each round


def propose(best: BestFlow, options: Options, tally: FlowTally) -> Iterator[FlowProposal]:
    """First the least congestion. If the cost is wanted, then that, once a routing is known to fit."""
    generation = _Generation(best, options, tally)
    while not (best.question.goal == "objective" and best.latest_congestion <= 1 + best.eps / 2):
        yield from generation.round(None)
    generation.y, room = None, max(best.latest_congestion, 1)
    generation.add_paths(best.question.network.weight)
    while True:
        yield from generation.round(room)


class _Generation:
    """The master problem has the packing rows that have a finite, positive limit; then a row for each commodity."""

    def __init__(self, best: BestFlow, options: Options, tally: FlowTally) -> None:
        self.best, self.question, self.options, self.tally = best, best.question, options, tally
        self.router, limits = Router(best.question), best.question.limits
        self.rows = np.flatnonzero((limits > 0) & (limits < np.inf))
        self.even_prices = np.zeros(limits.size)  # under which each of those limits is worth the same, and all 1
        self.even_prices[self.rows] = 1 / (limits[self.rows] * self.rows.size)
        self.paths, self.x, self.rounds = best.routing.paths, best.routing.flows, 0
        self.idle = np.zeros(self.x.size, np.int64)
        self.y: Floats | None = None
        self.add_paths(self.question.lengths(self.even_prices, False))

    def round(self, room: float | None) -> Iterator[FlowProposal]:
        """Minimise the cost with the limits times `room`; or, if that is None, the congestion."""
        yield from self._solve_master(self._master(room))
        prices, with_cost = np.zeros(self.even_prices.size), room is not None
        if self.y is not None:
            prices[self.rows] = np.maximum(-self.y[: self.rows.size], 0)
        yield FlowProposal(self.paths, self.x, prices, with_cost)
        # Most links have no price. A small one on each breaks the ties in favour of short, roomy paths.
        worth = self.best.least_cost if with_cost else self.question.worth(prices)
        tie_break = 0.1 * min(self.best.error(), 1) * worth * self.even_prices
        self.add_paths(self.question.lengths(prices + tie_break, with_cost))

    def _master(self, room: float | None) -> Problem:
        network, (links, commodity), top = self.question.network, self.paths, self.rows.size
        place, weight, count = np.cumsum(self.even_prices > 0) - 1, links.dots(network.weight), commodity.size
        row, column, value = links.entries()
        parts = [(place[row], column, value), (top + commodity, np.arange(count), np.ones(count))]
        if self.question.budget:
            parts.append((np.full(count, top - 1), np.arange(count), weight))
        A = Matrix.from_entries(top + network.demand.size, count, *map(np.concatenate, zip(*parts, strict=True)))
        low = np.r_[np.full(top, -np.inf), network.demand]
        high = np.r_[self.question.limits[self.rows] * (room or 1), np.full(network.demand.size, np.inf)]
        importance = np.r_[np.ones(top), network.demand / network.demand.mean()]
        problem = Problem(A, weight, constant(np.inf, count), low, high, importance=importance)
        return problem if room else problem.stretched()

    def _solve_master(self, master: Problem) -> Iterator[FlowProposal]:
        """Only as well as the paths deserve: to a part of the error that is left."""
        wanted = max(min(self.best.error(), 1) / 5, self.best.eps / 4)
        self.rounds += 1
        task = Task(master, replace(self.options, eps=wanted, goal=None), lambda *_: True, Proposal(self.x, self.y))
        bound, error, before = master.trivial_bound, math.inf, self.tally.passes
        for proposal in engines.run("newton", task):
            self.tally.passes = before + task.tally.passes
            if proposal.y is not None and not proposal.farkas:
                self.y, bound = proposal.y, master.bound(proposal.y)
            if proposal.x is not None and not (measure := master.measure(proposal.x)).shortfall:
                self.x = np.asarray(proposal.x)
                error = max(abs(measure.value - bound) / max(measure.value, 1e-300), measure.overload)
            if error <= wanted or (proposal.x is not None and task.tally.passes > PASSES * 1.1 ** min(self.rounds, 60)):
                return
            yield FlowProposal()

    def add_paths(self, lengths: Floats) -> None:
        """Drop the long idle paths, and add each commodity's shortest if it beats those that stay."""
        self.idle = np.where(self.x > 0, 0, self.idle + 1)
        kept = np.flatnonzero(self.idle <= IDLE_ROUNDS)
        paths, known = self.paths.take(kept), np.full(self.question.network.demand.size, np.inf)
        np.minimum.at(known, paths.commodity, paths.links.dots(lengths))
        _, found = self.router.shortest(lengths, known * (1 - 1e-9))
        self.paths, nothing = paths.plus(found), np.zeros(found.commodity.size, np.int64)
        self.x, self.idle = np.r_[self.x[kept], nothing], np.r_[self.idle[kept], nothing]
        self.tally.shortest_paths = self.router.searches
