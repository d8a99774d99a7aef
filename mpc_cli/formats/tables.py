"""Delimited text, as people and spreadsheets write it: the one reader for vectors, sinograms and networks.

A table of numbers is read line by line with `content_lines` and `fields_of`. A table whose columns have names is a
`HeadedTable`.
"""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from ..core.errors import quote
from ._table import number
from .source import LONGEST_LINE, Source

DELIMITERS = ";\t,"  # A line is split at the first of these that it holds, or else at blanks.
OPENING_LINES = 20  # A file's metadata or header must start within so many lines, not counting comments.
LONGEST_HEADER = 10_000  # In characters.
# A spreadsheet's mark for a cell without a value, in any language: #N/A, #DIV/0!, #WERT!, or ### beside other cells.
_ERROR_CELL = re.compile(rb"#(?:N/?[ABDV]|(?!!)[^\s,;#]+[!?])(?=[\s,;]|$)|#{3,}[\s,;]+[-+.]?\d[^a-df-z]*$", re.I)


def content_lines(source: Source) -> Iterator[tuple[int, bytes]]:
    """The numbered lines, without blank ones, comments, and the line in which Excel names its delimiter."""
    return ((line, text) for line, text in source.lines() if text.strip() and not is_comment(text.lstrip()))


def is_comment(text: bytes) -> bool:
    return text.startswith((b"#", b"%", b"sep=")) and not _ERROR_CELL.match(text)


def fields_of(text: bytes, delimiter: bytes | None = None) -> list[bytes]:
    """A line's fields without their quotes. Where commas do not separate the fields, they are decimal marks."""
    delimiter = delimiter or next((mark for mark in map(str.encode, DELIMITERS) if mark in text), None)
    return [field.strip(b' "').replace(b",", b".") for field in text.split(delimiter)]


def is_word(field: bytes) -> bool:
    """Whether a field is a title: neither a number, nor an attempt at one, nor a missing one."""
    starts_like_a_number = re.match(rb"[-+.]*\d|\xe2\x88\x92", field)  # The latter is a typeset minus sign.
    is_missing = field.lower() in (b"nan", b"") or _ERROR_CELL.match(field)
    return math.isnan(number(field)) and not is_missing and not starts_like_a_number


def split_line(text: str, delimiter: str) -> list[str]:
    """The fields of one line, for finding a header."""
    return [
        field.strip()
        for field in next(csv.reader([text[:LONGEST_HEADER]], delimiter=delimiter, skipinitialspace=True), [])
    ]


def csv_rows(
    source: Source, lines: Iterable[tuple[int, bytes]], delimiter: str, wanted: list[int], width: int
) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line and its fields. The `wanted` ones are filled in, and none is beyond the `width`."""
    begun: list[int] = []  # The lines of the row that is being read.

    def texts() -> Iterator[str]:
        for line, text in lines:
            begun.append(line)
            yield text.decode().rstrip(" ") + "\n"

    csv.field_size_limit(LONGEST_LINE)
    try:
        for row in csv.reader(texts(), delimiter=delimiter, skipinitialspace=True, strict=True):
            line = begun[0]
            if len(begun) > 1:
                _check_no_row_is_swallowed(source, line, row, delimiter, width)
            begun.clear()
            fields = [cell.strip() for cell in row]
            if any(fields[1:]) or (fields and fields[0] and not fields[0].startswith("#")):
                _check_width(source, line, delimiter, fields, wanted, width)
                yield line, fields
    except csv.Error as error:
        cause = "a quote is not closed, or text follows it" if "expected" in str(error) else str(error)
        raise source.error(
            begun[0], f'this is not CSV: {cause}; put a field with a " in quotes, and double the "'
        ) from None


def _check_no_row_is_swallowed(source: Source, line: int, row: list[str], delimiter: str, width: int) -> None:
    """A note may run over several lines. But two stray quotes, such as ditto marks, make one of the rows between."""
    for field in row:
        if any(text.count(delimiter) >= width - 1 for text in field.split("\n")[1:]):
            raise source.error(line, 'a quote opens a field that swallows the next row; remove it, or write it as """"')


def _check_width(source: Source, line: int, delimiter: str, fields: list[str], wanted: list[int], width: int) -> None:
    if any(fields[width:]):
        fault = "has more fields than the header; is a comma in a number?"
    elif max(wanted) >= len(fields) or not all(fields[k] for k in wanted):
        fault = "is too short, or has an empty field; fill it in"
    else:
        return
    raise source.error(line, f"{quote(delimiter.join(fields))} {fault}")


