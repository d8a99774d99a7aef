"""The master problem of column generation: the flow problem on the paths found so far."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats, Ints, constant
from ..core.matrix import Matrix
from ..presolve.problem import Problem
from .incumbent import FlowIncumbent
from .paths import FlowProposal, Paths

TIE_BREAK = 0.1  # The share of the error that is left which may be given up for breaking ties.
SHORTER = 1 - 1e-9  # A new path must beat the known ones by this factor.


class Master:
    """Its rows are the packing rows that have a finite, positive limit, and then one for each commodity."""

    def __init__(self, incumbent: FlowIncumbent) -> None:
        self._incumbent = incumbent
        self._question = incumbent.question
        limits = self._question.limits
        self._rows = np.flatnonzero((limits > 0) & (limits < np.inf))
        self.even_prices = np.zeros(limits.size)  # Under these, each of those limits is worth the same, and all 1.
        self.even_prices[self._rows] = 1 / (limits[self._rows] * self._rows.size)
        self.paths: Paths = incumbent.routing.paths
        self.flows = incumbent.routing.flows

    def problem(self, room: float = 1) -> Problem:
        """Minimise the cost, with the packing limits times `room`."""
        network = self._question.network
        links, commodity = self.paths
        packing_rows = self._rows.size
        count = commodity.size
        weight = links.dots(network.weight)
        row_of_link = np.cumsum(self.even_prices > 0) - 1
        link, path, ones = links.entries()
        blocks = [(row_of_link[link], path, ones), (packing_rows + commodity, np.arange(count), np.ones(count))]
        if self._question.budget:
            blocks.append((np.full(count, packing_rows - 1), np.arange(count), weight))
        entries = map(np.concatenate, zip(*blocks, strict=True))
        return Problem(
            Matrix.from_entries(packing_rows + network.demand.size, count, *entries),
            cost=weight,
            upper=constant(np.inf, count),
            low=np.r_[np.full(packing_rows, -np.inf), network.demand],
            high=np.r_[self._question.limits[self._rows] * room, np.full(network.demand.size, np.inf)],
            importance=np.r_[np.ones(packing_rows), network.demand / network.demand.mean()],
        )

    def prices(self, y: Floats | None) -> Floats:
        """The prices of the question's packing rows that the master's multipliers imply."""
        prices = np.zeros(self.even_prices.size)
        if y is not None:
            prices[self._rows] = np.maximum(-y[: self._rows.size], 0)
        return prices

    def pricing(self, prices: Floats, with_cost: bool, tie_break: float = TIE_BREAK) -> FlowProposal:
        """The prices as a proof, which asks for the paths that are shorter under them than those known.

        Most links have no price. A small one on each breaks the ties in favour of short, roomy paths.
        """
        incumbent = self._incumbent
        worth = incumbent.of_cost.bound if with_cost else self._question.worth(prices)
        prices = prices + tie_break * incumbent.error(with_cost) * worth * self.even_prices
        known = np.full(self._question.network.demand.size, np.inf)
        np.minimum.at(known, self.paths.commodity, self.paths.links.dots(self._question.lengths(prices, with_cost)))
        return FlowProposal(prices=prices, with_cost=with_cost, shorter_than=known * SHORTER)

    def keep(self, which: Ints) -> None:
        self.paths = self.paths.take(which)
        self.flows = self.flows[which]

    def add_shortest_paths(self) -> int:
        """Add those that the incumbent found for the last `pricing`. Returns their number."""
        found = self._incumbent.shortest_paths
        self.paths = self.paths.plus(found)
        self.flows = np.r_[self.flows, np.zeros(found.commodity.size)]
        return found.commodity.size
