"""Vectors: a Matrix Market row or column, or plain text with one number a line or one line of numbers."""

from __future__ import annotations

import math
import re

import numpy as np

from ..core.arrays import Floats
from ..errors import InputError, counted, quote
from ._table import number
from .matrix_market import is_banner, read_matrix
from .source import Source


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
    lines, wide = 0, None
    for block in source.blocks():
        for line, text in block.lines():
            text = text.strip()
            if not text or text.startswith((b"#", b"%")):
                continue
            lines += 1
            if not math.isnan(value := number(text)) and not wide:
                numbers.append(value)
                continue
            fields = [field.strip(b'"') for field in re.split(rb"[ \t]*,[ \t]*|[ \t]+", text)]
            if lines == 1 and len(fields) == 1 and _is_title(fields[0]):
                source.notice("the first line is taken as a title", line, example=quote(text))
                continue
            wide = wide or ((line, text) if len(fields) > 1 else None)
            if wide and numbers:
                cause = (
                    f"{quote(wide[1])} has several fields, among several lines (an index column, or decimal commas?)"
                )
                raise source.error(wide[0], f"{cause}; write one number a line, with decimal points")
            numbers += [_number(source, line, field) for field in fields]
    return np.array(numbers, np.float64)


def _is_title(word: bytes) -> bool:
    """A word that is no number, nor an attempt at one."""
    return (
        math.isnan(number(word)) and word.lower() not in (b"nan", b"") and not re.match(rb"[-+.]*\d|\xe2\x88\x92", word)
    )


def _number(source: Source, line: int, field: bytes) -> float:
    if math.isnan(value := number(field)):
        what = f"{quote(field)} is not a number" if field else "a field is empty"
        raise source.error(line, f"{what}; write one number a line, like 1.5 or 2e-3")
    return value
