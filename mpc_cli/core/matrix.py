"""A sparse matrix by columns. SciPy's would do, but importing it takes longer than most solves."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from . import _matrix
from .arrays import Floats, Ints, Rows, constant, is_constant
from .cached import cached

AVX2 = _matrix.has_avx2()


class Matrix(_matrix.Columns):
    """Column j holds row[q] and value[q] for q in range(start[j], start[j + 1]), with no zeros and no repeats.

    Offsets have 64 bits and need not begin at 0, so a range of columns shares the arrays of its parent.
    Where all entries are equal, `value` may be a `constant`, which takes no memory.
    """

    def __init__(self, rows: int, start: Ints, row: Rows, value: Floats) -> None:
        if not is_constant(value):
            value = np.ascontiguousarray(value)
        super().__init__(rows, start, row, value)
        self.start, self.row, self.value = start, row, value
        self.m, self.n = rows, start.size - 1
        self.span = slice(int(start[0]), int(start[-1]))
        self.nonzeros = self.span.stop - self.span.start

    @classmethod
    def from_entries(cls, m: int, n: int, row: Rows | Ints, column: Rows | Ints, value: Floats) -> Matrix:
        """From entries in any order. Repeats are summed and zeros dropped."""
        assert not row.size or (row.min() >= 0 and row.max() < m and column.min() >= 0 and column.max() < n)
        start, rows, values = np.zeros(n + 1, np.int64), np.empty(row.size, np.int32), np.empty(row.size)
        _matrix.sort_entries(np.asarray(row, np.int32), np.asarray(column, np.int32), value, start, rows, values)
        _matrix.sum_repeats(start, rows, values, np.zeros(m, np.int64))
        return cls(m, start, rows[: start[-1]], values[: start[-1]]).packed()

    def entries(self) -> tuple[Rows, Ints, Floats]:
        """The row, column and value of each entry."""
        return self.row[self.span], np.repeat(np.arange(self.n), self.lengths()), self.value[self.span]

    def lengths(self) -> Ints:
        return np.diff(self.start)

    def column(self, j: int) -> Floats:
        """Column j, dense."""
        return self.columns(slice(j, j + 1)).times(np.ones(1))

    def packed(self) -> Matrix:
        """The same matrix, storing one value if all are equal."""
        value = self.value[self.span]
        if value.size and not is_constant(value) and (value[:64] == value[0]).all() and (value == value[0]).all():
            return Matrix(self.m, self.start, self.row, constant(value[0], self.row.size))
        return self

    def times(self, x: Floats) -> Floats:
        """A @ x. Zeros in x cost nothing, and x may hold infinities."""
        assert x.size == self.n
        out = np.zeros(self.m)
        _matrix.times(self, x, out)
        return out

    def times_with_terms(self, x: Floats) -> tuple[Floats, Floats]:
        """A @ x, and abs(A) @ abs(x)."""
        assert x.size == self.n
        out, terms = np.zeros(self.m), np.zeros(self.m)
        _matrix.times_with_terms(self, x, out, terms)
        return out, terms

    def dots(self, y: Floats, terms: Floats | None = None) -> Floats:
        """A.T @ y. If given, `terms` is filled with abs(A).T @ abs(y) in the same pass."""
        assert y.size == self.m and (terms is None or terms.size == self.n)
        out = np.empty(self.n)
        if self.n:
            _matrix.dots(self, np.ascontiguousarray(y) if self.m else np.zeros(1), out, terms, AVX2)
        return out

    def dot_terms(self, y: Floats, columns: Ints) -> Floats:
        """abs(A[:, columns]).T @ abs(y)"""
        out = np.empty(columns.size)
        _matrix.dot_terms(self, y, columns, out)
        return out

    @cached
    def sign_counts(self) -> tuple[Rows, Rows]:
        """How many positive, and how many negative, entries each row has."""
        positive, negative = np.zeros(self.m, np.int32), np.zeros(self.m, np.int32)
        _matrix.count_signs(self, positive, negative)
        return positive, negative

    def row_maxima(self, weight: Floats) -> tuple[Floats, Ints]:
        """For each row, the largest positive A[i, j] * weight[j] and its j; or 0 and -1."""
        assert weight.size == self.n
        out, where = np.zeros(self.m), np.full(self.m, -1)
        _matrix.row_maxima(self, weight, out, where)
        return out, where

    def column_maxima(self, weight: Floats) -> Floats:
        """For each column, the largest positive A[i, j] * weight[i]; or 0."""
        assert weight.size == self.m
        out = np.empty(self.n)
        _matrix.column_maxima(self, weight, out)
        return out

    def columns(self, which: Ints | slice) -> Matrix:
        """A[:, which]. A slice copies nothing."""
        if isinstance(which, slice):
            first, stop, _ = which.indices(self.n)
            if (first, stop) == (0, self.n):
                return self
            return Matrix(self.m, self.start[first : stop + 1], self.row, self.value)
        start = np.empty(which.size + 1, np.int64)
        _matrix.count_entries(self, which, start)
        row, value = self._room(int(start[-1]))
        _matrix.copy_columns(self, which, row, value)
        return self._like(self.m, start, row, value)

    def rows(self, which: Ints) -> Matrix:
        """A[which, :], for distinct rows."""
        new_row = np.full(self.m, -1, np.int32)
        new_row[which] = np.arange(which.size)
        start, (row, value) = np.empty(self.n + 1, np.int64), self._room(self.nonzeros)
        _matrix.copy_rows(self, new_row, start, row, value)
        return self._like(which.size, start, row[: start[-1]], value[: start[-1]])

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

    def _room(self, size: int) -> tuple[Rows, Floats]:
        return np.empty(size, np.int32), np.empty(0 if is_constant(self.value) else size)

    def _like(self, m: int, start: Ints, row: Rows, value: Floats) -> Matrix:
        return Matrix(m, start, row, constant(self.value[0], row.size) if is_constant(self.value) else value)
