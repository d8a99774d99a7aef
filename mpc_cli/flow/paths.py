"""Sets of paths, and the search for shortest ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Rows, constant
from ..core.matrix import Matrix
from ..engines import Tally
from ._graph import Graph
from .network import Question


class Paths(NamedTuple):
    links: Matrix  # a column for each path, whose entries stand in the order of travel
    commodity: Ints

    @classmethod
    def of(cls, link_count: int, links: Rows, sizes: Ints, commodity: Ints) -> Paths:
        start = np.zeros(sizes.size + 1, np.int64)
        np.cumsum(sizes, out=start[1:])
        return cls(Matrix(link_count, start, links, constant(1, links.size)), commodity)

    def take(self, which: Ints) -> Paths:
        return Paths(self.links.columns(which), self.commodity[which])

    def plus(self, other: Paths) -> Paths:
        links, sizes = np.r_[self.links.row, other.links.row], np.r_[self.links.lengths(), other.links.lengths()]
        return Paths.of(self.links.m, links, sizes, np.r_[self.commodity, other.commodity])


class FlowProposal(NamedTuple):
    """Flows on paths, prices on the packing rows, both or neither."""

    paths: Paths | None = None
    flows: Floats | None = None
    prices: Floats | None = None
    with_cost: bool = False  # whether the prices come on top of the weights, and so bound the cost


@dataclass
class FlowTally(Tally):
    shortest_paths: int = 0  # trees, each from one origin


class Router(Graph):
    """Shortest paths over the links that have any capacity."""

    def __init__(self, question: Question) -> None:
        self.network, (tail, head, link) = question.network, question.arcs
        order = np.flatnonzero(question.limits[link] > 0)
        order = order[np.argsort(tail[order], kind="stable")]
        first = np.searchsorted(tail[order], np.arange(len(self.network.nodes) + 1))
        super().__init__(first, head[order], link[order], self.network.through)

    def shortest(self, lengths: Floats, shorter_than: Floats | float = 0) -> tuple[Floats, Paths]:
        """Each commodity's distance, and its path if that is below `shorter_than`."""
        network = self.network
        distance, limit = (
            np.empty(network.demand.size),
            np.broadcast_to(np.asarray(shorter_than, np.float64), network.demand.size),
        )
        links, sizes = self.search(np.append(lengths, 0), network.origin, network.destination, limit, distance)
        return distance, Paths.of(lengths.size, links, sizes, np.flatnonzero(distance < limit))

    def total(self, lengths: Floats) -> float:
        """The sum of demand times distance: the least that any routing pays under these lengths."""
        return float(np.sum(self.network.demand * self.shortest(lengths)[0]))
