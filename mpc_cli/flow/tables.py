"""Networks and trips as CSV tables."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ..errors import quote
from ..formats.source import Source
from .records import OPENING_LINES, Links, Trip, amount, text_lines, weight

DELIMITERS = ",;\t"
LONGEST_HEADER = 10_000  # In characters.
ALIASES = {"source": "from", "origin": "from", "target": "to", "destination": "to", "cost": "weight"}


class _Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]


def read_links(source: Source) -> Links:
    links = Links()
    table = _Table(source, ("from", "to", "capacity"), optional="weight")
    for line, (tail, head, capacity, *written_weight) in table.rows():
        links.add(
            tail,
            head,
            amount(source, line, table.plain(line, capacity, "capacity"), "capacity"),
            weight(source, line, table.plain(line, written_weight[0], "weight"), "weight") if written_weight else 1.0,
        )
    spellings: dict[str, str] = {}
    for name in map(str, links.number_of):
        other = spellings.setdefault(re.sub(r"\W", "", unicodedata.normalize("NFKC", name)).casefold(), name)
        if other != name:
            source.notice("names that look alike are different nodes", example=f"{quote(other)} and {quote(name)}")
    return links


def read_trips(source: Source, links: Links) -> Iterator[Trip]:
    table = _Table(source, ("from", "to", "demand"))
    for line, (origin, destination, demand) in table.rows():
        ends = links.find(source, line, origin), links.find(source, line, destination)
        yield line, *ends, amount(source, line, table.plain(line, demand, "demand"), "demand")


class _Table:
    """A file whose header has the `needed` columns. The header may follow a title."""

    def __init__(self, source: Source, needed: tuple[str, ...], optional: str | None = None) -> None:
        wanted = (*needed, optional) if optional else needed
        self._source = source
        self._lines = text_lines(source)
        self._header = self._find_header(needed, wanted)
        self._columns = [self._header.names.index(name) for name in wanted if name in self._header.names]
        if len(self._columns) < len(wanted):
            source.notice(f"there is no column '{optional}', so each is 1", self._header.line)

    def _find_header(self, needed: tuple[str, ...], wanted: tuple[str, ...]) -> _Header:
        nearest = _Header(0, "", [])
        for line, text in islice(self._lines, OPENING_LINES):
            for delimiter in DELIMITERS:
                names = _column_names(text, delimiter)
                if set(needed) <= set(names):
                    return _Header(line, delimiter, names)
                if len(set(needed) & set(names)) > len(set(needed) & set(nearest.names)):
                    nearest = _Header(line, delimiter, names)
            if text.strip(',; \t"') and not text.lower().startswith("sep="):
                self._source.notice("text above the header is passed over", line)
        header = ",".join(wanted)
        if nearest.names:
            missing = " or ".join(f"'{name}'" for name in needed if name not in nearest.names)
            found = quote(nearest.delimiter.join(nearest.names))
            raise self._source.error(nearest.line, f"the header {found} has no column {missing}; it needs '{header}'")
        raise self._source.error(1, f"this is neither a TNTP file nor CSV with the header '{header}'; add that header")

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line, and its fields in the order asked for."""
        lines = (f"{text}\n" for _, text in self._lines)
        reader = csv.reader(lines, delimiter=self._header.delimiter, skipinitialspace=True)
        try:
            for row in reader:
                fields = [cell.strip() for cell in row]
                if not any(fields) or (fields[0].startswith("#") and not any(fields[1:])):
                    continue
                line = self._header.line + reader.line_num
                self._check_width(line, row, fields)
                yield line, [fields[k] for k in self._columns]
        except csv.Error as error:
            raise self._source.error(self._header.line + reader.line_num, f"this is not CSV: {error}") from None

    def _check_width(self, line: int, row: list[str], fields: list[str]) -> None:
        if any(fields[len(self._header.names) :]):
            fault = "has more fields than the header; is a comma in a number?"
        elif max(self._columns) >= len(fields) or not all(fields[k] for k in self._columns):
            fault = "is too short, or has an empty field; fill it in"
        else:
            return
        raise self._source.error(line, f"{quote(self._header.delimiter.join(row))} {fault}")

    def plain(self, line: int, text: str, what: str) -> str:
        """A number with a point as its decimal mark.

        Where semicolons part the fields the comma is the decimal mark, so a point before 3 digits is ambiguous.
        """
        ambiguous = r"[1-9]\d{0,2}\.\d{3}" if self._header.delimiter == ";" else r"[1-9]\d{0,2},\d{3}"
        if re.fullmatch(ambiguous, text):
            remedy = "write it without a thousands separator"
            raise self._source.error(line, f"the {what} {quote(text)} is ambiguous; {remedy}")
        has_decimal_comma = text.count(",") == 1 and "." not in text
        return text.replace(",", ".") if has_decimal_comma else text


def _column_names(text: str, delimiter: str) -> list[str]:
    """An alias stands for its column, unless the header has that too."""
    names = [name.strip().lower() for name in next(csv.reader([text[:LONGEST_HEADER]], delimiter=delimiter), [])]
    return [name if ALIASES.get(name, name) in names else ALIASES[name] for name in names]
