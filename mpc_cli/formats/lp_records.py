"""What the rows, bounds and lists of an LP file mean: from the collector's arrays to a Model."""

from __future__ import annotations

import numpy as np

from ..core._buffers import NameTable
from ..core.arrays import Floats, Ints, Rows, constant
from ..core.matrix import Matrix
from ..core.names import Names
from ..errors import quote
from ..model import Model
from ._lp import Collector
from .limits import unreachable
from .source import Source


def assemble(
    source: Source,
    table: NameTable,
    collected: Collector,
    maximize: bool,
    cuts: list[range],
    general: Rows,
    binary: Rows,
    columns_in_rows: int,
) -> Model:
    """The collector's row 0 is the objective. `cuts` are the rows to drop."""
    row_word, row_lower, row_upper = collected.row_word.take(), collected.row_lower.take(), collected.row_upper.take()
    made_up, name_of_row = _name_rows(source, table, row_word[1:].astype(np.int64))
    words = Names.joined([Names(*table.take()), made_up])
    columns = words.take(collected.column_word.take().astype(np.int64))
    m, n = row_word.size - 1, len(columns)

    end, column, value = collected.row_end.take(), collected.column.take(), collected.value.take()
    cost = np.bincount(column[: end[0]], value[: end[0]], n).astype(np.float64)
    row = np.repeat(np.arange(m, dtype=np.int32), np.diff(end))
    matrix, kept = Matrix.from_entries(m, n, row, column[end[0] :], value[end[0] :]), np.arange(m)
    if dropped := [i - 1 for section in cuts for i in section]:
        source.notice("user cuts are dropped", count=len(dropped))
        kept = np.delete(kept, dropped)
        matrix = matrix.rows(kept)

    if n > columns_in_rows:
        ruling = "a name first met in bounds or in a list is a new, empty column"
        source.notice(ruling, count=n - columns_in_rows, example=quote(columns[columns_in_rows]))
    lower, upper = _bounds(source, collected, columns, binary)
    integer = np.zeros(n, bool)
    integer[general] = integer[binary] = True
    source.notice("integer columns are relaxed to continuous ones", count=int(integer.sum()))
    return Model(
        matrix, cost, float(0 - row_lower[0]), maximize, row_lower[1:][kept], row_upper[1:][kept], lower, upper,
        words.take(name_of_row[kept]).compacted(), columns.compacted(), source.name, source.notices(),
    )  # fmt: skip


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


def _bounds(source: Source, collected: Collector, columns: Names, binary: Rows) -> tuple[Floats, Floats]:
    column, line = collected.bound_column.take(), collected.bound_line.take()
    low, high, n = collected.bound_lower.take(), collected.bound_upper.take(), len(columns)
    if not column.size and not binary.size:
        return constant(0, n), constant(np.inf, n)
    for k in np.flatnonzero(unreachable(low, high)):
        name = quote(columns[int(column[k])])
        raise source.error(line[k], f"variable {name} has an infinite bound that cannot be met; make it finite")
    lower, upper, has_low, has_high = np.zeros(n), np.full(n, np.inf), ~np.isnan(low), ~np.isnan(high)
    lower[column[has_low]], upper[column[has_high]] = low[has_low], high[has_high]
    crossed = upper < 0
    crossed[column[has_low]] = False
    if crossed.any():
        ruling = "a negative upper bound leaves the lower bound at 0, which cannot be met"
        source.notice(ruling, count=int(crossed.sum()), example=quote(columns[int(crossed.argmax())]))
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    return lower, upper
