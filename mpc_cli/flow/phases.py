"""Figure 4: the algorithm with phases, on a column for every path.

A path's `local` is its length over its commodity's weight, where link e has the length
e^(f(e) / capacity) / capacity + weight * e^(cost / W) / W. So the best column of a commodity is a shortest path.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats
from ..core.matrix import Matrix
from ..engines.paper.run import Run, System
from ..options import Options
from ._phases import PathRobin
from .ledger import BestFlow
from .paths import FlowProposal, FlowTally, Paths, Router

STINT = 1e5  # visits to links between pauses, or those of a few phases if that is more


def propose(best: BestFlow, options: Options, tally: FlowTally) -> Iterator[FlowProposal]:
    """Runs with half the eps each time, as in `Search.rising_runs`. The cost comes once a routing is known to fit."""
    eps, for_cost = min(2 * options.eps, 0.5), False
    while True:
        if best.question.goal == "objective" and best.fits(best.routing) and not for_cost:
            eps, for_cost = min(2 * options.eps, 0.5), True
        yield from Figure4(best, eps, for_cost, tally).proposals()
        eps /= 2


class Figure4:
    """One run. Its level is the limit on the cost if `for_cost`, and else the factor on all the packing limits."""

    def __init__(self, best: BestFlow, eps: float, for_cost: bool, tally: FlowTally) -> None:
        self.best, self.eps, self.for_cost, self.tally, network = best, eps, for_cost, tally, best.question.network
        self.links, room = network.tail.size, len(network.nodes) + 4
        self.column = Matrix(
            self.links + 1 + network.demand.size, np.zeros(2, np.int64), np.zeros(room, np.int32), np.ones(room)
        )
        self.router, column = Router(best.question), self.column
        self.robin = PathRobin(
            self.router, network.origin, network.destination, network.weight, column.start, column.row, column.value
        )
        self.level = 0.0
        self.run = Run(self._next_system(), np.zeros(1), eps, literal=False)  # lines 0 to 3
        self.robin.attach(self.run)

    def _next_system(self) -> System:
        """Just above what is proved to be too tight."""
        best, question = self.best, self.best.question
        limits = question.limits.copy()
        if self.for_cost:
            self.level = max(self.level, best.least_cost, 1e-12 * best.routing.cost) * (1 + self.eps / 4)
            limits[-1] = self.level
        elif question.goal == "lambda":
            self.level = max(self.level, best.least_congestion, best.routing.congestion / limits.size**2) * (
                1 + self.eps / 4
            )
            limits *= self.level
        pack = np.divide(1, limits, out=np.zeros(limits.size), where=limits > 0)
        demand = question.network.demand
        return System(self.column, np.r_[pack, 0 * demand], np.r_[0 * pack, 1 / demand], self.column.m)

    def proposals(self) -> Iterator[FlowProposal]:
        tally, look_at = self.tally, 0.0
        stint = int(min(max(STINT, 4 * self.links * np.unique(self.best.question.network.origin).size), 2e6))
        while self.run.uncovered:  # line 4
            run, before = self.run, (self.run.work, self.run.increments, self.run.phases, self.router.searches)
            feasible = self.robin.advance(run.work + stint)  # lines 5 to 8
            tally.passes += (run.work - before[0]) / self.links
            tally.increments += run.increments - before[1]
            tally.phases += run.phases - before[2]
            tally.shortest_paths += self.router.searches - before[3]
            if not feasible:
                yield self._proof(run.prices()[0])
                if not self.for_cost and self.best.question.goal != "lambda":
                    return
                self.run = run.loosened(self._next_system())
                self.robin.attach(self.run)
            elif not run.uncovered:
                yield self._routing()  # line 9
            else:
                run.sample_prices()
                if run.work >= look_at:
                    look_at = 1.25 * run.work
                    yield self._proof(run.mean_prices[0])
                    yield self._routing()
                yield FlowProposal()

    def _proof(self, packing: Floats) -> FlowProposal:
        """The price of the row that limits the cost is the objective's own."""
        prices = packing[: self.links + 1].copy()
        if self.for_cost:
            prices /= max(prices[-1], 1e-200)
            prices[-1] = 0
        return FlowProposal(prices=prices, with_cost=self.for_cost)

    def _routing(self) -> FlowProposal:
        rows, ends, flows = self.robin.routed()
        commodity, backwards = rows[ends[1:] - 1].astype(np.int64) - self.links - 1, rows[::-1]
        paths = Paths.of(self.links, backwards[backwards < self.links], np.diff(ends)[::-1] - 2, commodity[::-1])
        return FlowProposal(paths, flows[::-1])
