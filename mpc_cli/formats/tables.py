"""Delimited text, as people and spreadsheets write it: the one reader for vectors, sinograms and networks.

A table of numbers is read line by line with `content_lines` and `fields_of`. A table whose columns have names is a
`HeadedTable`.
"""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from ..errors import quote
from ._table import number
from .source import Source

DELIMITERS = ";\t,"  # A line is split at the first of these that it holds, or else at blanks.
OPENING_LINES = 20  # A file's metadata or header must start within so many lines.
LONGEST_HEADER = 10_000  # In characters.


def content_lines(source: Source) -> Iterator[tuple[int, bytes]]:
    """The numbered lines, without blank ones, comments, and the line in which Excel names its delimiter."""
    for line, text in source.lines():
        if text.strip() and not text.lstrip().startswith((b"#", b"%", b"sep=")):
            yield line, text


def fields_of(text: bytes, delimiter: bytes | None = None) -> list[bytes]:
    """A line's fields without their quotes. Where commas do not separate the fields, they are decimal marks."""
    delimiter = delimiter or next((mark for mark in map(str.encode, DELIMITERS) if mark in text), None)
    return [field.strip(b' "').replace(b",", b".") for field in text.split(delimiter)]


def is_word(field: bytes) -> bool:
    """Whether a field is a title: neither a number, nor an attempt at one, nor a missing one."""
    starts_like_a_number = re.match(rb"[-+.]*\d|\xe2\x88\x92", field)  # The latter is a typeset minus sign.
    return math.isnan(number(field)) and field.lower() not in (b"nan", b"") and not starts_like_a_number


class _Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]


class HeadedTable:
    """A file whose header has the `needed` columns. The header may follow a title, and may use `aliases`."""

    def __init__(
        self, source: Source, needed: tuple[str, ...], aliases: Mapping[str, str], optional: str | None = None
    ) -> None:
        wanted = (*needed, optional) if optional else needed
        self._source = source
        self._aliases = aliases
        self._lines = ((line, text.decode()) for line, text in source.lines())
        self._header = self._find_header(needed, wanted)
        self._columns = [self._header.names.index(name) for name in wanted if name in self._header.names]
        if len(self._columns) < len(wanted):
            source.notice(f"there is no column '{optional}', so each is 1", self._header.line)

    def _find_header(self, needed: tuple[str, ...], wanted: tuple[str, ...]) -> _Header:
        nearest = _Header(0, "", [])
        for line, text in islice(self._lines, OPENING_LINES):
            for delimiter in DELIMITERS:
                names = _column_names(text, delimiter, self._aliases)
                if set(needed) <= set(names):
                    return _Header(line, delimiter, names)
                if len(set(needed) & set(names)) > len(set(needed) & set(nearest.names)):
                    nearest = _Header(line, delimiter, names)
            if text.strip(',; \t"') and not text.lower().startswith("sep="):
                self._source.notice("text above the header is ignored", line)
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


def _column_names(text: str, delimiter: str, aliases: Mapping[str, str]) -> list[str]:
    """An alias stands for its column, unless the header has that too."""
    names = [name.strip().lower() for name in next(csv.reader([text[:LONGEST_HEADER]], delimiter=delimiter), [])]
    return [name if aliases.get(name, name) in names else aliases[name] for name in names]
