"""Column generation: `newton` on the paths found so far, then a shortest-path tree from each origin to find more."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import TINY, Floats
from ..engines.proposal import Proposal
from ..model.options import Goal, Options
from ..presolve import Reduction
from ..presolve.problem import Problem
from ..solver.solve import Solve
from .incumbent import FlowIncumbent
from .master import TIE_BREAK, Master
from .paths import FlowCounters, FlowProposal

IDLE_ROUNDS = 3  # A path that has carried nothing for so many rounds is dropped.
SHARE_OF_ERROR = 1 / 5  # The master is solved only to this share of the error that is left,
SHARE_OF_EPS = 1 / 4  # and to this share of eps at the finest.
FIRST_PASSES = 60  # The most that one set of paths gets at first. That grows with each round, up to some rounds.
PASSES_GROWTH = 1.1
GROWING_ROUNDS = 60
STALLED_ROUNDS = 25  # So many rounds must cut the error to this share:
PROGRESS = 0.9


def steps(incumbent: FlowIncumbent, options: Options, counters: FlowCounters) -> Iterator[bool]:
    """First the least congestion. If the cost is wanted, then that, once a routing is known to fit.

    The steps end if they stall, as they can where the demands only just fit.
    """
    generation = _Generation(incumbent, options, counters)
    wants_cost = incumbent.question.goal == Goal.OBJECTIVE
    yield from generation.begin(with_cost=False)
    while not (wants_cost and incumbent.latest_congestion <= 1 + incumbent.tolerances.gap / 2):
        if generation.is_stalled:
            return
        yield from generation.round(room=None)
    room = max(incumbent.latest_congestion, 1)
    yield from generation.begin(with_cost=True)
    while not generation.is_stalled:
        yield from generation.round(room)


class _Generation:
    def __init__(self, incumbent: FlowIncumbent, options: Options, counters: FlowCounters) -> None:
        self._incumbent = incumbent
        self._options = options
        self._counters = counters
        self._master = Master(incumbent)
        self._idle_rounds = np.zeros(self._master.flows.size, np.int64)  # For each path.
        self._rounds = 0
        self._y: Floats | None = None
        self._errors: list[float] = []  # After each round since the last beginning.

    @property
    def is_stalled(self) -> bool:
        errors = self._errors
        return len(errors) > STALLED_ROUNDS and errors[-1] > PROGRESS * errors[-1 - STALLED_ROUNDS]

    def begin(self, with_cost: bool) -> Iterator[bool]:
        """Add the paths that are cheapest, or else roomiest, as things stand."""
        self._y = None
        self._errors = []
        prices = self._master.prices(None) if with_cost else self._master.even_prices
        yield from self._renew_paths(prices, with_cost, tie_break=0)

    def round(self, room: float | None) -> Iterator[bool]:
        """Minimise the cost with the limits times `room`; or, if that is None, the congestion."""
        master = self._master
        yield from self._solve(master.problem(room) if room else master.problem().stretched(), room is not None)
        yield self._incumbent.consider(FlowProposal(master.paths, master.flows))
        yield from self._renew_paths(master.prices(self._y), with_cost=room is not None)
        self._errors.append(self._incumbent.error(with_cost=room is not None))

    def _solve(self, problem: Problem, with_cost: bool) -> Iterator[bool]:
        """Solve the master only as well as its paths deserve."""
        incumbent = self._incumbent
        wanted = max(SHARE_OF_ERROR * incumbent.error(with_cost), SHARE_OF_EPS * incumbent.tolerances.gap)
        self._rounds += 1
        most_passes = FIRST_PASSES * PASSES_GROWTH ** min(self._rounds, GROWING_ROUNDS)
        options = replace(self._options, eps=wanted, goal=None).for_newton()
        solve = Solve(Reduction.identity(problem), options, Proposal(self._master.flows, self._y), finishes=False)
        passes_before = self._counters.passes
        error = math.inf
        for proposal in solve.steps():
            point = proposal.point
            self._counters.passes = passes_before + solve.counters.passes
            if solve.bound > problem.trivial_bound:
                self._y = solve.incumbent.y
            if point and not point.measure.shortfall:
                value, overload, *_ = point.measure
                self._master.flows = np.asarray(point.x)
                error = max(abs(value - solve.bound) / max(value, TINY), overload)
            if error <= wanted or (point and solve.counters.passes > most_passes):
                return
            yield False

    def _renew_paths(self, prices: Floats, with_cost: bool, tie_break: float = TIE_BREAK) -> Iterator[bool]:
        """Drop the paths that have long been idle, and add each commodity's shortest if it beats those that stay."""
        master = self._master
        idle_rounds = np.where(master.flows > 0, 0, self._idle_rounds + 1)
        kept = np.flatnonzero(idle_rounds <= IDLE_ROUNDS)
        master.keep(kept)
        yield self._incumbent.consider(master.pricing(prices, with_cost, tie_break))
        self._idle_rounds = np.r_[idle_rounds[kept], np.zeros(master.add_shortest_paths(), np.int64)]
