"""Vectors: a Matrix Market row or column, or plain text with one number a line or one line of numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError, counted, quote
from ._table import number
from .matrix_market import is_banner, read_matrix
from .source import LineError, Source
from .tables import content_lines, fields_of, is_word


def read_numbers(source: Source) -> Floats:
    first = next((block.text for block in source.blocks() if block.text.strip(b"\0 \t\n")), b"")
    return _from_matrix_market(source) if is_banner(first) else _from_text(source)


def read_vector(source: Source, size: int, of: str) -> Floats:
    """A vector that must have one number for each of `size` things, which `of` names."""
    vector = read_numbers(source)
    if vector.size != size:
        raise InputError(f"{source.name}: holds {counted(vector.size, 'number')}, but there are {size:,} {of}")
    return vector


def _from_matrix_market(source: Source) -> Floats:
    matrix = read_matrix(source, vector=True)
    if 1 not in (matrix.m, matrix.n):
        raise InputError(f"{source.name}: is a {matrix.m} x {matrix.n} matrix; a vector has one row or one column")
    return matrix.column(0) if matrix.n == 1 else matrix.dots(np.ones(1))


def _from_text(source: Source) -> Floats:
    numbers: list[float] = []
    wide = None  # The first line with several fields. It must be the only line.
    for count, (line, text) in enumerate(_filled_lines(source)):
        value = number(text)
        if not math.isnan(value) and not wide:  # This is the usual case, and needs no splitting.
            numbers.append(value)
            continue
        fields = _fields(text)
        if count == 0 and is_word(fields[0]) and (all(map(is_word, fields)) or not re.search(rb"[,;\t]", text)):
            source.notice("the first line is taken as a title", line, example=quote(text))
            continue
        if len(fields) > 1 and not wide:
            wide = line, text
        if wide and numbers:
            raise _mixed_layouts(source, *wide)
        numbers += [_number(source, line, field) for field in fields]
    return np.array(numbers, np.float64)


def _filled_lines(source: Source) -> Iterator[tuple[int, bytes]]:
    """Without a spreadsheet's empty columns and rows."""
    stripped = ((line, text.strip().rstrip(b",; \t")) for line, text in content_lines(source))
    return ((line, text) for line, text in stripped if text)


def _fields(text: bytes) -> list[bytes]:
    """Without semicolons, a comma separates numbers. It may stand beside blanks, which do so too."""
    if b";" in text:
        return fields_of(text)
    return fields_of(re.sub(rb"[ \t]*,[ \t]*|[ \t]+", b",", text), b",")


def _mixed_layouts(source: Source, line: int, text: bytes) -> LineError:
    cause = f"{quote(text)} has several fields, among several lines (an index column, or decimal commas?)"
    return source.error(line, f"{cause}; write one number a line, with decimal points")


def _number(source: Source, line: int, field: bytes) -> float:
    if math.isnan(value := number(field)):
        what = f"{quote(field)} is not a number" if field else "a field is empty"
        raise source.error(line, f"{what}; write one number a line, like 1.5 or 2e-3")
    return value
