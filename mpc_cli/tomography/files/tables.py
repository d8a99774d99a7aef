"""Reads a table of numbers, which may have a header, and columns of row numbers or angles before the readings."""

from __future__ import annotations

import math
import re

import numpy as np

from ...core.arrays import Floats
from ...core.errors import quote
from ...formats._table import number
from ...formats.source import Source
from ...formats.tables import content_lines, fields_of, is_word
from .common import Scan

DEAD_CELL = b"", b"nan", b"#n/a"
ANGLE_TITLE = rb"(?i)angle|theta|deg|rad"
LEAST_RUN = 4  # So many numbers in even steps are no readings.
EVEN_STEPS = 0.02  # Steps are even if they differ by less than this share, as when angles have been rounded.
APART = 3  # A column that spans this many times as much as its neighbour does not continue it.


def read(source: Source) -> Scan:
    titles, table = _numbers(source)
    if _has_numbered_header(table):
        source.notice("the first row, which numbers the cells, is taken as a header")
        titles = [b""] if math.isnan(table[0, 0]) else []
        table = table[1:]
    angles = None
    if table.shape[1] > LEAST_RUN and _is_row_number(table[:, 0]) and not _names_angles(titles):
        source.notice("the first column, which numbers the rows, is ignored")
        titles = titles[1:]
        table = table[:, 1:]
    if table.shape[1] > LEAST_RUN and (_names_angles(titles) or titles[:1] == [b""] or _looks_like_angles(table)):
        source.notice("the column before the readings is taken as the angles")
        angles = table[:, 0]
        table = table[:, 1:]
    return Scan(table, angles, None, source.notices())


def _numbers(source: Source) -> tuple[list[bytes], Floats]:
    """The fields of the last line of text above the numbers, and the numbers."""
    titles: list[bytes] = []
    rows: list[list[float]] = []
    all_end_in_separator = True
    for line, text in content_lines(source):
        if not text.strip(b" \t,;"):
            continue
        fields = fields_of(text)
        if not rows and _is_title(fields):
            source.notice("a line of text above the numbers is ignored", line)
            titles = fields
            continue
        values = _readings(source, line, fields)
        if rows and len(values) != len(rows[0]):
            raise source.error(line, f"this row has {len(values)} fields, but the first has {len(rows[0])}")
        rows.append(values)
        all_end_in_separator = all_end_in_separator and not fields[-1]
    if not rows:
        raise source.error(1, "the file is empty, or holds no numbers")
    table = np.array(rows)
    titles = titles if len(titles) == table.shape[1] else []
    if all_end_in_separator:
        source.notice("a separator that ends every line adds no cell", count=len(rows))
        table = table[:, :-1]
    return titles, table


def _is_title(fields: list[bytes]) -> bool:
    """Whether it starts with a word, and has no numbers but such as count the cells."""
    words = [field for field in fields if field.lower() not in DEAD_CELL]
    if not words or not is_word(words[0]):
        return False
    values = np.array([number(word) for word in words])
    values = values[~np.isnan(values)]
    return not values.size or _is_even(values)


def _readings(source: Source, line: int, fields: list[bytes]) -> list[float]:
    values = [number(field) for field in fields]
    for field, value in zip(fields, values, strict=True):
        if math.isnan(value) and field.lower() not in DEAD_CELL:
            raise source.error(line, f"{quote(field)} is not a number; write NaN, or nothing, for a dead cell")
    return values


def _is_even(values: Floats) -> bool:
    if values.size < LEAST_RUN or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    return bool(np.ptp(steps) < EVEN_STEPS * np.abs(steps).min())


def _has_numbered_header(table: Floats) -> bool:
    """pandas writes 0, 1, 2 and so on, after an empty field if there is an index."""
    if len(table) < 2:
        return False
    first = 1 if math.isnan(table[0, 0]) else 0
    return _is_even(table[0, first:]) and not _is_even(table[1, first:])


def _is_row_number(column: Floats) -> bool:
    return column.size > 2 and column[0] in (0, 1) and np.array_equal(column, column[0] + np.arange(column.size))


def _names_angles(titles: list[bytes]) -> bool:
    """A title that all columns share, such as angle_0, angle_1, is not that of a column of angles."""
    return [bool(re.search(ANGLE_TITLE, title)) for title in titles[:2]] == [True, False]


def _looks_like_angles(table: Floats) -> bool:
    """The first cell of a detector sees air, or else much the same as the second."""
    first = table[:, 0]
    if first.size < LEAST_RUN or not np.isfinite(first).all():
        return False
    others = np.nan_to_num(table[:, 1:], posinf=0, neginf=0)
    steps = np.diff(first)
    is_sorted = bool((steps > 0).all() or (steps < 0).all())
    if _is_even(first):
        return not _is_even(others[:, 0])
    return bool(np.ptp(first) > APART * np.ptp(others[:, 0] if is_sorted else others))
