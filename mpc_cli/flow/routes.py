"""Checks that the paths of a flow answer are real, and that they meet every demand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..model.tolerances import ROUNDING
from ..verify.rounding import relative_error
from ..verify.verdict import Rejected, require
from .network import Network, Question

NOWHERE = -1


class _Paths(NamedTuple):
    origin: Ints
    destination: Ints
    amount: Floats
    sizes: Ints  # The number of links in each path.
    links: Ints  # The links of all paths, one path after another.


def flow_of_paths(question: Question, listed: Sequence[Mapping[str, Any]]) -> Floats:
    """The flow on each link."""
    network = question.network
    paths = _as_arrays(network, listed)
    broken = np.flatnonzero(_walk(question, paths) != paths.destination)
    if broken.size:
        k = broken[0]
        ends = network.between(paths.origin[k], paths.destination[k])
        raise Rejected(f"path {k}, from {ends}, is broken or passes through a zone")
    _check_demands(network, paths)
    flow = np.bincount(paths.links, np.repeat(paths.amount, paths.sizes), network.tail.size).astype(np.float64)
    require(np.isfinite(flow).all(), "the paths' flows are so large that their sum overflows")
    return flow


def _as_arrays(network: Network, listed: Sequence[Mapping[str, Any]]) -> _Paths:
    number = {str(node): k for k, node in enumerate(network.nodes)}
    try:
        paths = _Paths(
            origin=np.array([number.get(str(path["origin"]), NOWHERE) for path in listed], np.int64),
            destination=np.array([number.get(str(path["destination"]), NOWHERE) for path in listed], np.int64),
            amount=np.array([path["flow"] for path in listed], np.float64),
            sizes=np.array([len(path["links"]) for path in listed], np.int64),
            links=np.fromiter(chain.from_iterable(path["links"] for path in listed), np.int64),
        )
    except (KeyError, OverflowError, TypeError, ValueError):
        raise Rejected("each path must have an origin, a destination, links and a flow") from None
    require((paths.origin >= 0).all() and (paths.destination >= 0).all(), "a path names a node that the network lacks")
    require(((paths.links >= 0) & (paths.links < network.tail.size)).all(), "a path uses a link that the network lacks")
    require(((paths.amount >= 0) & (paths.amount < np.inf)).all(), "a path has a negative or infinite flow")
    return paths


def _walk(question: Question, paths: _Paths) -> Ints:
    """Where each path ends. All are walked together, a link at a time, and one that cannot go on ends NOWHERE."""
    network = question.network
    position = paths.origin.copy()
    first_link = np.cumsum(paths.sizes) - paths.sizes
    walking = np.arange(position.size)
    for step in range(paths.sizes.max(initial=0)):
        walking = walking[(paths.sizes[walking] > step) & (position[walking] != NOWHERE)]
        link = paths.links[first_link[walking] + step]
        here = position[walking]
        onward = np.where(network.tail[link] == here, network.head[link], NOWHERE)
        if question.undirected:
            onward = np.where(network.head[link] == here, network.tail[link], onward)
        if step > 0:
            onward[~network.through[here]] = NOWHERE
        position[walking] = onward
    return position


def _check_demands(network: Network, paths: _Paths) -> None:
    nodes = len(network.nodes)
    keys = np.r_[network.origin * nodes + network.destination, paths.origin * nodes + paths.destination]
    pairs, pair_number = np.unique(keys, return_inverse=True)
    of_demands, of_paths = np.split(pair_number, [network.demand.size])
    shipped = np.bincount(of_paths, paths.amount, pairs.size)[of_demands]
    counts = np.bincount(of_paths, minlength=pairs.size)[of_demands]
    short = np.flatnonzero(shipped * (1 - relative_error(counts)) < network.demand * (1 - ROUNDING))
    if short.size:
        k = short[0]
        ends = network.between(network.origin[k], network.destination[k])
        raise Rejected(f"the demand from {ends} is {network.demand[k]:.10g}, but the paths ship {shipped[k]:.10g}")
