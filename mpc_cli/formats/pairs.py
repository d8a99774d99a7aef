"""A matrix as a table of constraint, variable and, optionally, coefficient; and a vector as one of name and value."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..core._buffers import NameTable
from ..core.arrays import Floats, Ints, first_true
from ..core.errors import quote
from ..core.names import Names
from ._table import number, read_table
from .limits import first_repeat
from .source import INFINITE, PADDING, Block, Source
from .tables import DELIMITERS, OPENING_LINES, csv_rows, is_comment, is_numeric, plain_number, split_line

QUOTE = ord('"')
BLANK = ord(" ")
LINE_END = ord("\n")


class Layout(NamedTuple):
    line: int  # The first one with several fields, which may be a header.
    delimiter: str
    wanted: list[int]  # The columns in use. pandas writes an index before them.
    first: list[str]  # That line's fields in those columns.


class Pairs(NamedTuple):
    """`row` and `column` are numbers in the tables of names. Without coefficients, `value` is None."""

    constraints: NameTable
    row: Ints
    column: Ints
    value: Floats | None


def read_pairs(source: Source, variables: NameTable) -> Pairs:
    """New names join the `variables`."""
    layout = _layout(source, (2, 3), "constraint, variable and, optionally, coefficient")
    if [title.lower().rstrip("s") for title in layout.first[:2]] in (["variable", "constraint"], ["column", "row"]):
        raise source.error(layout.line, "the constraints must be the first column, and the variables the second")
    constraints = NameTable()
    has_values = len(layout.wanted) == 3
    has_header = not is_numeric(layout.first[2]) if has_values else _has_header(source, layout)
    lines, (row, column), value = _read(source, layout, has_header, [constraints, variables], "coefficient")
    if has_header and not has_values:
        _check_header_is_no_pair(source, layout, lines, row, column, constraints, variables)
    if value is not None and (k := first_true(np.abs(value) >= INFINITE)) is not None:
        raise source.error(lines[k], f"the coefficient {value[k]} is infinite; keep magnitudes below 1e20")
    if value is not None and (k := first_true(value < 0)) is not None:
        source.unsupport(lines[k], f"the coefficient {value[k]} is negative")
    return Pairs(constraints, row, column, value)


def read_named_values(source: Source, names: NameTable) -> tuple[Ints, Floats]:
    """The number of each line's name, and its value. New names join the table."""
    layout = _layout(source, (2,), "name and value")
    lines, (place,), value = _read(source, layout, not is_numeric(layout.first[1]), [names], "value")
    if (k := first_repeat(place)) is not None:
        raise source.error(lines[k], f"{quote(names[int(place[k])])} has a value already; keep one")
    assert value is not None
    return place, value


def _layout(source: Source, widths: tuple[int, ...], columns: str) -> Layout:
    opening = [(line, text.decode()) for line, text in islice(_filled_lines(source), OPENING_LINES)]
    delimiter = max(DELIMITERS, key=lambda mark: sum(len(split_line(text, mark)) > 1 for _, text in opening))
    for line, text in opening:
        fields = split_line(text, delimiter)
        wanted = [k for k, field in enumerate(fields) if field]
        if len(wanted) in widths:
            return Layout(line, delimiter, wanted, [fields[k] for k in wanted])
        if len(wanted) > 1:
            raise source.error(line, f"{quote(text)} has {len(wanted)} fields; keep only {columns}")
        source.notice("text above the table is ignored", line)
    if not opening:
        raise source.error(1, "the file is empty")
    cause = f"this is no table of {columns}, parted by commas, semicolons or tabs"
    raise source.error(opening[0][0], f"{cause}; nor does it begin with a Matrix Market banner")


def _filled_lines(source: Source) -> Iterator[tuple[int, bytes]]:
    """A line such as #12,a is no comment."""
    lines = ((line, text) for line, text in source.lines() if text.strip(b",; \t"))
    return ((line, text) for line, text in lines if not is_comment(text.lstrip()) or re.match(rb"#\w*[,;\t]", text))


# A header and a pair are both two names. The one must not be taken for the other.


def _has_header(source: Source, layout: Layout) -> bool:
    """Unless the first line looks like those that follow: its names are numbers, or theirs with other numbers."""
    later = (text.decode() for line, text in _filled_lines(source) if line > layout.line)
    rows = [split_line(text, layout.delimiter) for text in islice(later, OPENING_LINES)]
    rows = [fields for fields in rows if [field for field in fields if field] != layout.first]  # A header may recur.
    stems = [{_stem(fields[k]) for fields in rows if k < len(fields)} for k in layout.wanted]
    is_alike = [_stem(name) in known or is_numeric(name) for name, known in zip(layout.first, stems, strict=True)]
    if any(is_alike) and not all(is_alike):
        raise _unclear_header(source, layout)
    if not any(is_alike):
        source.notice("the first line is taken as the header", layout.line, example=quote(", ".join(layout.first)))
    return not any(is_alike)


def _stem(name: str) -> str:
    return re.sub(r"\d+", "0", name)


