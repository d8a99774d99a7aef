"""Small networks, and their optima by HiGHS."""

from dataclasses import replace

import numpy as np

from mpc_cli.flow.network import Network, Question
from mpc_cli.model.options import Goal

from ..models import INF, Lp

CLOSED_LINK = 7


def network_of(links, demands):
    """From (tail, head, capacity, weight) and (origin, destination, demand), with nodes numbered from 0."""
    tail, head, capacity, weight = np.array(links, float).T.copy()
    origin, destination, demand = np.array(demands, float).T.copy()
    nodes = int(max(tail.max(), head.max())) + 1
    return Network(
        nodes=list(range(nodes)),
        through=np.ones(nodes, bool),
        tail=tail.astype(np.int64),
        head=head.astype(np.int64),
        capacity=capacity,
        weight=weight,
        origin=origin.astype(np.int64),
        destination=destination.astype(np.int64),
        demand=demand,
        source="net",
    )


def chain(capacity, demand):
    """Three links in a row."""
    return network_of([(k, k + 1, capacity, 1) for k in range(3)], [(0, 3, demand)])


def random_network(seed):
    """A ring of 7 nodes, and 12 random links, of which some are parallel and one is closed."""
    rng = np.random.default_rng(seed)
    tail = np.r_[np.arange(7), rng.integers(0, 7, 12)]
    head = (tail + np.r_[np.ones(7, int), rng.integers(1, 7, 12)]) % 7
    capacity = rng.uniform(1, 9, 19)
    capacity[CLOSED_LINK] = 0
    origin = np.sort(rng.choice(7, 4, replace=False))
    demands = np.c_[origin, (origin + rng.integers(1, 7, 4)) % 7, rng.uniform(1, 5, 4)]
    return network_of(np.c_[tail, head, capacity, rng.integers(0, 6, 19)], demands)


def _on_links(network, undirected, capacity):
    """The LP with a flow on each arc for each commodity, at the least cost."""
    tail, head, link = Question(network, Goal.OBJECTIVE, undirected=undirected).arcs
    commodities = network.demand.size
    links = network.tail.size
    node = np.eye(len(network.nodes))
    balance = np.kron(np.eye(commodities), node[:, head] - node[:, tail])
    load = np.tile(np.eye(links)[:, link], commodities)
    inflow = ((node[network.destination] - node[network.origin]) * network.demand[:, None]).ravel()
    cost = np.tile(network.weight[link], commodities)
    return Lp(np.vstack([balance, load]), np.r_[inflow, np.full(links, -INF)], np.r_[inflow, capacity], cost)


def least_cost(network, undirected, capacity_factor):
    return _on_links(network, undirected, network.capacity * capacity_factor).exact()[1]


def least_congestion(network, undirected):
    lp = replace(_on_links(network, undirected, 0 * network.capacity), cost=0)
    stretch = np.r_[np.zeros(lp.low.size - network.tail.size), -network.capacity]
    return lp.with_column(stretch, cost=1).exact()[1]
