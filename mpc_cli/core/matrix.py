"""A sparse matrix by columns. SciPy's would do, but importing it takes longer than most solves."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from itertools import accumulate, pairwise
from operator import iadd
from typing import Any, TypeVar

import numpy as np

from . import _matrix
from .arrays import Bytes, Flags, Floats, Ints, Rows, Singles, Sparse, compact, constant, distinct, is_constant
from .cached import cached
from .workers import pool

K = TypeVar("K", bound=_matrix.ColumnKernel)

HAS_LANES = _matrix.has_lanes()
LEAST_RUN = 20_000  # The non-zeros that are worth handing to another thread.
PROBES_PER_CUT = 64  # The work is measured at so many columns for each cut, and interpolated between them.
COLUMN_OVERHEAD = 2  # A column costs as much as so many more entries.
LEAST_LENGTH_FOR_LANES = 2.5  # Shorter columns, on average, would leave its lanes idle.


class Matrix(_matrix.Columns):
    """Column j holds row[q] and value[q] for q in range(start[j], start[j + 1]), with no zeros and no repeats.

    Offsets have 64 bits and need not begin at 0, so a range of columns shares the arrays of its parent.
    Where all entries are equal, `value` may be a `constant`, which takes no memory.
    """

    def __init__(self, rows: int, start: Ints, row: Rows, value: Floats) -> None:
        if not is_constant(value):
            value = np.ascontiguousarray(value)
        super().__init__(rows, start, row, value, is_constant(value))
        self.start = start
        self.row = row
        self.value = value
        self.m = rows
        self.n = start.size - 1
        self.span = slice(int(start[0]), int(start[-1]))
        self.nonzeros = self.span.stop - self.span.start

    def __reduce__(self) -> tuple[Any, ...]:
        """For pickle. Equal entries are stored as one."""
        value = self.value[self.span]
        return _unpickled, (self.m, self.start - self.start[0], self.row[self.span], distinct(value).copy())

    @classmethod
    def from_entries(cls, m: int, n: int, row: Rows | Ints, column: Rows | Ints, value: Floats) -> Matrix:
        """From entries in any order. Repeats are summed and zeros dropped."""
        assert not row.size or (row.min() >= 0 and row.max() < m and column.min() >= 0 and column.max() < n)
        start = np.zeros(n + 1, np.int64)
        rows = np.empty(row.size, np.int32)
        values = np.empty(row.size)
        _matrix.sort_entries(np.asarray(row, np.int32), np.asarray(column, np.int32), value, start, rows, values)
        _matrix.sum_repeats(start, rows, values, np.zeros(m, np.int64))
        return cls(m, start, rows[: start[-1]], values[: start[-1]]).packed()

    def entries(self) -> tuple[Rows, Ints, Floats]:
        """The row, column and value of each entry."""
        return self.row[self.span], np.repeat(np.arange(self.n), self.lengths()), self.value[self.span]

    def lengths(self) -> Ints:
        return np.diff(self.start)

    @cached
    def length_range(self) -> tuple[int, int]:
        """The fewest and the most entries in a column."""
        return _matrix.length_range(self)

    def column(self, j: int) -> Floats:
        """Column j, dense."""
        return self.columns(slice(j, j + 1)).times(np.ones(1))

    def entries_of(self, j: int) -> dict[int, float]:
        """Column j's entries, by row. For a row's, ask the `transposed` matrix."""
        span = slice(self.start[j], self.start[j + 1])
        return dict(zip(self.row[span].tolist(), self.value[span].tolist(), strict=True))

    def packed(self) -> Matrix:
        """The same matrix, storing one value if all are equal."""
        value = compact(self.value[self.span])
        if is_constant(self.value) or not is_constant(value):
            return self
        return Matrix(self.m, self.start, self.row, constant(value[0], self.row.size))

    def cuts(self, count: int) -> list[tuple[int, int]]:
        """The ends of so many runs of columns, with about equal work."""
        if count == 1:
            return [(0, self.n)]
        probes = np.arange(PROBES_PER_CUT * count + 1) * self.n // (PROBES_PER_CUT * count)
        work = self.start[probes] - self.span.start + COLUMN_OVERHEAD * probes
        inner = np.interp(work[-1] * np.arange(1, count) / count, work, probes).astype(np.int64)
        return list(pairwise([0, *inner.tolist(), self.n]))

    # How kernels are cut up for the pool. Each takes all columns, or a list of `listed` many.

    def _by_columns(self, kernel: type[K], listed: int | None = None, **arguments: Any) -> list[K]:
        """The pieces of a kernel that writes by column."""
        count = 1
        if pool.size() > 1:
            count = min(pool.KERNELS_PER_THREAD * pool.size(), 1 + self._work(listed) // LEAST_RUN)
        return [kernel(**run, **arguments) for run in self._runs(count, listed)]

    def _by_rows(self, listed: int | None = None) -> list[dict[str, Any]]:
        """The runs of columns for a kernel that writes by row.

        Each needs its own row vector, so short runs gain nothing.
        """
        worthwhile = self._work(listed) // (LEAST_RUN + 2 * self.m)
        return self._runs(max(min(pool.size(), worthwhile), 1), listed)

    def _work(self, listed: int | None) -> int:
        return self.nonzeros if listed is None else self.nonzeros * listed // max(self.n, 1)

    def _runs(self, count: int, listed: int | None) -> list[dict[str, Any]]:
        ends = self.cuts(count) if listed is None else pairwise(listed * k // count for k in range(count + 1))
        return [{"matrix": self, "first": first, "stop": stop} for first, stop in ends]

    def _summed(self, kernel: type[K], count: int, dtype: type, listed: int | None = None, **arguments: Any) -> Any:
        """The sum of what a kernel adds to `count` row vectors, over the runs."""
        runs = self._by_rows(listed)
        outs: list[Any] = [np.zeros((count, self.m), dtype) for _ in runs]
        pool.run([kernel(**run, out=out, **arguments) for run, out in zip(runs, outs, strict=True)])
        return reduce(iadd, outs)

    # Products

    def times(self, x: Floats | Sparse) -> Floats:
        """A @ x. Zeros in x cost nothing, and x may hold infinities."""
        return self._times(x, count=1)[0]

    def times_with_magnitudes(self, x: Floats | Sparse) -> tuple[Floats, Floats]:
        """A @ x, and abs(A) @ abs(x)."""
        product, magnitudes = self._times(x, count=2)
        return product, magnitudes

    def _times(self, x: Floats | Sparse, count: int) -> Floats:
        assert x.size == self.n
        if isinstance(x, Sparse):
            return self._summed(_matrix.Times, count, np.float64, x.where.size, x=x.values, columns=x.where)
        return self._summed(_matrix.Times, count, np.float64, x=x, columns=None)

    def dots(self, y: Floats) -> Floats:
        """A.T @ y"""
        out = np.empty(self.n)
        pool.run(self._by_columns(_matrix.Dots, y=self._readable(y), out=out, in_lanes=self._in_lanes))
        return out

    def scores(self, cost: Floats, y: Floats) -> Singles:
        """Each column's reduced cost, cost - A.T @ y, as a share of its magnitude: from -1 to 1."""
        out = np.empty(self.n, np.float32)
        pool.run(self.scoring(cost, y, out))
        return out

    def scoring(self, cost: Floats, y: Floats, out: Singles) -> list[_matrix.Scores]:
        """The kernels that will put those in `out`."""
        assert cost.size == out.size == self.n
        return self._by_columns(_matrix.Scores, cost=cost, y=self._readable(y), out=out, in_lanes=self._in_lanes)

    @property
    def _in_lanes(self) -> bool:
        return HAS_LANES and self.nonzeros > LEAST_LENGTH_FOR_LANES * self.n

    def _readable(self, y: Floats) -> Floats:
        assert y.size == self.m
        return np.ascontiguousarray(y) if self.m else np.zeros(1)  # A kernel cannot point into an empty array.

    @cached
    def sign_counts(self) -> tuple[Rows, Rows]:
        """How many positive, and how many negative, entries each row has."""
        positive, negative = self._summed(_matrix.CountSigns, 2, np.int32)
        return positive, negative

    def touching(self, rows: Flags) -> Flags:
        """The columns with an entry in one of these rows. All entries must be positive."""
        if not rows.any() or (rows.all() and self.length_range[0] > 0):
            return np.full(self.n, rows.any())
        return self.scores(constant(0, self.n), rows.astype(np.float64)) < 0

    def activity_range(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest value of A @ x in each row, for x within these bounds."""
        least, most = np.zeros((2, self.m))
        _matrix.add_activity_range(self, lower, upper, least, most)
        return least, most

    def rows_touched(self, runs: list[tuple[int, int]]) -> Bytes:
        """For each run of columns, a 1 for each row in which it has an entry."""
        touched = np.zeros((len(runs), self.m), np.uint8)
        pool.run([_matrix.MarkRows(matrix=self, first=a, stop=b, out=touched[k]) for k, (a, b) in enumerate(runs)])
        return touched

    def row_maxima(self, weight: Floats) -> tuple[Floats, Rows]:
        """For each row, the largest positive A[i, j] * weight[j] and its first j; or 0 and -1."""
        assert weight.size == self.n
        runs = self._by_rows()
        outs = [np.zeros(self.m) for _ in runs]
        wheres = [np.full(self.m, -1, np.int32) for _ in runs]
        pool.run([_matrix.RowMaxima(**run, weight=weight, out=outs[k], where=wheres[k]) for k, run in enumerate(runs)])
        for out, where in zip(outs[1:], wheres[1:], strict=True):
            wheres[0] += (where - wheres[0]) * (out > outs[0])  # Several times as quick as a masked copy.
            np.maximum(outs[0], out, out=outs[0])
        return outs[0], wheres[0]

    def column_maxima(self, weight: Floats) -> Floats:
        """For each column, the largest positive A[i, j] * weight[i]; or 0."""
        assert weight.size == self.m
        out = np.empty(self.n)
        _matrix.column_maxima(self, weight, out)
        return out

    # Related matrices

    def columns(self, which: Ints | slice) -> Matrix:
        """A[:, which]. A slice copies nothing."""
        if isinstance(which, slice):
            first, stop, _ = which.indices(self.n)
            if (first, stop) == (0, self.n):
                return self
            return Matrix(self.m, self.start[first : stop + 1], self.row, self.value)
        counts = self._by_columns(_matrix.CountEntries, which.size, columns=which)
        pool.run(counts)
        filled = [0, *accumulate(piece.count for piece in counts)]
        start = np.empty(which.size + 1, np.int64)
        (row, value) = self._room(filled[-1])
        start[0] = 0
        copies = self._by_columns(_matrix.CopyColumns, which.size, columns=which, start=start, row=row, value=value)
        for copy, before in zip(copies, filled, strict=False):
            copy.filled = before
        pool.run(copies)
        return self._like(self.m, start, row, value)

    def rows(self, which: Ints) -> Matrix:
        """A[which, :], for distinct rows."""
        new_row = np.full(self.m, -1, np.int32)
        new_row[which] = np.arange(which.size)
        start = np.empty(self.n + 1, np.int64)
        (row, value) = self._room(self.nonzeros)
        _matrix.copy_rows(self, new_row, start, row, value)
        return self._like(which.size, start, row[: start[-1]], value[: start[-1]])

    def beside(self, other: Matrix) -> Matrix:
        """This matrix, followed by the columns of another with the same rows."""
        start = np.append(self.start - self.start[0], other.start[1:] - other.start[0] + self.nonzeros)
        row = np.append(self.row[self.span], other.row[other.span])
        return Matrix(self.m, start, row, np.append(self.value[self.span], other.value[other.span])).packed()

    def with_entries(self, m: int, n: int, row: Ints, column: Ints, value: Floats) -> Matrix:
        """This matrix in the corner of one that may be larger, with these entries added."""
        own_row, own_column, own_value = self.entries()
        return Matrix.from_entries(
            m, n, np.r_[own_row, row], np.append(own_column, column), np.append(own_value, value)
        )

    @cached
    def transposed(self) -> Matrix:
        """A.T, whose columns are the rows."""
        start = np.zeros(self.m + 1, np.int64)
        np.cumsum(sum(self.sign_counts), out=start[1:])
        (column, value) = self._room(self.nonzeros)
        _matrix.transpose(self, start[:-1].copy(), column, value)
        return self._like(self.n, start, column, value)

    @cached
    def over_identity(self) -> Matrix:
        """This matrix, with one more row for each column."""
        ends = self.start[1:] - self.start[0]
        row = np.insert(self.row[self.span], ends, np.arange(self.m, self.m + self.n, dtype=np.int32))
        start = self.start - self.start[0] + np.arange(self.n + 1)
        return Matrix(self.m + self.n, start, row, np.insert(self.value[self.span], ends, 1))

    def mapped(self, function: Callable[[Floats], Floats]) -> Matrix:
        """The matrix of a function of each entry."""
        value = self.value[self.span]
        value = constant(function(value[:1])[0], value.size) if is_constant(value) else function(value)
        return Matrix(self.m, self.start - self.start[0], self.row[self.span], value).packed()

    def scaled(self, row_scale: Floats, column_scale: Floats) -> Matrix:
        """The matrix with each row and each column multiplied by its scale."""
        if is_constant(self.value) and is_constant(compact(row_scale)) and is_constant(compact(column_scale)):
            return self.mapped(lambda entry: entry * row_scale[0] * column_scale[0])
        row = self.row[self.span]
        value = self.value[self.span] * row_scale[row] * np.repeat(column_scale, self.lengths())
        return Matrix(self.m, self.start - self.start[0], row, value)

    def _room(self, size: int) -> tuple[Rows, Floats]:
        return np.empty(size, np.int32), np.empty(0 if is_constant(self.value) else size)

    def _like(self, m: int, start: Ints, row: Rows, value: Floats) -> Matrix:
        return Matrix(m, start, row, constant(self.value[0], row.size) if is_constant(self.value) else value)


def _unpickled(rows: int, start: Ints, row: Rows, value: Floats) -> Matrix:
    return Matrix(rows, start, row, value if value.size == row.size else constant(value[0], row.size))
