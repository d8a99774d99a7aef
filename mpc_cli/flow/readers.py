"""Networks and demands, from TNTP files and from CSV."""

from __future__ import annotations

import csv
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ..errors import InputError, quote
from ..formats._table import number
from ..formats.source import INFINITE, Path, Source
from .network import Network, Node

_TAG = re.compile(r"<([^>]*)>\s*(.*)")
_TRIP = re.compile(r"([^\s:;]+)\s*:\s*([^\s:;]+)\s*;?|([^\s;]+)")
_ALIASES = {"source": "from", "origin": "from", "target": "to", "destination": "to", "cost": "weight"}


@dataclass
class _Links:
    place: dict[Node, int] = field(default_factory=dict)
    rows: list[tuple[int, int, float, float]] = field(default_factory=list)
    first_through = declared_nodes = 0
    numbered = False  # as in TNTP

    def add(self, tail: Node, head: Node, capacity: float, weight: float) -> None:
        self.rows.append((self._number(tail), self._number(head), capacity, weight))

    def _number(self, node: Node) -> int:
        return self.place.setdefault(node, len(self.place))

    def find(self, source: Source, line: int, name: str) -> int:
        """A node that a demand names. One that is declared but has no link is merely unreachable."""
        node = int(name) if self.numbered and name.isdecimal() and len(name) < 40 else name
        if node not in self.place and not (isinstance(node, int) and 1 <= node <= self.declared_nodes):
            raise source.error(line, f"unknown node {quote(name)}; no link of the network touches it")
        return self._number(node)


def read_network(network: Path, demands: Path) -> Network:
    """Read a network and its demands, each from a TNTP or a CSV file, plain or compressed."""
    if network == demands == "-":
        raise InputError("the network and the demands cannot both be standard input")
    first = Source(network)
    links = first.parse(lambda source: _tntp_links(source) if _is_tntp(source) else _csv_links(source))
    second = Source(demands)
    wanted = second.parse(
        lambda source: _summed(source, (_tntp_trips if _is_tntp(source) else _csv_trips)(source, links))
    )
    tail, head, capacity, weight = np.array(links.rows, np.float64).reshape(-1, 4).T.copy()
    pairs = sorted(wanted)
    origin, destination = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
    through = np.array([isinstance(node, str) or node >= links.first_through for node in links.place], bool)
    return Network(
        list(links.place), through, tail.astype(np.int64), head.astype(np.int64), capacity, weight,
        origin, destination, np.array([wanted[pair] for pair in pairs]),
        f"{first.name}, {second.name}", first.notices() + second.notices(),
    )  # fmt: skip


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    return ((line, text.decode()) for block in source.blocks() for line, text in block.lines())


def _is_tntp(source: Source) -> bool:
    start = [text.strip() for _, text in islice((item for item in _lines(source) if item[1].strip()), 20)]
    if not start:
        raise source.error(1, "the file is empty")
    return any(re.match(r"<(NUMBER OF|END OF|FIRST THRU|TOTAL OD)|Origin\s+\d+$", text, re.I) for text in start)


def _amount(source: Source, line: int, text: str, what: str) -> float:
    value = number(text.encode())
    if math.isnan(value):
        raise source.error(line, f"the {what} {quote(text)} is not a number; write it like 1500 or 2.5")
    if not 0 <= value < INFINITE:
        raise source.error(
            line, f"the {what} {text} is {'negative' if value < 0 else 'infinite'}; keep it from 0 to below 1e20"
        )
    return value


def _summed(source: Source, trips: Iterator[tuple[int, int, int, float]]) -> dict[tuple[int, int], float]:
    wanted: dict[tuple[int, int], float] = {}
    for line, origin, destination, amount in trips:
        if amount and origin == destination:
            source.notice("a trip from a node to itself uses no link, and is left out", line)
        elif amount:
            if (origin, destination) in wanted:
                source.notice("demands for the same pair are summed", line)
            wanted[origin, destination] = wanted.get((origin, destination), 0) + amount
    return wanted


# TNTP


