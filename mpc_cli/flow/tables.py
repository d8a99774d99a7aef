"""Networks and trips as CSV tables."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

from ..core.errors import quote
from ..formats.source import Source
from ..formats.tables import HeadedTable
from .records import Links, Trip, amount, weight

ALIASES = {"source": "from", "origin": "from", "target": "to", "destination": "to", "cost": "weight"}
IDENTIFIER = r"(.*[ _]|link|edge)?(id|index|no|number)|link|edge"


def read_links(source: Source) -> Links:
    links = Links()
    table = HeadedTable(source, ("from", "to", "capacity"), ALIASES, optional="weight")
    for line, (tail, head, capacity, *written_weight) in table.rows():
        links.add(
            tail,
            head,
            amount(source, line, table.plain(line, capacity, "capacity"), "capacity"),
            weight(source, line, table.plain(line, written_weight[0], "weight"), "weight") if written_weight else 1.0,
        )
    links.unused_numbers = tuple(name for name in table.unused_numbers if not re.fullmatch(IDENTIFIER, name))
    spellings: dict[str, str] = {}
    for name in map(str, links.number_of):
        other = spellings.setdefault(re.sub(r"\W", "", unicodedata.normalize("NFKC", name)).casefold(), name)
        if other != name:
            source.notice("names that look alike are different nodes", example=f"{quote(other)} and {quote(name)}")
    return links


def read_trips(source: Source, links: Links) -> Iterator[Trip]:
    table = HeadedTable(source, ("from", "to", "demand"), ALIASES)
    for line, (origin, destination, demand) in table.rows():
        ends = links.find(source, line, origin), links.find(source, line, destination)
        yield line, *ends, amount(source, line, table.plain(line, demand, "demand"), "demand")