def _check_header_is_no_pair(
    source: Source, layout: Layout, lines: Ints, row: Ints, column: Ints, constraints: NameTable, variables: NameTable
) -> None:
    """Its names must not come again. And if the next pair alone has names of its own, that is the header."""
    first_row, first_column = (
        table.find(name.encode()) for table, name in zip((constraints, variables), layout.first, strict=True)
    )
    if (row == first_row).any() or (column == first_column).any():
        raise _unclear_header(source, layout)
    is_lone = (np.bincount(row)[row] == 1) & (np.bincount(column)[column] == 1)
    if is_lone.size > 2 and is_lone[0] and not is_lone[1:].any():
        names = constraints[int(row[0])].decode(), variables[int(column[0])].decode()
        others = islice(zip(row.tolist(), column.tolist(), strict=True), 1, OPENING_LINES)
        stems = {_stem(name.decode()) for i, j in others for name in (constraints[i], variables[j])}
        if stems.isdisjoint(map(_stem, names)):
            cause = f"{quote(', '.join(names))} may be the header below a title, or a pair"
            raise source.error(lines[0], f"{cause}; remove the title, or move this pair down")


def _unclear_header(source: Source, layout: Layout) -> Exception:
    cause = f"{quote(', '.join(layout.first))} may be a header or a pair, as such names come again"
    return source.error(layout.line, f"{cause}; begin with one header, such as 'constraint,variable'")


# The body


def _read(
    source: Source, layout: Layout, has_header: bool, tables: list[NameTable], what: str
) -> tuple[Ints, list[Ints], Floats | None]:
    """Each row's line, the numbers of its names in these tables, and its last field if that is no name."""
    lines: list[Ints] = [np.empty(0, np.int64)]
    places: list[list[Ints]] = [[np.empty(0, np.int64)] for _ in tables]
    values = [np.empty(0)]
    for block in _blocks_from(source, layout.line + has_header):
        own_lines, fields = _split_plainly(block, layout) or _split_by_csv(source, block, layout)
        lines.append(own_lines)
        for parts, table, names in zip(places, tables, fields, strict=False):
            parts.append(names.look_up(table, add=True))
        if len(fields) > len(tables):
            values.append(_numbers(source, own_lines, fields[-1], layout.delimiter, what))
    has_values = len(layout.wanted) > len(tables)
    return np.concatenate(lines), list(map(np.concatenate, places)), np.concatenate(values) if has_values else None


def _blocks_from(source: Source, line: int) -> Iterator[Block]:
    for block in source.blocks():
        skipped = max(line - block.line, 0)
        text = block.text.split(b"\n", skipped)[-1] if skipped else block.text
        if text != PADDING:
            yield Block(text, block.line + skipped)


def _split_by_csv(source: Source, block: Block, layout: Layout) -> tuple[Ints, list[Names]]:
    rows = list(csv_rows(source, block.lines(), layout.delimiter, layout.wanted, layout.wanted[-1] + 1))
    columns = [Names.of(fields[k] for _, fields in rows) for k in layout.wanted]
    return np.array([line for line, _ in rows], np.int64), columns


def _split_plainly(block: Block, layout: Layout) -> tuple[Ints, list[Names]] | None:
    """The same far sooner, for a block in which every delimiter parts two fields and all lines are alike."""
    text = np.frombuffer(block.text, np.uint8)
    width = layout.wanted[-1] + 1
    ends = np.flatnonzero((text == ord(layout.delimiter)) | (text == LINE_END))
    if ends.size % width or ((text[ends] == LINE_END).reshape(-1, width) != (np.arange(width) == width - 1)).any():
        return None
    starts = np.append(0, ends[:-1] + 1)
    starts += text[starts] == BLANK
    is_quoted = (text[starts] == QUOTE) & (text[ends - 1] == QUOTE) & (ends - starts > 1)
    starts += is_quoted
    ends -= is_quoted
    is_untidy = (starts >= ends) | (text[starts] <= BLANK) | (text[ends - 1] <= BLANK)
    if is_untidy.any() or np.count_nonzero(text == QUOTE) != 2 * np.count_nonzero(is_quoted):
        return None
    with_gaps = Names(text, np.column_stack([starts, ends]).ravel())
    rows = np.arange(ends.size // width)
    return block.line + rows, [with_gaps.take(2 * (width * rows + k)) for k in layout.wanted]


def _numbers(source: Source, lines: Ints, fields: Names, delimiter: str, what: str) -> Floats:
    text = np.insert(fields.text, fields.ends[1:], LINE_END).tobytes()
    if delimiter != ";" or b"." not in text:
        table, _, fault = read_table((text.replace(b",", b".") if delimiter == ";" else text) + PADDING, 1, 1)
        if not fault and table.size == lines.size:
            return table[:, 0]
    values = np.empty(lines.size)
    for k, (line, field) in enumerate(zip(lines.tolist(), fields, strict=True)):
        values[k] = number(plain_number(source, line, field, delimiter, what).encode())
        if math.isnan(values[k]):
            raise source.error(line, f"the {what} {quote(field)} is not a number; write it like 1500 or 2.5")
    return values
