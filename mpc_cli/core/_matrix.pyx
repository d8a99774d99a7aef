"""Loops over sparse columns. The callers in matrix.py allocate and validate."""

from libc.math cimport fabs
from libc.stdint cimport uint8_t

cdef extern from "lanes.h" nogil:
    bint mpc_has_lanes()
    int64_t mpc_dots_lanes(Csc A, const double* y, double* out, double* magnitudes)

cdef enum:
    CHUNK = 512  # The columns that are scored at a time, so that their sums stay in the cache.
    AHEAD = 8  # How many columns ahead a copy has the cache fetch.


cdef class Columns:
    def __init__(self, Py_ssize_t rows, const int64_t[::1] start, const int32_t[::1] row, const double[:] value,
                 bint constant):
        self.csc.rows = rows
        self.csc.columns = start.shape[0] - 1
        self.csc.start = &start[0]
        if row.shape[0]:
            self.csc.row = &row[0]
            self.csc.value = &value[0]
            self.csc.mask = 0 if constant else -1


def has_lanes():
    return mpc_has_lanes()


cdef class ColumnKernel(Kernel):
    pass


cdef class Times(ColumnKernel):
    cdef public const double[:] x
    cdef public const int64_t[::1] columns
    cdef public double[:, ::1] out

    cdef void run(self) noexcept nogil:
        cdef Csc A = self.matrix.csc
        cdef int64_t k, j, q
        cdef double x
        if A.rows == 0:
            return
        cdef double* product = &self.out[0, 0]
        cdef double* magnitudes = &self.out[1, 0] if self.out.shape[0] > 1 else NULL
        for k in range(self.first, self.stop):
            j = k if self.columns is None else self.columns[k]
            x = self.x[k]
            if x == 0:
                continue
            add_column(&A, j, x, product)
            if magnitudes:
                for q in range(A.start[j], A.start[j + 1]):
                    magnitudes[A.row[q]] += fabs(entry(&A, q) * x)


cdef void dots(Csc A, Py_ssize_t first, Py_ssize_t stop, const double* y, double* out, double* magnitudes,
               bint in_lanes) noexcept nogil:
    """out = A[:, first:stop].T @ y; and unless it is NULL, magnitudes = the same in absolute values."""
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double total, size
    A.start = A.start + first
    A.columns = stop - first
    for j in range(mpc_dots_lanes(A, y, out, magnitudes) if in_lanes else 0, A.columns):
        total = size = 0
        for q in range(A.start[j], A.start[j + 1]):
            total += entry(&A, q) * y[A.row[q]]
            size += fabs(entry(&A, q) * y[A.row[q]])
        out[j] = total
        if magnitudes:
            magnitudes[j] = size


cdef class Dots(ColumnKernel):
    cdef public const double[::1] y
    cdef public double[::1] out
    cdef public bint in_lanes

    cdef void run(self) noexcept nogil:
        if self.first < self.stop:
            dots(self.matrix.csc, self.first, self.stop, &self.y[0], &self.out[self.first], NULL, self.in_lanes)


cdef class Scores(ColumnKernel):
    cdef public const double[:] cost
    cdef public const double[::1] y
    cdef public float[::1] out
    cdef public bint in_lanes

    cdef void run(self) noexcept nogil:
        cdef double[CHUNK] products, magnitudes
        cdef Py_ssize_t first, stop, j
        for first from self.first <= first < self.stop by CHUNK:
            stop = min(first + CHUNK, self.stop)
            dots(self.matrix.csc, first, stop, &self.y[0], products, magnitudes, self.in_lanes)
            for j in range(first, stop):
                self.out[j] = <float>((self.cost[j] - products[j - first])
                                      / (fabs(self.cost[j]) + magnitudes[j - first] + 1e-300))


cdef class MarkRows(ColumnKernel):
    cdef public uint8_t[::1] out

    cdef void run(self) noexcept nogil:
        cdef Csc A = self.matrix.csc
        cdef uint8_t* out = &self.out[0]
        cdef int64_t q
        for q in range(A.start[self.first], A.start[self.stop]):
            out[A.row[q]] = 1


def length_range(Columns matrix):
    cdef Csc A = matrix.csc
    cdef int64_t j
    cdef int64_t shortest = A.rows
    cdef int64_t longest = 0
    with nogil:
        for j in range(A.columns):
            shortest = min(A.start[j + 1] - A.start[j], shortest)
            longest = max(A.start[j + 1] - A.start[j], longest)
    return shortest, longest


cdef class CountSigns(ColumnKernel):
    cdef public int32_t[:, ::1] out

    cdef void run(self) noexcept nogil:
        cdef Csc A = self.matrix.csc
        cdef int64_t q
        for q in range(A.start[self.first], A.start[self.stop]):
            self.out[<int>(entry(&A, q) < 0), A.row[q]] += 1