def _tntp_data(source: Source, tags: dict[str, tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """The data lines, without comments. The metadata goes into `tags`."""
    for line, text in _lines(source):
        text = text.partition("~")[0].strip()
        if tag := _TAG.fullmatch(text):
            tags[" ".join(tag[1].upper().split())] = line, tag[2]
        elif text and (
            ("END OF METADATA" not in tags and text[0].isalpha() and not text.lower().startswith("origin"))
            or not re.search(r"\d|^origin", text, re.I)
        ):
            source.notice("stray text is passed over", line)
        elif text:
            yield line, text


def _whole(source: Source, line: int, text: str, what: str) -> int:
    if not (text.isdecimal() and len(text) < 40):
        raise source.error(line, f"{what} {quote(text)} is not a whole number, 0 or more")
    return int(text)


def _tntp_links(source: Source) -> _Links:
    links, tags = _Links(), dict[str, tuple[int, str]]()
    for line, text in _tntp_data(source, tags):
        fields = text.partition(";")[0].split()
        if len(fields) < 5 or fields[0].lower() == "origin":
            wanted = "a link has its two nodes, capacity, length and free flow time (is this the trips file?)"
            raise source.error(line, f"{quote(text)} is too short; {wanted}")
        tail, head = (_whole(source, line, name, "the node") for name in fields[:2])
        links.add(
            tail, head, _amount(source, line, fields[2], "capacity"), _amount(source, line, fields[4], "free flow time")
        )
    said = {
        name: _whole(source, tags[name][0], (tags[name][1].split() or [""])[0], f"<{name}>")
        for name in ("NUMBER OF LINKS", "NUMBER OF NODES", "FIRST THRU NODE")
        if name in tags
    }
    if said.get("NUMBER OF LINKS", len(links.rows)) != len(links.rows):
        message = (
            f"{said['NUMBER OF LINKS']:,} links are declared, but {len(links.rows):,} listed; the file may be truncated"
        )
        raise source.error(tags["NUMBER OF LINKS"][0], message)
    links.numbered, links.first_through, links.declared_nodes = (
        True,
        said.get("FIRST THRU NODE", 0),
        said.get("NUMBER OF NODES", 0),
    )
    return links


def _tntp_trips(source: Source, links: _Links) -> Iterator[tuple[int, int, int, float]]:
    origin, total, tags = None, 0.0, dict[str, tuple[int, str]]()
    for line, text in _tntp_data(source, tags):
        if start := re.match(r"origin\s*([^\s:;]*)", text, re.I):
            origin, text = links.find(source, line, start[1]), text[start.end() :]
        for destination, written, stray in _TRIP.findall(text):
            if stray or origin is None:
                raise source.error(
                    line, f"{quote(text)} is no list of trips; write 'Origin 1', then '2 : 100.0;' and so on"
                )
            if amount := _amount(source, line, written, "demand"):
                total += amount
                yield line, origin, links.find(source, line, destination), amount
    line, declared = tags.get("TOTAL OD FLOW", (0, ""))
    if abs(number(declared.encode()) - total) > 0.01 * total:
        source.notice(f"the trips sum to {total:.10g}, not to the declared {declared}: is the file whole?", line)


# CSV


def _csv_rows(source: Source, needed: tuple[str, ...], optional: str = "") -> Iterator[tuple[int, list[str], str]]:
    """Each row's line, its fields in the order asked for, and the delimiter. The header may follow a title."""
    lines = _lines(source)
    for line, text in islice(lines, 20):
        for delimiter in ",;\t":
            names = [name.strip().lower() for name in next(csv.reader([text[:10_000]], delimiter=delimiter), [])]
            names = [name if _ALIASES.get(name, name) in names else _ALIASES[name] for name in names]
            if set(needed) <= set(names):
                if optional and optional not in names:
                    source.notice(f"there is no column '{optional}', so each is 1", line)
                columns = [names.index(name) for name in (*needed, optional) if name in names and name]
                yield from ((*row, delimiter) for row in _csv_body(source, lines, line, delimiter, columns, len(names)))
                return
        if text.strip(',; \t"') and not text.lower().startswith("sep="):
            source.notice("text above the header is passed over", line)
    header = ",".join(filter(None, (*needed, optional)))
    raise source.error(1, f"this is neither a TNTP file nor CSV with the header '{header}'; add that header")


def _csv_body(
    source: Source, lines: Iterator[tuple[int, str]], header: int, delimiter: str, columns: list[int], width: int
) -> Iterator[tuple[int, list[str]]]:
    rows = csv.reader((f"{text}\n" for _, text in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in rows:
            fields, line = [cell.strip() for cell in row], header + rows.line_num
            if not any(fields) or (fields[0].startswith("#") and not any(fields[1:])):
                continue
            if any(fields[width:]):
                raise source.error(
                    line, f"{quote(delimiter.join(row))} has more fields than the header; is a comma in a number?"
                )
            if max(columns) >= len(fields) or not all(fields[k] for k in columns):
                raise source.error(
                    line, f"{quote(delimiter.join(row))} is too short, or has an empty field; fill it in"
                )
            yield line, [fields[k] for k in columns]
    except csv.Error as error:
        raise source.error(header + rows.line_num, f"this is not CSV: {error}") from None


def _csv_amount(source: Source, line: int, text: str, what: str, delimiter: str) -> float:
    """Where semicolons part the fields, the comma is the decimal mark, and a point before three digits is ambiguous."""
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}" if delimiter == ";" else r"[1-9]\d{0,2},\d{3}", text):
        raise source.error(line, f"the {what} {quote(text)} is ambiguous; write it without a thousands separator")
    decimal_comma = text.count(",") == 1 and "." not in text
    return _amount(source, line, text.replace(",", ".") if decimal_comma else text, what)


def _csv_links(source: Source) -> _Links:
    links = _Links()
    for line, (tail, head, capacity, *weight), delimiter in _csv_rows(source, ("from", "to", "capacity"), "weight"):
        amounts = zip((capacity, *(weight or ["1"])), ("capacity", "weight"), strict=True)
        links.add(tail, head, *(_csv_amount(source, line, text, what, delimiter) for text, what in amounts))
    spellings: dict[str, str] = {}
    for name in map(str, links.place):
        other = spellings.setdefault(re.sub(r"\W", "", unicodedata.normalize("NFKC", name)).casefold(), name)
        if other != name:
            source.notice("names that look alike are different nodes", example=f"{quote(other)} and {quote(name)}")
    return links


def _csv_trips(source: Source, links: _Links) -> Iterator[tuple[int, int, int, float]]:
    for line, (origin, destination, amount), delimiter in _csv_rows(source, ("from", "to", "demand")):
        ends = links.find(source, line, origin), links.find(source, line, destination)
        yield line, *ends, _csv_amount(source, line, amount, "demand", delimiter)
