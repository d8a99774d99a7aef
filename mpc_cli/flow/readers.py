"""Reads a network and its demands. tntp.py and tables.py have the two formats."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..core.arguments import checked_call
from ..core.errors import InputError
from ..formats.source import Path, Source
from ..formats.streams import Watcher
from . import tables, tntp
from .network import Network
from .records import Links, Trip


@checked_call
def read_network(network: Path, demands: Path) -> Network:
    """Read a network and its demands, each from a TNTP or a CSV file, plain or compressed."""
    return read_watched(network, demands, None)


def read_watched(network: Path, demands: Path, watch: Watcher | None) -> Network:
    if network == demands == "-":
        raise InputError("the network and the demands cannot both be standard input")
    of_links = Source(network, watch=watch)
    links = of_links.parse(_read_links)
    of_demands = Source(demands, watch=watch)
    wanted = of_demands.parse(partial(_read_demands, links))

    tail, head, capacity, weight = np.array(links.rows, np.float64).reshape(-1, 4).T.copy()
    pairs = sorted(wanted)
    origin, destination = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
    return Network(
        nodes=list(links.number_of),
        through=np.array([isinstance(node, str) or node >= links.first_through for node in links.number_of], bool),
        tail=tail.astype(np.int64),
        head=head.astype(np.int64),
        capacity=capacity,
        weight=np.where(np.isinf(weight), 0, weight),
        origin=origin,
        destination=destination,
        demand=np.array([wanted[pair] for pair in pairs]),
        source=f"{of_links.name}, {of_demands.name}",
        notices=of_links.notices() + of_demands.notices(),
        unused_numbers=links.unused_numbers,
        infinitely_heavy=tuple(np.flatnonzero(np.isinf(weight)).tolist()),
    )


def _read_links(source: Source) -> Links:
    return tntp.read_links(source) if tntp.is_tntp(source) else tables.read_links(source)


def _read_demands(links: Links, source: Source) -> dict[tuple[int, int], float]:
    return _summed(source, tntp.read_trips(source, links) if tntp.is_tntp(source) else tables.read_trips(source, links))


def _summed(source: Source, trips: Iterator[Trip]) -> dict[tuple[int, int], float]:
    wanted: dict[tuple[int, int], float] = {}
    for line, origin, destination, amount in trips:
        if not amount:
            continue
        if origin == destination:
            source.notice("a trip from a node to itself uses no link, and is left out", line)
            continue
        if (origin, destination) in wanted:
            source.notice("demands for the same pair are summed", line)
        wanted[origin, destination] = wanted.get((origin, destination), 0) + amount
    if not wanted:
        source.notice("there is no demand between two different nodes, so nothing is routed")
    return wanted
