"""What the RHS, RANGES and BOUNDS records of an MPS file mean."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Bytes, Flags, Floats, Ints, Rows, constant, first_true
from ..core.errors import quote
from ..core.names import Names
from ._mps import BOUND_TYPES
from .limits import integer_marks, unbounded, unreachable
from .slips import check_empty_columns, check_marks
from .source import Source

OBJECTIVE = -1
DROPPED = -2
FREED = "a negative upper bound with no lower bound makes the lower bound -inf"


class Records(NamedTuple):
    """The records of one section, in file order."""

    kind: Bytes  # Of a bound.
    target: Rows  # A row or a column.
    value: Floats
    line: Ints

    def where(self, chosen: Flags) -> Records:
        return Records(self.kind[chosen], self.target[chosen], self.value[chosen], self.line[chosen])

    def of_type(self, *types: str) -> Flags:
        return np.array([name in types for name in BOUND_TYPES])[self.kind]

    @property
    def first_line(self) -> int:
        return int(self.line[0]) if self.line.size else 0


class DeclaredRows(NamedTuple):
    letters: Bytes  # Each row's type, in lower case.
    place: Rows  # Each row's place in the model, or OBJECTIVE, or DROPPED.

    def are(self, letter: str) -> Flags:
        return self.letters == ord(letter)


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats
    remarks: dict[str, str]  # For each column that a negative upper bound has freed, a remark that says so.
    marked: Flags | None  # The integer columns, if there are any.
    semis: list[int]  # The semi-continuous ones.


def objective_constant(source: Source, rows: DeclaredRows, rhs: Records) -> float:
    k = first_true((rows.place[rhs.target] == OBJECTIVE) & (rhs.value != 0))
    if k is None:
        return 0.0
    offset = -float(unbounded(rhs.value[k]))
    if np.isinf(offset):
        raise source.error(rhs.line[k], "the objective's constant is infinite; keep it below 1e20")
    source.notice(f"RHS on the objective is read as minus its constant, which is so {offset:g}", rhs.line[k])
    return offset


def row_limits(
    source: Source, rows: DeclaredRows, names: Names, rhs: Records, ranges: Records
) -> tuple[Floats, Floats]:
    """The limits of all declared rows."""
    right_side = np.zeros(rows.letters.size)
    right_side[rhs.target] = unbounded(rhs.value)
    lower = np.where(rows.are("l"), -np.inf, right_side)
    upper = np.where(rows.are("g"), np.inf, right_side)

    idle = ranges.where(rows.are("n")[ranges.target])
    source.notice("RANGES on an N row are ignored", idle.first_line, idle.line.size)
    row = ranges.target
    width = np.abs(unbounded(ranges.value))
    downwards = rows.are("l")[row] | (rows.are("e")[row] & (ranges.value < 0))
    anchor = np.where(np.isinf(width), 0, right_side[row])  # An infinite range may start from an infinite limit.
    lower[row[downwards]] = (anchor - width)[downwards]
    upper[row[~downwards]] = (anchor + width)[~downwards]

    k = first_true((rows.place[rhs.target] >= 0) & unreachable(lower[rhs.target], upper[rhs.target]))
    if k is not None:
        name = quote(names[int(rhs.target[k])])
        raise source.error(rhs.line[k], f"row {name} has an infinite limit that cannot be met; make it finite")
    return lower, upper


def column_bounds(source: Source, names: Names, declared: int, marked: Rows, records: Records) -> Bounds:
    """The first `declared` columns stand in COLUMNS, and those `marked` between integer markers."""
    n = len(names)
    check_marks(source, names, has_operators=False)
    check_empty_columns(source, names, declared, records.target)
    if not records.line.size and not marked.size:
        return Bounds(constant(0, n), constant(np.inf, n), {}, None, [])
    is_type = records.of_type
    value = unbounded(records.value)
    low = np.select([is_type("MI", "FR"), is_type("LO", "LI", "FX")], [-np.inf, value], 0)
    is_semi = is_type("SC", "SI")
    has_upper = is_type("UP", "UI", "FX") | (
        is_semi & (value != 0)
    )  # Writers put 0 for a semi-continuous one with none.
    high = np.select([is_type("BV"), has_upper], [1, value], np.inf)
    _check_records(source, names, declared, records, unreachable(low, high))

    is_integer = np.zeros(n, bool)
    is_integer[marked] = True
    is_integer[records.target[is_type("BV", "LI", "UI", "SI")]] = True
    marks = integer_marks(is_integer)

    lower = np.zeros(n)
    upper = np.where(_implicitly_binary(source, n, marked, records), 1, np.inf)
    sets_lower = is_type("LO", "LI", "FX", "MI", "FR", "BV")
    sets_upper = is_type("PL", "FR", "BV") | has_upper
    lower[records.target[sets_lower]] = low[sets_lower]
    upper[records.target[sets_upper]] = high[sets_upper]

    negative = records.where(high < 0)
    freeing = negative.where(~np.isin(negative.target, records.target[sets_lower]))
    lower[freeing.target] = -np.inf
    source.notice(FREED, freeing.first_line, freeing.line.size)
    remarks = {names[j]: f"line {line}: {FREED}" for j, line in zip(freeing.target, freeing.line, strict=True)}
    return Bounds(lower, upper, remarks, marks, records.target[is_semi].tolist())


def _check_records(source: Source, names: Names, declared: int, records: Records, is_unreachable: Flags) -> None:
    def column(k: int) -> str:
        return quote(names[int(records.target[k])])

    if (k := first_true(is_unreachable)) is not None:
        message = f"column {column(k)} has an infinite bound that cannot be met; make it finite"
        raise source.error(records.line[k], message)
    if (k := first_true(records.target == declared)) is not None:
        ruling = "a name first met in BOUNDS is a new, empty column"
        source.notice(ruling, records.line[k], len(names) - declared, column(k))


def _implicitly_binary(source: Source, n: int, marked: Rows, records: Records) -> Flags:
    """The marked columns that have no bound record."""
    binary = np.zeros(n, bool)
    binary[marked] = True
    binary[records.target] = False
    source.notice("an integer column with no bound record lies in [0, 1]", count=int(binary.sum()))
    return binary