def plain_number(source: Source, line: int, text: str, delimiter: str, what: str) -> str:
    """With a point as its decimal mark.

    Where semicolons part the fields the comma is the decimal mark, so a point before 3 digits is ambiguous.
    """
    ambiguous = r"-?[1-9]\d{0,2}\.\d{3}" if delimiter == ";" else r"-?[1-9]\d{0,2},\d{3}"
    if re.fullmatch(ambiguous, text):
        raise source.error(line, f"the {what} {quote(text)} is ambiguous; write it without a thousands separator")
    has_decimal_comma = text.count(",") == 1 and "." not in text
    return text.replace(",", ".") if has_decimal_comma else text


def is_numeric(field: str) -> bool:
    return not math.isnan(number(field.replace(",", ".").encode()))


class _Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]


class HeadedTable:
    """A file whose header has the `needed` columns. The header may follow a title, and may use `aliases`.

    If the `optional` column is missing, `unused_numbers` has the names of the others that hold numbers.
    """

    def __init__(
        self, source: Source, needed: tuple[str, ...], aliases: Mapping[str, str], optional: str | None = None
    ) -> None:
        wanted = (*needed, optional) if optional else needed
        self._source = source
        self._aliases = aliases
        self._lines = source.lines()
        self._header = self._find_header(needed, wanted)
        names = self._header.names
        if repeated := [name for name in wanted if names.count(name) > 1]:
            raise source.error(self._header.line, f"the header has two columns for '{repeated[0]}'; rename one")
        self._columns = [names.index(name) for name in wanted if name in names]
        self._lacks_optional = len(self._columns) < len(wanted)
        self.unused_numbers: dict[str, None] = {}
        if self._lacks_optional:
            source.notice(f"there is no column '{optional}', so each is 1", self._header.line)

    def _find_header(self, needed: tuple[str, ...], wanted: tuple[str, ...]) -> _Header:
        nearest = _Header(0, "", [])
        above: list[tuple[int, str]] = []
        opening = ((line, text.decode()) for line, text in self._lines if text.strip(b',; \t"'))
        for line, text in opening:
            for delimiter in DELIMITERS:
                names = _column_names(text, delimiter, self._aliases)
                if set(needed) <= set(names):
                    self._skip(above, delimiter, names.index(needed[-1]))
                    return _Header(line, delimiter, names)
                if len(set(needed) & set(names)) > len(set(needed) & set(nearest.names)):
                    nearest = _Header(line, delimiter, names)
            above += [] if is_comment(text.lstrip().encode()) else [(line, text)]
            if len(above) == OPENING_LINES:
                break
        raise self._no_header(nearest, needed, ",".join(wanted))

    def _skip(self, above: list[tuple[int, str]], delimiter: str, amount_column: int) -> None:
        for line, text in above:
            if any(map(is_numeric, islice(split_line(text, delimiter), amount_column, amount_column + 1))):
                raise self._source.error(line, f"{quote(text)} is data above the header; put the header first")
            self._source.notice("text above the header is ignored", line)

    def _no_header(self, nearest: _Header, needed: tuple[str, ...], header: str) -> Exception:
        if nearest.names:
            missing = " or ".join(f"'{name}'" for name in needed if name not in nearest.names)
            found = quote(nearest.delimiter.join(nearest.names))
            return self._source.error(nearest.line, f"the header {found} has no column {missing}; it needs '{header}'")
        cause = f"this is neither a TNTP file nor CSV with the header '{header}' in its first {OPENING_LINES} lines"
        return self._source.error(1, f"{cause}; add that header")

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line, and its fields in the order asked for."""
        _, delimiter, names = self._header
        others = [k for k, name in enumerate(names) if self._lacks_optional and name and k not in self._columns]
        for line, fields in csv_rows(self._source, self._lines, delimiter, self._columns, len(names)):
            self.unused_numbers.update((names[k], None) for k in others if k < len(fields) and is_numeric(fields[k]))
            yield line, [fields[k] for k in self._columns]

    def plain(self, line: int, text: str, what: str) -> str:
        return plain_number(self._source, line, text, self._header.delimiter, what)


def _column_names(text: str, delimiter: str, aliases: Mapping[str, str]) -> list[str]:
    """An alias stands for its column, unless the header has that too."""
    names = [name.lower() for name in split_line(text, delimiter)]
    return [name if aliases.get(name, name) in names else aliases[name] for name in names]
