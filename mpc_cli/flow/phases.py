"""Figure 4: the algorithm with phases, on a column for every path.

A path's `local` is its length over its commodity's weight, where link e has the length
e^(f(e) / capacity) / capacity + weight * e^(cost / W) / W. So the best column of a commodity is a shortest path.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, clip
from ..core.matrix import Matrix
from ..engines.paper.rising import just_above, rising_runs
from ..engines.paper.run import Run, System
from ..engines.paper.watching import NEXT_LOOK
from ..model.options import Goal, Options
from ._phases import PathRobin
from .incumbent import FlowIncumbent
from .paths import FlowCounters, FlowProposal, Paths, Router

PHASES_PER_PAUSE = 4
WORK_LIMITS = 1e5, 2e6  # The least and the most visits to links between two pauses.
LEAST_COST = 1e-12  # A limit on the cost is at least this share of a known routing's.
OTHER_ROWS = 2  # Besides its links, a path's column has the budget's row and its commodity's.


def steps(incumbent: FlowIncumbent, options: Options, counters: FlowCounters) -> Iterator[bool]:
    """First the least congestion. If the cost is wanted, then that, once a routing is known to fit."""
    yield from map(incumbent.consider, rising_runs(Figure4(incumbent, counters, for_cost=False), options.eps))
    if incumbent.question.goal == Goal.OBJECTIVE:
        yield from map(incumbent.consider, rising_runs(Figure4(incumbent, counters, for_cost=True), options.eps))


class Figure4:
    """The level of its runs is the limit on the cost if `for_cost`, and else the factor on all the packing limits."""

    def __init__(self, incumbent: FlowIncumbent, counters: FlowCounters, for_cost: bool) -> None:
        network = incumbent.question.network
        self._incumbent = incumbent
        self._question = incumbent.question
        self._counters = counters
        self._for_cost = for_cost
        self._links = network.tail.size
        longest = len(network.nodes) + OTHER_ROWS
        rows = self._links + 1 + network.demand.size
        self._column = Matrix(rows, np.zeros(2, np.int64), np.zeros(longest, np.int32), np.ones(longest))
        self._work_limit = int(clip(PHASES_PER_PAUSE * self._links * np.unique(network.origin).size, *WORK_LIMITS))
        self._router = Router(self._question)  # The robin keeps its latest tree there, so it cannot be shared.
        self._robin = self._new_robin()
        self._level = 0.0
        self._look_at = 0.0

    def _new_robin(self) -> PathRobin:
        network = self._question.network
        column = self._column
        router = self._router
        return PathRobin(
            router, network.origin, network.destination, network.weight, column.start, column.row, column.value
        )

    def is_settled(self) -> bool:
        """The congestion matters no more once a routing fits, if the cost is what is wanted."""
        incumbent = self._incumbent
        return not self._for_cost and self._question.goal == Goal.OBJECTIVE and incumbent.fits(incumbent.routing)

    def start(self, eps: float) -> Run:
        self._robin = self._new_robin()
        self._level = 0.0
        self._look_at = 0.0
        run = Run(self._next_system(eps), np.zeros(1), eps, literal=False)  # Lines 0 to 3.
        self._robin.attach(run)
        return run

    def loosen(self, run: Run) -> Run | None:
        if not self._for_cost and self._question.goal != Goal.LAMBDA:
            return None
        run = run.loosened(self._next_system(run.eps))
        self._robin.attach(run)
        return run

    def _next_system(self, eps: float) -> System:
        incumbent = self._incumbent
        limits = self._question.limits.copy()
        if self._for_cost:
            self._level = just_above(
                max(self._level, incumbent.of_cost.bound, LEAST_COST * incumbent.routing.cost), eps
            )
            limits[-1] = self._level
        elif self._question.goal == Goal.LAMBDA:
            least = incumbent.routing.congestion / limits.size**2  # As in section 5's starting interval.
            self._level = just_above(max(self._level, incumbent.of_congestion.bound, least), eps)
            limits *= self._level
        demand = self._question.network.demand
        pack = np.r_[np.divide(1, limits, out=np.zeros(limits.size), where=limits > 0), np.zeros(demand.size)]
        return System(self._column, pack, np.r_[np.zeros(limits.size), 1 / demand], self._column.m)

    def follow(self, run: Run) -> Iterator[FlowProposal]:
        while run.uncovered:  # Line 4.
            self._advance(run)  # Lines 5 to 8.
            if run.infeasible:
                yield self._proof(run.prices()[0])
                return
            if run.uncovered:
                run.sample_prices()
                if run.work >= self._look_at:
                    self._look_at = NEXT_LOOK * run.work
                    yield self._proof(run.mean_prices[0])
                    yield self._routing()
                yield FlowProposal()
        yield self._routing()  # Line 9.

    def _advance(self, run: Run) -> None:
        work = run.work
        increments = run.increments
        phases = run.phases
        searches = self._router.searches
        run.infeasible = not self._robin.advance(run.work + self._work_limit)
        self._counters.passes += (run.work - work) / self._links
        self._counters.increments += run.increments - increments
        self._counters.phases += run.phases - phases
        self._counters.shortest_paths += self._router.searches - searches

    def _proof(self, packing: Floats) -> FlowProposal:
        """The price of the row that limits the cost is the objective's own."""
        prices = packing[: self._links + 1].copy()
        if self._for_cost:
            prices /= max(prices[-1], 1e-200)
            prices[-1] = 0
        return FlowProposal(prices=prices, with_cost=self._for_cost)

    def _routing(self) -> FlowProposal:
        """The robin keeps each path's links backwards, so everything is reversed."""
        rows, ends, flows = self._robin.routed()
        commodity = rows[ends[1:] - 1].astype(np.int64) - self._links - 1
        links = rows[rows < self._links][::-1].copy()
        sizes = np.diff(ends)[::-1] - OTHER_ROWS
        return FlowProposal(Paths.of(self._links, links, sizes, commodity[::-1]), flows[::-1])
