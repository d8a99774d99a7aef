"""Checks a flow answer. Its shortest paths are SciPy's, so it shares nothing with the engines.

Under any lengths, every routing pays at least the sum of demand times distance; and one that fits the capacities
pays at most the sum of length times capacity. That is the whole proof.
"""

from __future__ import annotations

from itertools import chain

import numpy as np

from ..answer import Status
from ..core.arrays import Floats, Ints
from ..verifier import ROUNDING, Point, Rejected, Verdict, judge_figures, require
from .answer import FlowAnswer
from .network import Network, Question

ORIGINS_AT_ONCE = 128


def verify_flow(network: Network, answer: FlowAnswer) -> Verdict:
    """Check every claim of a flow answer against its network. The verdict is true if they all hold."""
    question = Question(network, answer.goal, answer.budget, answer.capacity_factor, answer.undirected)
    try:
        require(0 < answer.eps < 1, f"eps is {answer.eps:g}, but must lie between 0 and 1")
        require(answer.status != Status.UNBOUNDED, "a flow is never unbounded")
        if answer.status == Status.INFEASIBLE:
            paid, worth = _paid_and_worth(question, answer, with_cost=False)
            said = f"no contradiction follows: routing costs {paid:.10g}, and the limits allow {worth:.10g}"
            require(paid > worth * (1 + ROUNDING) and (answer.goal != "lambda" or worth == 0), said)
            return Verdict(True, "infeasible: no routing meets the demands within the limits")
        proven = None
        if answer.bound is not None:
            paid, worth = _paid_and_worth(question, answer, with_cost=answer.goal == "objective")
            proven = paid - worth if answer.goal == "objective" else paid / worth if worth else 0
        point = None if answer.paths is None else _point(question, answer)
        return Verdict(True, judge_figures(answer, point, proven, 1, one_sided=True))
    except Rejected as rejection:
        return Verdict(False, str(rejection))


def _per_link(network: Network, numbers: object, name: str) -> Floats:
    vector = np.array(numbers if numbers is not None else [], np.float64)
    require(
        vector.shape == network.tail.shape,
        f"{name} has {vector.size} numbers, but the network {network.tail.size} links",
    )
    require((vector >= 0).all() and np.isfinite(vector).all(), f"{name} holds a negative or infinite number")
    return vector


def _paid_and_worth(question: Question, answer: FlowAnswer, with_cost: bool) -> tuple[float, float]:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    network, price = question.network, answer.budget_weight or 0
    require(price >= 0 and (answer.budget is not None or not price), "budget_weight is negative, or has no budget")
    prices = np.append(_per_link(network, answer.lengths, "certificate.lengths"), price)
    (tail, head, link), n = question.arcs, len(network.nodes)
    tail = np.where(network.through[tail], tail, tail + n)  # a zone's links leave from a copy, which nothing enters
    length = question.lengths(prices, with_cost)[link]
    order = np.argsort(length)
    order = order[np.unique(tail[order] * n + head[order], return_index=True)[1]]  # the shortest of parallel links
    graph = csr_array(
        (length[order], (tail[order].astype(np.int32), head[order].astype(np.int32))), shape=(2 * n, 2 * n)
    )
    origins, place = np.unique(np.where(network.through[network.origin], 0, n) + network.origin, return_inverse=True)
    paid = 0.0
    for first in range(0, origins.size, ORIGINS_AT_ONCE):
        distance = dijkstra(graph, indices=origins[first : first + ORIGINS_AT_ONCE])
        k = np.flatnonzero((first <= place) & (place < first + ORIGINS_AT_ONCE))
        paid += float(np.sum(network.demand[k] * distance[place[k] - first, network.destination[k]]))
    return paid, question.worth(prices)


def _point(question: Question, answer: FlowAnswer) -> Point:
    network, flow = question.network, _routed(question, answer)
    stated = _per_link(network, answer.flow, "flow")
    for e in np.flatnonzero(np.abs(stated - flow) > 1e-7 * flow + ROUNDING * flow.max(initial=0)):
        raise Rejected(f"the flow on link {e} is given as {stated[e]:.10g}, but its paths sum to {flow[e]:.10g}")
    loads, cost = question.loads(flow), float(np.sum(flow * network.weight))
    worst, congestion = int(loads.argmax()), float(loads.max())
    what = "the total weight is" if worst == flow.size else f"link {worst} carries"
    fault = f"{what} {congestion:.10g} times its limit"
    require(congestion < np.inf, f"link {worst} has no capacity, but carries flow")
    if answer.goal == "lambda":
        return Point(congestion, congestion, 0, None)
    return Point(cost, cost, max(congestion - 1, 0), fault if congestion > 1 + answer.eps + ROUNDING else None)


def _routed(question: Question, answer: FlowAnswer) -> Floats:
    """The flow on each link, once the paths are found to be real and to meet every demand."""
    network, paths = question.network, answer.paths or ()
    place, n = {str(node): v for v, node in enumerate(network.nodes)}, len(network.nodes)
    origin, destination = (
        np.array([place.get(str(path[end]), -1) for path in paths], np.int64) for end in ("origin", "destination")
    )
    amount, sizes = (
        np.array([path["flow"] for path in paths], np.float64),
        np.array([len(path["links"]) for path in paths], np.int64),
    )
    links = np.fromiter(chain.from_iterable(path["links"] for path in paths), np.int64, int(sizes.sum()))
    require((origin >= 0).all() and (destination >= 0).all(), "a path names a node that the network lacks")
    require(((links >= 0) & (links < network.tail.size)).all(), "a path uses a link that the network lacks")
    require((amount >= 0).all(), "a path has a negative flow")
    for k in np.flatnonzero(_ends(question, origin, links, sizes) != destination):
        raise Rejected(
            f"path {k}, from {network.between(origin[k], destination[k])}, is broken or passes through a zone"
        )
    pairs, number = np.unique(
        np.r_[network.origin * n + network.destination, origin * n + destination], return_inverse=True
    )
    shipped = np.bincount(number[network.demand.size :], amount, pairs.size)[number[: network.demand.size]]
    for k in np.flatnonzero(shipped < network.demand * (1 - ROUNDING)):
        pair = network.between(network.origin[k], network.destination[k])
        raise Rejected(f"the demand from {pair} is {network.demand[k]:.10g}, but the paths ship {shipped[k]:.10g}")
    return np.bincount(links, np.repeat(amount, sizes), network.tail.size).astype(np.float64)


def _ends(question: Question, origin: Ints, links: Ints, sizes: Ints) -> Ints:
    """Walk all paths together, a link at a time. One that cannot go on ends at -1."""
    network, at, first, walking = question.network, origin.copy(), np.cumsum(sizes) - sizes, np.arange(origin.size)
    for step in range(sizes.max(initial=0)):
        walking = walking[(sizes[walking] > step) & (at[walking] >= 0)]
        link, here = links[first[walking] + step], at[walking]
        backwards = np.where(question.undirected & (network.head[link] == here), network.tail[link], -1)
        onward = np.where(network.tail[link] == here, network.head[link], backwards)
        at[walking] = np.where(network.through[here] | (step == 0), onward, -1)
    return at