cdef class RowMaxima(ColumnKernel):
    cdef public const double[:] weight
    cdef public double[::1] out
    cdef public int32_t[::1] where

    cdef void run(self) noexcept nogil:
        cdef Csc A = self.matrix.csc
        cdef Py_ssize_t j
        cdef int64_t q
        cdef double weight
        for j in range(self.first, self.stop):
            weight = self.weight[j]
            if not weight > 0:
                continue
            for q in range(A.start[j], A.start[j + 1]):
                if entry(&A, q) * weight > self.out[A.row[q]]:
                    self.out[A.row[q]] = entry(&A, q) * weight
                    self.where[A.row[q]] = <int32_t>j


def column_maxima(Columns matrix, const double[::1] weight, double[::1] out):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double most
    with nogil:
        for j in range(A.columns):
            most = 0
            for q in range(A.start[j], A.start[j + 1]):
                most = greater(entry(&A, q) * weight[A.row[q]], most)
            out[j] = most


cdef class CountEntries(ColumnKernel):
    cdef public const int64_t[::1] columns
    cdef readonly int64_t count

    cdef void run(self) noexcept nogil:
        cdef Csc A = self.matrix.csc
        cdef int64_t k
        cdef int64_t count = 0
        for k in range(self.first, self.stop):
            count += A.start[self.columns[k] + 1] - A.start[self.columns[k]]
        self.count = count


cdef class CopyColumns(ColumnKernel):
    cdef public const int64_t[::1] columns
    cdef public int64_t[::1] start
    cdef public int32_t[::1] row
    cdef public double[::1] value
    cdef public int64_t filled

    cdef void run(self) noexcept nogil:
        cdef Csc A = self.matrix.csc
        cdef int64_t k, q
        cdef int64_t filled = self.filled
        for k in range(self.first, self.stop):
            prefetch(&A.row[A.start[self.columns[min(k + AHEAD, self.stop - 1)]]])
            for q in range(A.start[self.columns[k]], A.start[self.columns[k] + 1]):
                self.row[filled] = A.row[q]
                if A.mask:
                    self.value[filled] = A.value[q]
                filled += 1
            self.start[k + 1] = filled


def copy_rows(Columns matrix, const int32_t[::1] new_row, int64_t[::1] start, int32_t[::1] row, double[::1] value):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    cdef int64_t filled = 0
    with nogil:
        start[0] = 0
        for j in range(A.columns):
            for q in range(A.start[j], A.start[j + 1]):
                if new_row[A.row[q]] >= 0:
                    row[filled] = new_row[A.row[q]]
                    if A.mask:
                        value[filled] = A.value[q]
                    filled += 1
            start[j + 1] = filled


def transpose(Columns matrix, int64_t[::1] filled, int32_t[::1] column, double[::1] value):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    with nogil:
        for j in range(A.columns):
            for q in range(A.start[j], A.start[j + 1]):
                column[filled[A.row[q]]] = j
                if A.mask:
                    value[filled[A.row[q]]] = A.value[q]
                filled[A.row[q]] += 1


def sort_entries(const int32_t[:] row, const int32_t[:] column, const double[:] value,
                 int64_t[::1] start, int32_t[::1] sorted_row, double[::1] sorted_value):
    cdef Py_ssize_t j, q
    cdef int64_t to
    with nogil:
        for q in range(row.shape[0]):
            start[column[q]] += 1
        for j in range(1, start.shape[0]):
            start[j] += start[j - 1]
        for q in range(row.shape[0] - 1, -1, -1):
            to = start[column[q]] = start[column[q]] - 1
            sorted_row[to] = row[q]
            sorted_value[to] = value[q]


def sum_repeats(int64_t[::1] start, int32_t[::1] row, double[::1] value, int64_t[::1] seen):
    cdef Py_ssize_t j
    cdef int64_t q, first
    cdef int64_t filled = 0
    with nogil:
        for j in range(start.shape[0] - 1):
            first = start[j]
            start[j] = filled
            for q in range(first, start[j + 1]):
                if seen[row[q]] > first:  # 1 + where the row stood before, so within this column
                    value[seen[row[q]] - 1] += value[q]
                    value[q] = 0
                else:
                    seen[row[q]] = q + 1
            for q in range(first, start[j + 1]):
                if value[q] != 0:
                    row[filled] = row[q]
                    value[filled] = value[q]
                    filled += 1
        start[start.shape[0] - 1] = filled


def add_activity_range(Columns matrix, const double[:] lower, const double[:] upper, double[::1] least,
                       double[::1] most):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double a
    with nogil:
        for j in range(A.columns):
            if lower[j] == 0 and upper[j] == 0:
                continue
            for q in range(A.start[j], A.start[j + 1]):
                a = entry(&A, q)
                least[A.row[q]] += lesser(a * lower[j], a * upper[j])
                most[A.row[q]] += greater(a * lower[j], a * upper[j])
