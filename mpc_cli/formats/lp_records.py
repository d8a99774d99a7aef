"""What the rows, bounds and lists of an LP file mean: from the collector's arrays to a Model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core._buffers import NameTable
from ..core.arrays import Floats, Ints, Rows, constant, first_true
from ..core.errors import quote
from ..core.matrix import Matrix
from ..core.names import Names
from ..model.model import Model
from ..model.rules import Indicator
from ._lp import Collector
from .limits import integer_marks, unreachable
from .rule_records import RuleRecords
from .slips import check_empty_columns, check_marks
from .source import Source


class Extras(NamedTuple):
    """Rows go by the collector's numbers, in which 0 is the objective."""

    cuts: list[range]  # The rows of user cuts.
    general: Rows
    binary: Rows
    semi: Rows
    conditions: list[int]  # The rows that hold the condition of an indicator, whose constraint is the next row.
    rules: RuleRecords


def assemble(
    source: Source, table: NameTable, collected: Collector, maximize: bool, extras: Extras, columns_in_rows: int
) -> Model:
    cuts, general, binary, semi, conditions, rules = extras
    row_word = collected.row_word.take()
    made_up, word_of_row = _name_rows(source, table, row_word[1:].astype(np.int64))
    words = Names.joined([Names(*table.take()), made_up])
    columns = words.take(collected.column_word.take().astype(np.int64))
    cost, matrix = _cost_and_matrix(collected, len(columns))

    row_lower = collected.row_lower.take()
    source.notice("user cuts are dropped", count=sum(map(len, cuts)))
    kept = np.delete(np.arange(matrix.m), [i - 1 for section in (*cuts, conditions) for i in section])
    indicators = _indicators(matrix, row_lower, conditions, kept)
    matrix = matrix.rows(kept) if kept.size < matrix.m else matrix
    check_marks(source, columns, has_operators=True)
    bound_column = collected.bound_column.take()
    check_empty_columns(source, columns, columns_in_rows, np.concatenate([bound_column, general, binary, semi]))
    if len(columns) > columns_in_rows:
        ruling = "a name first met in bounds or in a list is a new, empty column"
        source.notice(ruling, count=len(columns) - columns_in_rows, example=quote(columns[columns_in_rows]))
    lower, upper = _bounds(source, collected, columns, bound_column, binary)
    integer = np.zeros(len(columns), bool)
    integer[general] = True
    integer[binary] = True
    marked = integer_marks(integer)

    model = Model(
        matrix=matrix,
        cost=cost,
        offset=float(0 - row_lower[0]),  # The objective was collected as a row with a limit of 0.
        maximize=maximize,
        row_lower=row_lower[1:][kept],
        row_upper=collected.row_upper.take()[1:][kept],
        lower=lower,
        upper=upper,
        row_names=words.take(word_of_row[kept]).compacted(),
        column_names=columns.compacted(),
        source=source.name,
        notices=source.notices(),
        marked=marked,
    )
    return rules.applied_to(model, semi.tolist(), indicators)


def _indicators(matrix: Matrix, row_lower: Floats, conditions: list[int], kept: Ints) -> list[Indicator]:
    """The matrix lacks the objective, so its row i is the collector's i + 1."""
    rows = np.intersect1d(np.array(conditions, np.int64), kept)
    if not rows.size:
        return []
    columns, _, _ = matrix.transposed.columns(rows - 1).entries()
    fields = np.searchsorted(kept, rows), columns, row_lower[rows].astype(int)
    return list(map(Indicator, *(field.tolist() for field in fields)))


def _cost_and_matrix(collected: Collector, n: int) -> tuple[Floats, Matrix]:
    ends = collected.row_end.take()
    column = collected.column.take()
    value = collected.value.take()
    costs = ends[0]
    cost = np.bincount(column[:costs], value[:costs], n).astype(np.float64)
    row = np.repeat(np.arange(ends.size - 1, dtype=np.int32), np.diff(ends))
    return cost, Matrix.from_entries(ends.size - 1, n, row, column[costs:], value[costs:])


def _name_rows(source: Source, table: NameTable, word: Ints) -> tuple[Names, Ints]:
    """Names for the unnamed and the repeated rows; and each row's place among the file's words followed by these."""
    first_use = np.full(len(table) + 1, word.size)
    first_use[word[::-1]] = np.arange(word.size)[::-1]
    nameless = np.flatnonzero((word < 0) | (first_use[word] != np.arange(word.size)))
    names = []
    for k, known in zip(nameless.tolist(), word[nameless].tolist(), strict=True):
        name = b"R%d" % (k + 1) if known < 0 else b"%s_%d" % (table[known], k + 1)
        while table.find(name) >= 0:
            name += b"_"
        if known >= 0:
            source.notice("a row that repeats a name is kept under a new one", example=quote(name))
        names.append(name.decode())
    word[nameless] = len(table) + np.arange(nameless.size)
    return Names.of(names), word


def _bounds(source: Source, collected: Collector, columns: Names, column: Rows, binary: Rows) -> tuple[Floats, Floats]:
    line = collected.bound_line.take()
    low = collected.bound_lower.take()
    high = collected.bound_upper.take()
    n = len(columns)
    if not column.size and not binary.size:
        return constant(0, n), constant(np.inf, n)
    if (k := first_true(unreachable(low, high))) is not None:
        name = quote(columns[int(column[k])])
        raise source.error(line[k], f"variable {name} has an infinite bound that cannot be met; make it finite")
    lower = np.zeros(n)
    upper = np.full(n, np.inf)
    has_low = ~np.isnan(low)
    has_high = ~np.isnan(high)
    lower[column[has_low]] = low[has_low]
    upper[column[has_high]] = high[has_high]
    crossed = upper < 0
    crossed[column[has_low]] = False
    if crossed.any():
        ruling = "a negative upper bound leaves the lower bound at 0, which cannot be met"
        source.notice(ruling, count=int(crossed.sum()), example=quote(columns.first(crossed)))
    lower[binary] = np.maximum(lower[binary], 0)
    upper[binary] = np.minimum(upper[binary], 1)
    return lower, upper
