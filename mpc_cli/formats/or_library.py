"""OR-Library's two layouts for set cover. Both begin with the numbers of rows and columns, and ignore line breaks.

By rows (scp): all costs; then for each row, how many columns cover it, and those.
By columns (rail): for each column, its cost, how many rows it covers, and those.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Rows, first_true
from ..model.model import Model
from ._numbers import find_lists
from .covers import cover_model
from .numbers import Numbers
from .source import INFINITE, Source

HEADER = 2  # The numbers of rows and of columns.


class _Layout(NamedTuple):
    owner: str  # What each list belongs to.
    item: str  # What it lists.
    skipped: int  # The numbers that stand before each list's length.
    hint: str


_BY_ROWS = _Layout("row", "column", 0, "if the file lists each column's rows, use --format rail")
_BY_COLUMNS = _Layout("column", "row", 1, "if the file lists each row's columns, use --format scp")


class _Lists(NamedTuple):
    heads: Ints  # Where each list's length stands.
    owners: Rows  # One for each item.
    items: Rows


def read_scp(source: Source) -> Model:
    numbers = Numbers(source, source.blocks())
    rows = numbers.count(0, "rows")
    columns = numbers.count(1, "columns")
    if HEADER + columns > numbers.values.size:
        raise numbers.error(HEADER + columns, f"the file ends before the costs of all {columns:,} columns")
    lists = _lists(numbers, HEADER + columns, rows, columns, _BY_ROWS)
    return cover_model(source, rows, _costs(numbers, HEADER + np.arange(columns)), lists.owners, lists.items)


def read_rail(source: Source) -> Model:
    numbers = Numbers(source, source.blocks())
    rows = numbers.count(0, "rows")
    columns = numbers.count(1, "columns")
    lists = _lists(numbers, HEADER, columns, rows, _BY_COLUMNS)
    source.check_declared(int(numbers.lines[0]), rows, "rows", mentioned=lists.items.size)
    return cover_model(source, rows, _costs(numbers, lists.heads - 1), lists.items, lists.owners)


def _lists(numbers: Numbers, first: int, count: int, item_count: int, layout: _Layout) -> _Lists:
    """The `count` lists that fill the file from the place `first` on."""
    values = numbers.values
    heads = np.empty(min(count, values.size), np.int64)
    found, place = find_lists(values, first, layout.skipped, heads)
    if found < count:
        raise numbers.error(place, f"{_list_fault(values, place, found + 1, layout)}; {layout.hint}")
    if place < values.size:
        raise numbers.error(place, f"more numbers follow the last of the {count:,} {layout.owner}s; {layout.hint}")
    is_item = np.arange(values.size) >= first
    is_item[heads] = False
    is_item[heads - layout.skipped] = False
    owners = np.repeat(np.arange(count, dtype=np.int32), values[heads].astype(np.int64))
    return _Lists(heads, owners, numbers.indices(is_item, item_count, layout.item))


def _list_fault(values: Floats, place: int, number: int, layout: _Layout) -> str:
    if place >= values.size:
        return f"the file ends before {layout.owner} {number:,}"
    length = values[place]
    if length >= 0 and length == np.floor(length):
        return f"the file ends before the {length:.15g} {layout.item}s of {layout.owner} {number:,}"
    return f"{layout.owner} {number:,} has {length:.15g} {layout.item}s, which is not a count"


def _costs(numbers: Numbers, places: Ints) -> Floats:
    cost = numbers.values[places]
    if (j := first_true(np.abs(cost) >= INFINITE)) is not None:
        raise numbers.error(int(places[j]), f"the cost of column {j + 1:,} is infinite; keep magnitudes below 1e20")
    return cost
