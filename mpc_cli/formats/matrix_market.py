"""Matrix Market files. SciPy's reader is not used: it misreads 1.5D+02 and 2,5 without a word."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Rows, first_true
from ..core.errors import UnsupportedError, counted, quote
from ..core.matrix import Matrix
from ..core.system import system
from ._table import number, read_table
from .limits import is_digits
from .source import INFINITE, MOST_ROWS, Block, Source

BANNER = "%%MatrixMarket matrix coordinate real general"
LONGEST_BANNER = 200
BYTES_PER_ROW = 100  # About what solving needs for each row and column, besides the entries.


class Entries(NamedTuple):
    row: Rows
    column: Rows
    value: Floats
    line: Ints

    @classmethod
    def joined(cls, parts: list[Entries]) -> Entries:
        """This empties the list, to spare memory."""
        none = cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0, np.int64))
        entries = cls(*map(np.concatenate, zip(none, *parts, strict=True)))
        parts.clear()
        return entries


class Banner(NamedTuple):
    coordinate: bool
    field: str
    symmetric: bool


@dataclass(frozen=True)
class Header:
    coordinate: bool
    field: str
    symmetric: bool
    m: int
    n: int
    count: int  # The entries that the file must list.
    line: int  # Of the sizes.

    @property
    def width(self) -> int:
        """The number of fields in an entry's line."""
        if not self.coordinate:
            return 1
        return 2 if self.field == "pattern" else 3


def is_banner(text: bytes) -> bool:
    return text.lstrip().lower().startswith((b"%%matrixmarket", b"%matrixmarket"))


def read_matrix(source: Source, vector: bool = False) -> Matrix:
    """The entries of a vector may be negative or infinite; those of a matrix may not."""
    header, body = read_header(source, vector)
    entries = Entries.joined(list(read_entries(source, header, body, vector)))
    check_count(source, header, entries.value.size)
    return to_matrix(source, header, mirrored(source, entries) if header.symmetric else entries)


def read_header(source: Source, vector: bool = False) -> tuple[Header, Iterator[Block]]:
    """The banner and the size line; and the blocks that follow them."""
    blocks = source.blocks()
    banner = None
    line = 1
    for block in blocks:
        end = 0
        for line in range(block.line, block.line + block.text.count(b"\n")):
            begin = end
            end = block.text.index(b"\n", begin) + 1
            text = block.text[begin:end].strip()
            if text and not banner:
                banner = _banner(source, text, line)
            elif banner and text and not text.startswith(b"%"):
                return _sizes(source, banner, text, line, vector), chain([Block(block.text[end:], line + 1)], blocks)
    raise source.error(line, "the file ends before its size line; copy it again" if banner else "the file is empty")


def _banner(source: Source, text: bytes, line: int) -> Banner:
    words = text[:LONGEST_BANNER].decode(errors="replace").lower().split()
    if is_banner(text) and len(words) == 5 and words[1] == "matrix" and words[2] in ("coordinate", "array"):
        layout, field, symmetry = words[2], words[3].removeprefix("unsigned-"), words[4]
        if field == "complex" or symmetry in ("hermitian", "skew-symmetric"):
            raise UnsupportedError(
                f"{source.name}: line {line}: a {field} {symmetry} matrix is no part of a positive LP"
            )
        is_known = field in ("real", "double", "integer") or (field, layout) == ("pattern", "coordinate")
        if is_known and symmetry in ("general", "symmetric"):
            return Banner(layout == "coordinate", field, symmetry == "symmetric")
    raise source.error(line, f"{quote(text)} is no known Matrix Market banner; begin with one like '{BANNER}'")


def _sizes(source: Source, banner: Banner, text: bytes, line: int, vector: bool) -> Header:
    fields = text.split(None, 3)
    count, wanted = (3, "rows, columns and entries") if banner.coordinate else (2, "rows and columns")
    if len(fields) != count or not all(map(is_digits, fields)):
        raise source.error(line, f"{quote(text)} is no size line; write the numbers of {wanted}")
    m, n, *listed = map(int, fields)
    _check_shape(source, m, n, banner.symmetric, line)
    if listed and not vector:
        source.check_declared(line, m, "rows", 2 * listed[0])
        source.check_declared(line, n, "columns", 2 * listed[0])
    cells = m * (m + 1) // 2 if banner.symmetric else m * n
    return Header(*banner, m, n, listed[0] if listed else cells, line)


def _check_shape(source: Source, m: int, n: int, symmetric: bool, line: int) -> None:
    if max(m, n) > MOST_ROWS:
        raise source.error(line, f"the size {m} x {n} is over the limit of {MOST_ROWS:,} rows or columns")
    if (m + n) * BYTES_PER_ROW > system.physical_memory():
        raise source.error(line, f"the size {m} x {n} needs more memory than this machine has")
    if symmetric and m != n:
        raise source.error(line, f"a symmetric matrix must be square, not {m} x {n}; write 'general' in the banner")


