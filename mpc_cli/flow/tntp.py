"""Networks and trips in the TNTP format."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from ..core.errors import quote
from ..formats._table import number
from ..formats.limits import is_digits
from ..formats.source import Source
from ..formats.tables import OPENING_LINES
from .records import Links, Trip, amount, text_lines, weight

TOTAL_TOLERANCE = 1e-5  # The share by which the trips may fall short of their total. Published totals have six digits.
SURPLUS_TOLERANCE = 0.01  # The share by which they may exceed it without a notice.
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
    missing = number(declared.encode()) - total
    mismatch = f"the trips sum to {total:.10g}, not to the declared {declared}"
    if missing > TOTAL_TOLERANCE * total + (0.5 if is_digits(declared) else 0):  # It may have been rounded.
        raise source.error(line, f"{mismatch}; the file may be truncated, so copy it again or correct the total")
    if -missing > SURPLUS_TOLERANCE * total:
        source.notice(mismatch, line)


def _data_lines(source: Source, tags: Tags) -> Iterator[tuple[int, str]]:
    """The lines of data, without their comments. The metadata goes into `tags`."""
    last_two = ["", ""]
    last_line = 0
    for line, text in text_lines(source):
        text = text.partition("~")[0].strip()
        if not text:
            continue
        if tag := _TAG.fullmatch(text):
            tags[" ".join(tag[1].upper().split())] = line, tag[2]
        elif _is_stray(text, in_metadata="END OF METADATA" not in tags):
            source.notice("stray text is ignored", line)
        else:
            if not _ORIGIN.fullmatch(text):
                last_two, last_line = [last_two[1], text], line
            yield line, text
    if last_two[0].endswith(";") and not last_two[1].endswith(";") and _ends_mid_line(source):
        raise source.error(last_line, "the last line lacks the ';' that the others have, so the file may be truncated")


def _ends_mid_line(source: Source) -> bool:
    return not source.text().rstrip(b" \t").endswith((b"\n", b"\r"))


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
