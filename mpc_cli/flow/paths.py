"""Sets of paths, and the search for shortest ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Rows, constant
from ..core.matrix import Matrix
from ..engines.work import Counters
from ._graph import Graph
from .network import Question


class Paths(NamedTuple):
    links: Matrix  # A column for each path, whose entries stand in the order of travel.
    commodity: Ints

    @classmethod
    def of(cls, link_count: int, links: Rows, sizes: Ints, commodity: Ints) -> Paths:
        start = np.zeros(sizes.size + 1, np.int64)
        np.cumsum(sizes, out=start[1:])
        return cls(Matrix(link_count, start, links, constant(1, links.size)), commodity)

    def take(self, which: Ints) -> Paths:
        return Paths(self.links.columns(which), self.commodity[which])

    def plus(self, other: Paths) -> Paths:
        links = np.r_[self.links.row, other.links.row]
        sizes = np.r_[self.links.lengths(), other.links.lengths()]
        return Paths.of(self.links.m, links, sizes, np.r_[self.commodity, other.commodity])


class FlowProposal(NamedTuple):
    """Flows on paths, prices on the packing rows, both or neither."""

    paths: Paths | None = None
    flows: Floats | None = None
    prices: Floats | None = None
    with_cost: bool = False  # Whether the prices come on top of the weights, and so bound the cost.
    shorter_than: Floats | float = 0  # For each commodity: keep its shortest path under the prices if it is below this.


@dataclass
class FlowCounters(Counters):
    shortest_paths: int = 0  # The trees that were grown, each from one origin.


class Router(Graph):
    """Shortest paths over the links that have any capacity."""

    def __init__(self, question: Question) -> None:
        self._network = question.network
        tail, head, link = question.arcs
        arcs = np.flatnonzero(question.limits[link] > 0)
        arcs = arcs[np.argsort(tail[arcs], kind="stable")]
        first_arc = np.searchsorted(tail[arcs], np.arange(len(self._network.nodes) + 1))
        super().__init__(first_arc, head[arcs], link[arcs], self._network.through)

    def shortest(self, lengths: Floats, shorter_than: Floats | float) -> tuple[Floats, Paths]:
        """Each commodity's distance, and its path if that is below `shorter_than`."""
        network = self._network
        distance = np.empty(network.demand.size)
        limit = np.broadcast_to(np.asarray(shorter_than, np.float64), distance.size)
        padded = np.append(lengths, 0)  # The kernel cannot point into an empty array.
        links, sizes = self.search(padded, network.origin, network.destination, limit, distance)
        return distance, Paths.of(lengths.size, links, sizes, np.flatnonzero(distance < limit))