def read_entries(source: Source, header: Header, body: Iterator[Block], vector: bool = False) -> Iterator[Entries]:
    """The checked entries of each block, counted from 0. Lines are kept for a symmetric matrix only."""
    seen = 0
    for block in body:
        table, lines, stopped = read_table(*block, header.width)
        if seen + lines.size > header.count:
            total = seen + lines.size + sum(read_table(*later, header.width)[1].size for later in body)
            message = f"{counted(total, 'entry')} are listed, but {header.count:,} declared; correct the size line"
            raise source.error(lines[header.count - seen], message)
        value = np.ones(lines.size) if header.field == "pattern" else table[:, -1].copy()
        _check_values(source, header, value, lines, vector)
        if header.coordinate:
            row, column = _positions(source, header, table, lines)
        else:
            row, column = _next_cells(header, seen, lines.size)
        if stopped:
            raise _bad_line(source, *stopped, header.width)
        seen += lines.size
        yield Entries(row, column, value, lines if header.symmetric else np.empty(0, np.int64))


def check_count(source: Source, header: Header, count: int) -> None:
    if count != header.count:
        message = f"{counted(header.count, 'entry')} declared, but {count:,} listed; the file may be truncated"
        raise source.error(header.line, message)


def _bad_line(source: Source, line: int, text: bytes, width: int) -> Exception:
    fields = text.split(None, width + 1)
    if wrong := [field for field in fields[:width] if math.isnan(number(field))]:
        return source.error(line, f"{quote(wrong[0])} is not a number; write numbers like 1.5 or 2e-3, with no commas")
    return source.error(line, f"{quote(text.strip())} has the wrong number of fields; the banner asks for {width}")


def _check_values(source: Source, header: Header, value: Floats, lines: Ints, vector: bool) -> None:
    if header.field == "integer" and (k := first_true(value != np.floor(value))) is not None:
        raise source.error(lines[k], f"{value[k]} is a fraction in an integer file; write 'real' in the banner")
    if vector:
        return
    if (k := first_true(np.abs(value) >= INFINITE)) is not None:
        raise source.error(lines[k], f"the entry {value[k]} is infinite; keep magnitudes below 1e20")
    if (k := first_true(value < 0)) is not None:
        source.unsupport(lines[k], f"the entry {value[k]} is negative")


def _positions(source: Source, header: Header, table: Floats, lines: Ints) -> tuple[Rows, Rows]:
    index = table[:, :2]
    wrong = (index < 1) | (index > (header.m, header.n)) | (index != np.floor(index))
    if wrong.any():
        k = wrong.any(axis=1).argmax()
        position = f"({index[k, 0]:.12g}, {index[k, 1]:.12g})"
        size = f"{header.m} x {header.n}"
        raise source.error(lines[k], f"the index {position} is out of range for a {size} matrix; count from 1")
    return (index[:, 0] - 1).astype(np.int32), (index[:, 1] - 1).astype(np.int32)


def _next_cells(header: Header, seen: int, count: int) -> tuple[Rows, Rows]:
    """An array lists its cells column by column; a symmetric one, only those on and below the diagonal."""
    cell = np.arange(seen, seen + count)
    m = max(header.m, 1)
    if header.symmetric:
        first_cell = np.r_[0, np.cumsum(np.arange(m, max(m - seen - count, 0), -1))]
        column = np.searchsorted(first_cell, cell, "right") - 1
        row = column + cell - first_cell[column]
    else:
        column, row = np.divmod(cell, m)
    return row.astype(np.int32), column.astype(np.int32)


def mirrored(source: Source, entries: Entries) -> Entries:
    """The entries of a symmetric file, with the mirror image of each that is off the diagonal."""
    row, column, value, line = entries
    if (row < column).any():
        _refuse_both_triangles(source, entries)
    off = row != column
    return Entries(np.r_[row, column[off]], np.r_[column, row[off]], np.r_[value, value[off]], line)


def _refuse_both_triangles(source: Source, entries: Entries) -> None:
    row, column, _, line = entries
    pair = np.maximum(row, column).astype(np.int64) * MOST_ROWS + np.minimum(row, column)
    first = first_true(np.isin(pair, np.intersect1d(pair[row < column], pair[row > column])))
    if first is not None:
        k = ((pair == pair[first]) & (row != row[first])).argmax()
        position = f"({row[k] + 1}, {column[k] + 1})"
        raise source.error(line[k], f"a symmetric file holds both {position} and its mirror image; keep one triangle")


def to_matrix(source: Source, header: Header, entries: Entries) -> Matrix:
    row, column, value, _ = entries
    matrix = Matrix.from_entries(header.m, header.n, row, column, value)
    repeats = int(np.count_nonzero(value)) - matrix.nonzeros
    if header.field != "pattern":
        source.notice("repeated entries are summed", count=repeats)
        return matrix
    source.notice("a repeated position in a pattern file stays 1", count=repeats)
    return Matrix(matrix.m, matrix.start, matrix.row, np.ones(matrix.nonzeros)).packed() if repeats else matrix
