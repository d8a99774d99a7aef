"""What the records of an MPS file mean: from the scanner's arrays to a Model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Bytes, Floats, Ints, Rows, compact, constant
from ..core.matrix import Matrix
from ..core.names import Names
from ..errors import quote
from ..model import Model
from ._mps import BOUND_TYPES, Scanner
from .limits import first_repeat, unbounded, unreachable
from .source import Source

OBJECTIVE, DROPPED = -1, -2


class Records(NamedTuple):
    """The records of RHS, RANGES or BOUNDS, in file order."""

    kind: Bytes
    target: Rows  # a row or a column
    value: Floats
    line: Ints

    def where(self, chosen: np.ndarray) -> Records:
        return Records(*(field[chosen] for field in self))

    def of_type(self, *types: str) -> np.ndarray:
        return np.array([name in types for name in BOUND_TYPES])[self.kind]


class Assembly:
    def __init__(self, source: Source, scanner: Scanner) -> None:
        self.source, self.scanner = source, scanner
        self.objective_name: tuple[bytes, int] | None = None
        self._cuts, self._closed_rows, self._declared_columns = slice(0), 0, 0
        self._values: Floats = np.empty(0)
        self._records: dict[str, Records] = {}

    def close(self, section: str) -> None:
        """Take what the scanner has collected in a section."""
        scanner = self.scanner
        if section == "USERCUTS":
            self._cuts = slice(self._closed_rows, len(scanner.rows))
        self._closed_rows = len(scanner.rows)
        if section == "COLUMNS":
            self._declared_columns, self._values = len(scanner.columns), compact(scanner.value.take())
        if section in ("RHS", "RANGES", "BOUNDS"):
            self._records[section] = self._take_records(section)

    def place_rows(self) -> None:
        """Choose the objective, and number the rows that stay."""
        self._letters = letters = self.scanner.row_type.take()
        free = letters == ord("n")
        objective = int(free.argmax()) if free.any() else -1
        if self.objective_name:
            name, line = self.objective_name
            objective = self.scanner.rows.find(name)
            if objective < 0 or not free[objective]:
                raise self.source.error(line, f"OBJNAME {quote(name)} names no N row; correct it or declare the row")
        kept = ~free
        kept[self._cuts] = False
        self._place = np.where(kept, np.cumsum(kept, dtype=np.int32) - 1, DROPPED)
        if objective >= 0:
            self._place[objective] = OBJECTIVE
        self.scanner.place_rows(self._place)
        if (others := np.flatnonzero(free & (self._place == DROPPED))).size:
            example = quote(self.scanner.rows[others[0]])
            self.source.notice("N rows other than the objective are dropped", count=others.size, example=example)
        self.source.notice("USERCUTS rows are dropped", count=len(range(letters.size)[self._cuts]))

    def model(self, maximize: bool) -> Model:
        scanner = self.scanner
        self._rows, self._columns = Names(*scanner.rows.take()), self._column_names()
        kept = np.flatnonzero(self._place >= 0)
        run_column = scanner.run_column.take()
        matrix, cost = self._matrix(run_column, kept), self._cost()
        row_lower, row_upper, offset = self._row_limits()
        lower, upper, remarks = self._bounds(self._marked(run_column))
        rows, columns = self._rows.take(kept).compacted(), self._columns.compacted()
        return Model(
            matrix, cost, offset, maximize, compact(row_lower[kept]), compact(row_upper[kept]), lower, upper,
            rows, columns, self.source.name, self.source.notices(), remarks,
        )  # fmt: skip

    def _column_names(self) -> Names:
        return Names(*self.scanner.columns.take())

    def _marked(self, run_column: Rows) -> Rows:
        """The columns that stand between integer markers."""
        return run_column[self.scanner.run_integer.take().view(bool)]

    def _take_records(self, section: str) -> Records:
        s = self.scanner
        records = Records(s.record_type.take(), s.record_index.take(), s.record_value.take(), s.record_line.take())
        sets, names = s.record_set.take(), Names(*s.sets.take())
        if len(names) > 1:
            message = f"a second {section} set, {quote(names[1])}, after {quote(names[0])}; keep one set"
            raise self.source.error(records.line[(sets == 1).argmax()], message)
        if section != "BOUNDS" and (k := first_repeat(records.target)) is not None:
            message = f"row {quote(s.rows[records.target[k]])} appears twice in {section}; keep one value"
            raise self.source.error(records.line[k], message)
        return records

    def _section(self, section: str) -> Records:
        return self._records.get(section) or self._take_records(section)

    def _matrix(self, run_column: Rows, kept: Ints) -> Matrix:
        scanner, m, n = self.scanner, kept.size, len(self._columns)
        row, value = scanner.row.take(), self._values
        start = np.concatenate([scanner.run_start.take(), np.full(1 + n - self._declared_columns, row.size)])
        if not scanner.split:
            if not value.all():
                zeros = np.flatnonzero(value == 0)
                start, row, value = (
                    start - np.searchsorted(zeros, start),
                    np.delete(row, zeros),
                    np.delete(value, zeros),
                )
            return Matrix(m, start, row, value).packed()
        again = run_column.size - self._declared_columns
        example = quote(self._columns[int(run_column[first_repeat(run_column)])])
        self.source.notice("a column's entries in separate blocks are merged", count=again, example=example)
        column = np.repeat(run_column, np.diff(start[: run_column.size + 1]))
        if (k := first_repeat(column.astype(np.int64) * m + row)) is not None:
            raise self._twice(column[k], kept[row[k]], scanner.late_line.take()[k - row.size])
        return Matrix.from_entries(m, n, row, column, value)

    def _cost(self) -> Floats:
        column, cost = self.scanner.cost_column.take(), np.zeros(len(self._columns))
        if self.scanner.split and (k := first_repeat(column)) is not None:
            line = self.scanner.late_cost_line.take()[k - column.size]
            raise self._twice(column[k], (self._place == OBJECTIVE).argmax(), line)
        cost[column] = self.scanner.cost.take()
        return cost

    def _twice(self, column: np.integer, row: np.integer, line: int) -> Exception:
        names = f"column {quote(self._columns[int(column)])} in row {quote(self._rows[int(row)])}"
        return self.source.error(line, f"the entry of {names} is given twice; keep one, or write their sum")

    def _row_limits(self) -> tuple[Floats, Floats, float]:
        """The limits of all declared rows, and the objective's constant."""
        rhs, ranges, letters, place = self._section("RHS"), self._section("RANGES"), self._letters, self._place
        b, offset = np.zeros(letters.size), 0.0
        b[rhs.target] = unbounded(rhs.value)
        for k in np.flatnonzero((place[rhs.target] == OBJECTIVE) & (rhs.value != 0)):
            offset = -float(b[rhs.target[k]])
            if np.isinf(offset):
                raise self.source.error(rhs.line[k], "the objective's constant is infinite; keep it below 1e20")
            self.source.notice(
                f"RHS on the objective is read as minus its constant, which is so {offset:g}", rhs.line[k]
            )
        lower, upper = np.where(letters == ord("l"), -np.inf, b), np.where(letters == ord("g"), np.inf, b)
        idle = ranges.where(letters[ranges.target] == ord("n"))
        self.source.notice("RANGES on an N row are ignored", idle.line[:1].sum(), idle.line.size)
        row, width = ranges.target, unbounded(ranges.value)
        down = (letters[row] == ord("l")) | ((letters[row] == ord("e")) & (width < 0))
        with np.errstate(invalid="ignore"):  # an infinite range from an infinite limit
            lower[row] = np.where(down, np.where(np.isinf(width), -np.inf, b[row] - abs(width)), lower[row])
            upper[row] = np.where(down, upper[row], np.where(np.isinf(width), np.inf, b[row] + abs(width)))
        for k in np.flatnonzero((place[rhs.target] >= 0) & unreachable(lower[rhs.target], upper[rhs.target])):
            name = quote(self._rows[int(rhs.target[k])])
            raise self.source.error(rhs.line[k], f"row {name} has an infinite limit that cannot be met; make it finite")
        return lower, upper, offset

    def _bounds(self, marked: Rows) -> tuple[Floats, Floats, dict[str, str]]:
        """The bounds of the columns, and for those that a negative upper bound has freed, a remark that says so."""
        records, source, names = self._section("BOUNDS"), self.source, self._columns
        n, is_type = len(names), records.of_type
        if not records.line.size and not marked.size:
            return constant(0, n), constant(np.inf, n), {}
        value = unbounded(records.value)
        low = np.select([is_type("MI", "FR"), is_type("LO", "LI", "FX")], [-np.inf, value], 0)
        high = np.select([is_type("BV"), is_type("UP", "UI", "FX")], [1, value], np.inf)
        for k in np.flatnonzero(unreachable(low, high)):
            name = quote(names[int(records.target[k])])
            raise source.error(
                records.line[k], f"column {name} has an infinite bound that cannot be met; make it finite"
            )
        for k in np.flatnonzero(is_type("SC", "SI"))[:1]:
            source.unsupport(records.line[k], f"column {quote(names[int(records.target[k])])} is semi-continuous")
        for k in np.flatnonzero(records.target == self._declared_columns)[:1]:
            count, example = n - self._declared_columns, quote(names[self._declared_columns])
            source.notice("a name first met in BOUNDS is a new, empty column", records.line[k], count, example)

        integer, binary = np.zeros(n, bool), np.zeros(n, bool)
        integer[marked] = binary[marked] = True
        integer[records.target[is_type("BV", "LI", "UI")]], binary[records.target] = True, False
        source.notice("integer columns are relaxed to continuous ones", count=int(integer.sum()))
        source.notice("an integer column with no bound record lies in [0, 1]", count=int(binary.sum()))

        lower, upper = np.zeros(n), np.where(binary, 1, np.inf)
        sets_low, sets_high = is_type("LO", "LI", "FX", "MI", "FR", "BV"), is_type("UP", "UI", "FX", "PL", "FR", "BV")
        lower[records.target[sets_low]], upper[records.target[sets_high]] = low[sets_low], high[sets_high]
        freeing = records.where(high < 0)
        freeing = freeing.where(~np.isin(freeing.target, records.target[sets_low]))
        lower[freeing.target] = -np.inf
        ruling = "a negative upper bound with no lower bound makes the lower bound -inf"
        source.notice(ruling, freeing.line[:1].sum(), freeing.line.size)
        remarks = {names[j]: f"line {line}: {ruling}" for j, line in zip(freeing.target, freeing.line, strict=True)}
        return lower, upper, remarks
