"""From the arrays that the MPS scanner has collected to a Model."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats, Ints, Rows, compact, first_true
from ..core.errors import quote
from ..core.matrix import Matrix
from ..core.names import Names
from ..model.model import Model
from ._mps import Scanner
from .limits import first_repeat
from .mps_limits import DROPPED, OBJECTIVE, DeclaredRows, Records, column_bounds, objective_constant, row_limits
from .rule_records import RuleRecords
from .source import LineError, Source


class Assembly:
    """Is notified as each section of the file closes, and finally builds the model."""

    def __init__(self, source: Source, scanner: Scanner) -> None:
        self.source = source
        self.scanner = scanner
        self.objective_name: tuple[bytes, int] | None = None  # That of OBJNAME, and its line.
        self._rows = DeclaredRows(np.empty(0, np.uint8), np.empty(0, np.int32))
        self._cuts = range(0)  # The rows of USERCUTS.
        self._closed_rows = 0  # The number of rows in the sections closed so far.
        self._declared_columns = 0
        self._values: Floats = np.empty(0)
        self._records: dict[str, Records] = {}
        self._rules = RuleRecords(source)

    def take_rule(self, section: str, line: int, text: bytes) -> None:
        (self._rules.take_indicator_line if section == "INDICATORS" else self._rules.take_sos_line)(line, text)

    def close(self, section: str) -> None:
        """Take what the scanner has collected in a section."""
        scanner = self.scanner
        if section == "USERCUTS":
            self._cuts = range(self._closed_rows, len(scanner.rows))
        elif section == "COLUMNS":
            self._declared_columns = len(scanner.columns)
            self._values = compact(scanner.value.take())
        elif section in ("RHS", "RANGES", "BOUNDS"):
            self._records[section] = self._take_records(section)
        self._closed_rows = len(scanner.rows)

    def place_rows(self) -> None:
        """Choose the objective, and number the rows that stay."""
        letters = self.scanner.row_type.take()
        is_free = letters == ord("n")
        kept = ~is_free
        kept[self._cuts.start : self._cuts.stop] = False
        place = np.where(kept, np.cumsum(kept, dtype=np.int32) - 1, DROPPED)
        objective = self._named_objective(is_free) if self.objective_name else first_true(is_free)
        if objective is not None:
            place[objective] = OBJECTIVE
        self._rows = DeclaredRows(letters, place)
        self.scanner.place_rows(place)
        others = np.flatnonzero(is_free & (place == DROPPED))
        if others.size:
            example = quote(self.scanner.rows[others[0]])
            self.source.notice("N rows other than the objective are dropped", count=others.size, example=example)
        self.source.notice("USERCUTS rows are dropped", count=len(self._cuts))

    def _named_objective(self, is_free: np.ndarray) -> int:
        assert self.objective_name
        name, line = self.objective_name
        objective = self.scanner.rows.find(name)
        if objective < 0 or not is_free[objective]:
            raise self.source.error(line, f"OBJNAME {quote(name)} names no N row; correct it or declare the row")
        return objective

    def model(self, maximize: bool) -> Model:
        row_names = Names(*self.scanner.rows.take())
        column_names = self._column_names()
        kept = np.flatnonzero(self._rows.place >= 0)
        run_column = self.scanner.run_column.take()
        matrix = self._matrix(run_column, kept, row_names, column_names)
        cost = self._cost(row_names, column_names)
        offset, row_lower, row_upper = self._right_sides(row_names)
        marked = self._marked(run_column)
        bounds = column_bounds(self.source, column_names, self._declared_columns, marked, self._section("BOUNDS"))
        model = Model(
            matrix=matrix,
            cost=cost,
            offset=offset,
            maximize=maximize,
            row_lower=compact(row_lower[kept]),
            row_upper=compact(row_upper[kept]),
            lower=bounds.lower,
            upper=bounds.upper,
            row_names=row_names.take(kept).compacted(),
            column_names=column_names.compacted(),
            source=self.source.name,
            notices=self.source.notices(),
            remarks=bounds.remarks,
            marked=bounds.marked,
        )
        return self._rules.applied_to(model, bounds.semis, [])

    def _column_names(self) -> Names:
        return Names(*self.scanner.columns.take())

    def _marked(self, run_column: Rows) -> Rows:
        """The columns that stand between integer markers."""
        return run_column[self.scanner.run_integer.take().view(bool)]

    def _right_sides(self, row_names: Names) -> tuple[float, Floats, Floats]:
        """The objective's constant, and the limits of all declared rows."""
        rhs = self._section("RHS")
        offset = objective_constant(self.source, self._rows, rhs)
        return offset, *row_limits(self.source, self._rows, row_names, rhs, self._section("RANGES"))

    def _take_records(self, section: str) -> Records:
        scanner = self.scanner
        fields = scanner.record_type, scanner.record_index, scanner.record_value, scanner.record_line
        records = Records(*(field.take() for field in fields))
        sets = scanner.record_set.take()
        set_names = Names(*scanner.sets.take())
        if len(set_names) > 1:
            message = f"a second {section} set, {quote(set_names[1])}, after {quote(set_names[0])}; keep one set"
            raise self.source.error(records.line[(sets == 1).argmax()], message)
        if section != "BOUNDS" and (k := first_repeat(records.target)) is not None:
            message = f"row {quote(scanner.rows[records.target[k]])} appears twice in {section}; keep one value"
            raise self.source.error(records.line[k], message)
        return records

    def _section(self, section: str) -> Records:
        """The records of a section. There are none if the file has no such section."""
        return self._records.get(section) or self._take_records(section)

    def _matrix(self, run_column: Rows, kept: Ints, row_names: Names, column_names: Names) -> Matrix:
        scanner = self.scanner
        m = kept.size
        n = len(column_names)
        row = scanner.row.take()
        start = np.concatenate([scanner.run_start.take(), np.full(1 + n - self._declared_columns, row.size)])
        if not scanner.split:
            return _without_zeros(m, start, row, self._values)
        again = run_column.size - self._declared_columns
        example = quote(column_names[int(run_column[first_repeat(run_column)])])
        self.source.notice("a column's entries in separate blocks are merged", count=again, example=example)
        column = np.repeat(run_column, np.diff(start[: run_column.size + 1]))
        if (k := first_repeat(column.astype(np.int64) * m + row)) is not None:
            line = scanner.late_line.take()[k - row.size]  # Only the last entries have lines, so count from the end.
            raise self._given_twice(line, column_names[int(column[k])], row_names[int(kept[row[k]])])
        return Matrix.from_entries(m, n, row, column, self._values)

    def _cost(self, row_names: Names, column_names: Names) -> Floats:
        column = self.scanner.cost_column.take()
        if self.scanner.split and (k := first_repeat(column)) is not None:
            line = self.scanner.late_cost_line.take()[k - column.size]
            raise self._given_twice(line, column_names[int(column[k])], row_names.first(self._rows.place == OBJECTIVE))
        cost = np.zeros(len(column_names))
        cost[column] = self.scanner.cost.take()
        return cost

    def _given_twice(self, line: int, column: str, row: str) -> LineError:
        entry = f"the entry of column {quote(column)} in row {quote(row)}"
        return self.source.error(line, f"{entry} is given twice; keep one, or write their sum")


def _without_zeros(m: int, start: Ints, row: Rows, value: Floats) -> Matrix:
    if not value.all():
        zeros = np.flatnonzero(value == 0)
        start = start - np.searchsorted(zeros, start)
        row = np.delete(row, zeros)
        value = np.delete(value, zeros)
    return Matrix(m, start, row, value).packed()
