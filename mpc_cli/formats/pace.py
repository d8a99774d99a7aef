"""The PACE challenge's files for hitting set and dominating set. A line that begins with c is a comment.

After `p hs VERTICES SETS`, each line lists the vertices of a set, of which one must be chosen.
After `p ds VERTICES EDGES`, each line is an edge, and each vertex must be chosen or have a neighbour that is.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..core.arrays import first_true
from ..core.errors import counted, quote
from ..model.model import Model
from .covers import cover_model
from .limits import is_digits
from .numbers import Numbers
from .source import MOST_ROWS, Block, Source

COMMENTS = re.compile(rb"(?:[ \t\n]++|c[^\n]*+)*+")
LISTED = {b"hs": "set", b"ds": "edge"}


class _Header(NamedTuple):
    line: int
    listed: str  # What each further line is.
    vertices: int
    lines: int


def read_pace(source: Source) -> Model:
    header, blocks = _header(source, source.blocks())
    numbers = Numbers(source, blocks, comment=b"c")
    _check_lines(source, header, numbers)
    source.check_declared(header.line, header.vertices, "vertices", mentioned=numbers.values.size)
    vertex = numbers.indices(slice(None), header.vertices, "vertex")
    cost = np.ones(header.vertices)
    if header.listed == "set":
        sets = np.repeat(np.arange(header.lines, dtype=np.int32), numbers.lengths)
        return cover_model(source, header.lines, cost, sets, vertex)
    one, other = vertex.reshape(-1, 2).T
    itself = np.arange(header.vertices, dtype=np.int32)
    return cover_model(source, header.vertices, cost, np.r_[itself, one, other], np.r_[itself, other, one])


def _header(source: Source, blocks: Iterator[Block]) -> tuple[_Header, Iterator[Block]]:
    """Also returns the text that follows it."""
    for text, line in blocks:
        comments = COMMENTS.match(text)
        at = comments.end() if comments else 0
        if text[at] != 0:
            line += text.count(b"\n", 0, at)
            end = text.index(b"\n", at)
            return _parsed_header(source, text[at:end], line), chain([Block(text[end + 1 :], line + 1)], blocks)
    raise source.error(1, "the file is empty, or holds only comments: there is no model")


def _parsed_header(source: Source, text: bytes, line: int) -> _Header:
    fields = text.lower().split()
    if len(fields) != 4 or fields[0] != b"p" or fields[1] not in LISTED or not all(map(is_digits, fields[2:])):
        expected = "'p hs VERTICES SETS' for a hitting set, or 'p ds VERTICES EDGES' for a dominating set"
        raise source.error(line, f"the first line is {quote(text)}, but must be {expected}")
    vertices, lines = map(int, fields[2:])
    if max(vertices, lines) > MOST_ROWS:
        raise source.error(line, f"the sizes are over the limit of {MOST_ROWS:,}")
    return _Header(line, LISTED[fields[1]], vertices, lines)


def _check_lines(source: Source, header: _Header, numbers: Numbers) -> None:
    found = numbers.lines.size
    declared = f"line {header.line} declares {counted(header.lines, header.listed)}"
    if found > header.lines:
        raise source.error(int(numbers.lines[header.lines]), f"{declared}, but this is one more")
    if found < header.lines:
        last = int(numbers.lines[-1]) if found else header.line
        raise source.error(last, f"{declared}, but the file ends after {found:,}; it may be cut short")
    if header.listed == "edge" and (k := first_true(numbers.lengths != 2)) is not None:
        raise source.error(int(numbers.lines[k]), f"an edge has two vertices, but this line has {numbers.lengths[k]:,}")
