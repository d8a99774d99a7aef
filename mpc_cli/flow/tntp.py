"""Networks and trips in the TNTP format."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from ..errors import quote
from ..formats._table import number
from ..formats.limits import is_digits
from ..formats.source import Source
from ..formats.tables import OPENING_LINES
from .records import Links, Trip, amount, text_lines, weight

TOTAL_TOLERANCE = 0.01  # The share by which the trips may differ from their declared total without a notice.
_OPENING = re.compile(r"<(NUMBER OF|END OF|FIRST THRU|TOTAL OD)|Origin\s+\d+$", re.I)
_TAG = re.compile(r"<([^>]*)>\s*(.*)")
_ORIGIN = re.compile(r"origin\s*([^\s:;]*)", re.I)
_TRIP_OR_STRAY = re.compile(r"([^\s:;]+)\s*:\s*([^\s:;]+)\s*;?|([^\s;]+)")

Tags = dict[str, tuple[int, str]]  # The line and the value of each piece of metadata.


def is_tntp(source: Source) -> bool:
    opening = list(islice(filter(None, (text.strip() for _, text in text_lines(source))), OPENING_LINES))
    if not opening:
        raise source.error(1, "the file is empty")
    return any(map(_OPENING.match, opening))


def read_links(source: Source) -> Links:
    links = Links(names_are_numbers=True)
    tags: Tags = {}
    for line, text in _data_lines(source, tags):
        fields = text.partition(";")[0].split()
        if len(fields) < 5 or fields[0].lower() == "origin":
            wanted = "a link has its two nodes, capacity, length and free flow time (is this the trips file?)"
            raise source.error(line, f"{quote(text)} is too short; {wanted}")
        tail, head, capacity, _, time = fields[:5]
        links.add(
            _count_in(source, line, tail, "the node"),
            _count_in(source, line, head, "the node"),
            amount(source, line, capacity, "capacity"),
            weight(source, line, time, "free flow time"),
        )
    listed = len(links.rows)
    declared = _declared(source, tags, "NUMBER OF LINKS", default=listed)
    links.declared_nodes = _declared(source, tags, "NUMBER OF NODES", default=0)
    links.first_through = _declared(source, tags, "FIRST THRU NODE", default=0)
    if declared != listed:
        line, _ = tags["NUMBER OF LINKS"]
        raise source.error(line, f"{declared:,} links are declared, but {listed:,} listed; the file may be truncated")
    return links


def read_trips(source: Source, links: Links) -> Iterator[Trip]:
    tags: Tags = {}
    origin = None
    total = 0.0
    for line, text in _data_lines(source, tags):
        if start := _ORIGIN.match(text):
            origin = links.find(source, line, start[1])
            text = text[start.end() :]
        for destination, written, stray in _TRIP_OR_STRAY.findall(text):
            if stray or origin is None:
                remedy = "write 'Origin 1', then '2 : 100.0;' and so on"
                raise source.error(line, f"{quote(text)} is no list of trips; {remedy}")
            if demand := amount(source, line, written, "demand"):
                total += demand
                yield line, origin, links.find(source, line, destination), demand
    line, declared = tags.get("TOTAL OD FLOW", (0, ""))
    if abs(number(declared.encode()) - total) > TOTAL_TOLERANCE * total:
        source.notice(f"the trips sum to {total:.10g}, not to the declared {declared}: is the file complete?", line)


def _data_lines(source: Source, tags: Tags) -> Iterator[tuple[int, str]]:
    """The lines of data, without their comments. The metadata goes into `tags`."""
    for line, text in text_lines(source):
        text = text.partition("~")[0].strip()
        if not text:
            continue
        if tag := _TAG.fullmatch(text):
            tags[" ".join(tag[1].upper().split())] = line, tag[2]
        elif _is_stray(text, in_metadata="END OF METADATA" not in tags):
            source.notice("stray text is ignored", line)
        else:
            yield line, text


def _is_stray(text: str, in_metadata: bool) -> bool:
    if _ORIGIN.match(text):
        return False
    return (in_metadata and text[0].isalpha()) or not re.search(r"\d", text)


def _declared(source: Source, tags: Tags, name: str, default: int) -> int:
    if name not in tags:
        return default
    line, value = tags[name]
    return _count_in(source, line, value.split()[0] if value else "", f"<{name}>")


def _count_in(source: Source, line: int, text: str, what: str) -> int:
    if not is_digits(text):
        raise source.error(line, f"{what} {quote(text)} is not an integer of 0 or more")
    return int(text)
