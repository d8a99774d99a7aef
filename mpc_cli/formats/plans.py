"""Solution files: those of mpc, Gurobi, MIPLIB, SCIP, CBC and HiGHS, and tables of name and value."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

import numpy as np

from ..core._buffers import NameTable
from ..core.errors import InputError, quote
from ..core.names import Names
from ..model.plan import Plan
from ._table import number
from .pairs import read_named_values
from .source import INFINITE, Source
from .tables import DELIMITERS, OPENING_LINES, HeadedTable, split_line

Line = tuple[int, str]  # Its number and its text.
Entry = tuple[int, str, str]  # A line's number, a name, and the text of its value.

ALIASES = {"variable": "name", "var": "name", "varname": "name", "x": "value", "level": "value", "solution": "value"}
NO_ENTRY = re.compile(r"#|=obj=|(solution status|objective value):", re.I)
COST_IN_SCIP = re.compile(r"\s+\(obj:\S*\)$")


def read_plan(source: Source) -> Plan:
    lines = [(line, text.decode().strip()) for line, text in source.lines() if text.strip()]
    values: dict[str, float] = {}
    for line, name, text in _entries(source, lines):
        if not abs(value := number(text.encode())) < INFINITE:
            raise source.error(line, f"the value {quote(text)} of {quote(name)} is not a finite number")
        if values.setdefault(name, value) != value:
            raise source.error(line, f"{quote(name)} has another value already; keep one")
    if not values and not any(" - objective value" in text for _, text in lines[:1]):
        raise InputError(f"{source.name}: holds no values to start from")
    return Plan(Names.of(values), np.array(list(values.values()), np.float64))


def _entries(source: Source, lines: list[Line]) -> Iterable[Entry]:
    first = lines[0][1] if lines else ""
    if first == "Model status":
        return _of_highs(source, lines)
    if " - objective value" in first:
        return _of_cbc(source, lines[1:])
    content = [(line, COST_IN_SCIP.sub("", text)) for line, text in lines if not NO_ENTRY.match(text)]
    if any(map(_is_table_row, (text for _, text in content[:OPENING_LINES]))):
        return _of_table(source, [text for _, text in content[:OPENING_LINES]])
    return _parted_by_blanks(source, content)


def _is_table_row(text: str) -> bool:
    """A name such as x[1,2] has a comma too, but a blank stands before its value."""
    return "\t" in text or bool(re.search(r"[,;]( *[^ ,;\])]*)$", text) and not re.search(r"[^ ,;] +[^ ,;]+$", text))


def _parted_by_blanks(source: Source, lines: Iterable[Line]) -> Iterator[Entry]:
    for line, text in lines:
        *name, value = text.rsplit(maxsplit=1)
        if not name or math.isnan(number(value.encode())):
            raise source.error(line, f"{quote(text)} is not a name and a value; give an answer, a .sol or a CSV file")
        yield line, name[0], value


def _of_highs(source: Source, lines: list[Line]) -> Iterator[Entry]:
    """The line `# Columns N` counts them. In the sparse style N is negative, and each line ends with a position."""
    for place, (line, text) in enumerate(lines):
        if heading := re.fullmatch(r"# Columns (-?)(\d+)", text):
            columns = lines[place + 1 :][: int(heading[2])]
            if len(columns) < int(heading[2]):
                raise source.error(line, f"the file is cut short, after {len(columns):,} of these columns")
            yield from _parted_by_blanks(source, ((k, text.rsplit(maxsplit=len(heading[1]))[0]) for k, text in columns))
            return


def _of_cbc(source: Source, lines: list[Line]) -> Iterator[Entry]:
    """Position, name, value and cost. Any constraints come first, with positions of their own."""
    matches = []
    for line, text in lines:
        if not (match := re.fullmatch(r"(?:\*\*\s*)?(\d+)\s+(.+?)\s+(\S+)\s+\S+", text)):
            raise source.error(line, f"{quote(text)} is not a position, a name, a value and a cost, as CBC writes them")
        matches.append((line, match))
    restarts = [k for k, (a, b) in enumerate(pairwise(int(match[1]) for _, match in matches), 1) if b <= a]
    return ((line, match[2], match[3]) for line, match in islice(matches, max(restarts, default=0), None))


def _of_table(source: Source, opening: list[str]) -> Iterator[Entry]:
    """Under the titles name and value, there may be further columns. A leading apostrophe marks text."""
    headers = ({ALIASES.get(t, t) for t in split_line(text.lower(), mark)} for text in opening for mark in DELIMITERS)
    if any({"name", "value"} <= titles for titles in headers):
        table = HeadedTable(source, ("name", "value"), ALIASES)
        for line, (name, value) in table.rows():
            yield line, name.removeprefix("'"), table.plain(line, value, "value")
        return
    names = NameTable()
    _, values = read_named_values(source, names)
    for name, amount in zip(Names(*names.take()), values.tolist(), strict=True):
        yield 1, name.removeprefix("'"), repr(amount)
