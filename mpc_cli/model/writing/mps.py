"""Writes free-format MPS."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...core.errors import InputError, quote
from ...core.names import unused_name
from .common import Contents, check_names, number

# HiGHS takes a line that starts with one of these for a header, even if it is indented and has more fields.
HEADERS_WITH_FIELDS = ("NAME", "OBJSENSE", "QCMATRIX", "QSECTION", "CSECTION")
NO_BOUND = -1e30


def lines(model: Contents) -> Iterator[str]:
    check_names("MPS", "constraint", model.row_names, _fault_of_row)
    check_names("MPS", "variable", model.column_names, _fault_of_column)
    taken = {*model.row_names, *model.column_names}
    objective, rhs, ranges, bounds = (unused_name(name, taken) for name in ("objective", "rhs", "range", "bound"))
    bounds_of_rows = zip(model.row_names, model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    rows = [(name, *_row(name, low, high)) for name, low, high in bounds_of_rows]

    yield "NAME model"
    if model.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {objective}")
    yield from (f" {kind}  {name}" for name, kind, _, _ in rows)
    yield "COLUMNS"
    yield from _columns(model, objective)
    yield "RHS"
    if model.offset:
        yield f"    {rhs} {objective} {number(-model.offset)}"
    yield from (f"    {rhs} {name} {number(value)}" for name, _, value, _ in rows if value)
    if any(width for *_, width in rows):
        yield "RANGES"
        yield from (f"    {ranges} {name} {number(width)}" for name, _, _, width in rows if width)
    yield "BOUNDS"
    yield from _all_bounds(model, bounds)
    yield from _rules(model)
    yield "ENDATA"


def _all_bounds(model: Contents, set_name: str) -> Iterator[str]:
    semis = {semi.column for semi in model.rules.semis}
    columns = zip(model.column_names, model.lower.tolist(), model.upper.tolist(), model.is_integer, strict=True)
    for j, (name, lower, upper, is_integer) in enumerate(columns):
        records = (
            _semi_bounds(lower, upper) if j in semis and not lower <= 0 <= upper else _bounds(lower, upper, is_integer)
        )
        yield from (f" {kind} {set_name} {name} {value}".rstrip() for kind, value in records)


def _semi_bounds(lower: float, upper: float) -> Iterator[tuple[str, str]]:
    """Readers take an upper bound of 0 for none. Above a positive lower bound, it leaves only 0."""
    if upper == 0:
        yield "FX", "0"
        return
    yield ("MI", "") if lower == -math.inf else ("LO", number(lower))
    yield "SC", number(min(upper, -NO_BOUND))


def _rules(model: Contents) -> Iterator[str]:
    names = model.column_names
    if model.rules.sets:
        check_names("MPS", "set", (each.name for each in model.rules.sets), _fault_of_row)
        yield "SOS"
    for name, size, columns in model.rules.sets:
        yield f" S{size} SOS {name} 1"
        yield from (f"    {names[j]} {k}" for k, j in enumerate(columns, 1))
    if model.rules.indicators:
        yield "INDICATORS"
    for each in model.rules.indicators:
        yield f" IF {model.row_names[each.row]} {names[each.column]} {each.value}"


def _fault_of_row(name: str) -> str | None:
    if name.startswith("$"):
        return "a field that starts with $ is a comment"
    return "it marks the integer variables" if name == "'MARKER'" else None


def _fault_of_column(name: str) -> str | None:
    return "it is the header of a section" if name.upper() in HEADERS_WITH_FIELDS else _fault_of_row(name)


def _row(name: str, low: float, high: float) -> tuple[str, float, float]:
    """Its kind, its right-hand side and its range.

    A range starts from the end from which it gives the other exactly.
    """
    if low > high:
        raise InputError(f"an MPS file cannot hold the constraint {quote(name)}, whose lower bound is above its upper")
    if low == high:
        return "E", low, 0
    if high == math.inf:
        return "G", max(low, NO_BOUND), 0
    if low == -math.inf:
        return "L", high, 0
    width = high - low
    starts_low = low + width == high or (high - width != low and abs(low) < abs(high))
    return ("G", low, width) if starts_low else ("L", high, width)


def _columns(model: Contents, objective: str) -> Iterator[str]:
    matrix = model.matrix
    starts = matrix.start.tolist()
    is_in_markers = False
    for j, (name, cost) in enumerate(zip(model.column_names, model.cost.tolist(), strict=True)):
        if model.is_integer[j] != is_in_markers:
            is_in_markers = not is_in_markers
            yield _marker(is_in_markers)
        span = slice(starts[j], starts[j + 1])
        if cost or span.start == span.stop:
            yield f"    {name} {objective} {number(cost)}"
        for i, entry in zip(matrix.row[span].tolist(), matrix.value[span].tolist(), strict=True):
            yield f"    {name} {model.row_names[i]} {number(entry)}"
    if is_in_markers:
        yield _marker(False)


def _marker(begins: bool) -> str:
    return f"    MARKER 'MARKER' '{'INTORG' if begins else 'INTEND'}'"


def _bounds(lower: float, upper: float, is_integer: bool) -> Iterator[tuple[str, str]]:
    """Readers differ on an integer variable with no bounds, and on a negative upper bound alone. So those get both."""
    if lower == upper:
        yield "FX", number(lower)
    elif (lower, upper) == (-math.inf, math.inf):
        yield "FR", ""
    else:
        if lower or upper < 0 or is_integer:
            yield ("MI", "") if lower == -math.inf else ("LO", number(lower))
        if upper < math.inf or is_integer:
            yield ("PL", "") if upper == math.inf else ("UP", number(upper))
