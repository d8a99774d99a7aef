"""A network with its demands, and the question asked of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from ..core.cached import cached
from ..core.errors import InputError, quote
from ..model.options import Goal

Node = int | str


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Links in file order, and one positive demand for each pair of different nodes. Get one from `read_network`."""

    nodes: list[Node]
    through: Flags  # The nodes that a path may pass through.
    tail: Ints
    head: Ints
    capacity: Floats
    weight: Floats
    origin: Ints  # In rising order.
    destination: Ints
    demand: Floats
    source: str
    notices: tuple[str, ...] = ()
    infinitely_heavy: tuple[int, ...] = ()  # The links whose weight is infinite in the file. Here it is 0.
    unused_numbers: tuple[str, ...] = ()  # If the file has no weights: its columns that may have been meant as such.

    def __repr__(self) -> str:
        return f"<Network {self.source!r}: {len(self.nodes)} nodes, {self.tail.size} links, {self.demand.size} demands>"

    def as_used(self, goal: str, budget: float | None) -> Network:
        """Where weight counts, a link of infinite weight can carry nothing."""
        if goal != Goal.OBJECTIVE and budget is None:
            return self
        if self.unused_numbers:
            found = " and ".join(map(quote, self.unused_numbers))
            raise InputError(
                f"{self.source}: the links have {found}, but no 'weight'; give that name to the column that counts"
            )
        capacity = self.capacity.copy()
        capacity[list(self.infinitely_heavy)] = 0
        return replace(self, capacity=capacity)

    def between(self, a: int, b: int) -> str:
        return f"{quote(str(self.nodes[a]))} to {quote(str(self.nodes[b]))}"


@dataclass(frozen=True, eq=False)
class Question:
    """The packing rows are the links and then the budget. Without a budget, that last row has an infinite limit."""

    network: Network
    goal: Goal
    budget: float | None = None
    capacity_factor: float = 1.0
    undirected: bool = False

    def __post_init__(self) -> None:
        for flag, value in (("--budget", self.budget), ("--capacity-factor", self.capacity_factor)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{flag} is {value!r}, but must be a positive number")

    @cached
    def limits(self) -> Floats:
        return np.append(self.capacity_factor * self.network.capacity, self.budget or np.inf)

    @cached
    def arcs(self) -> tuple[Ints, Ints, Ints]:
        """The tail, head and link of each way that a link can be used."""
        tail = self.network.tail
        head = self.network.head
        link = np.arange(tail.size)
        if self.undirected:
            return np.r_[tail, head], np.r_[head, tail], np.r_[link, link]
        return tail, head, link

    def loads(self, flow: Floats) -> Floats:
        """The activity of the packing rows, as a share of their limits."""
        activity = np.append(flow, np.sum(flow * self.network.weight))
        return np.divide(activity, self.limits, out=np.where(activity > 0, np.inf, 0), where=self.limits > 0)

    def lengths(self, prices: Floats, with_cost: bool) -> Floats:
        """What each link costs under prices on the packing rows, and under the objective too if asked."""
        price_of_weight = prices[-1] + 1 if with_cost else prices[-1]
        return prices[:-1] + price_of_weight * self.network.weight

    def worth(self, prices: Floats) -> float:
        """What all the packing limits are worth at these prices."""
        return float(np.sum(prices[:-1] * self.limits[:-1]) + prices[-1] * (self.budget or 0))
