"""Loops over sparse columns. The callers in matrix.py allocate and validate."""

from libc.math cimport fabs
from libc.stdint cimport uint8_t

cdef extern from "machine.h" nogil:
    bint mpc_has_avx2()
    int64_t mpc_dots_avx2(Csc A, const double* y, double* out, double* terms)


cdef class Columns:
    def __init__(self, Py_ssize_t rows, const int64_t[::1] start, const int32_t[::1] row, const double[:] value,
                 bint constant):
        self.csc.rows, self.csc.columns, self.csc.start = rows, start.shape[0] - 1, &start[0]
        if row.shape[0]:
            self.csc.row, self.csc.value, self.csc.mask = &row[0], &value[0], 0 if constant else -1


def has_avx2():
    return mpc_has_avx2()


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
        for k in range(self.first, self.stop if A.rows else 0):
            j, x = k if self.columns is None else self.columns[k], self.x[k]
            if x != 0:
                add_column(&A, j, x, &self.out[0, 0])
                for q in range(A.start[j], A.start[j + 1] if self.out.shape[0] > 1 else 0):
                    self.out[1, A.row[q]] += fabs(entry(&A, q) * x)


cdef void dots(Csc A, Py_ssize_t first, Py_ssize_t stop, const double* y, double* out, double* terms,
               bint avx2) noexcept nogil:
    """out = A[:, first:stop].T @ y; and unless it is NULL, terms = the same in absolute values."""
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double total, size
    A.start, A.columns = A.start + first, stop - first
    for j in range(mpc_dots_avx2(A, y, out, terms) if avx2 else 0, A.columns):
        total = size = 0
        for q in range(A.start[j], A.start[j + 1]):
            total += entry(&A, q) * y[A.row[q]]
            size += fabs(entry(&A, q) * y[A.row[q]])
        out[j] = total
        if terms:
            terms[j] = size


cdef class Dots(ColumnKernel):
    cdef public const double[::1] y
    cdef public double[::1] out
    cdef public bint avx2

    cdef void run(self) noexcept nogil:
        if self.first < self.stop:
            dots(self.matrix.csc, self.first, self.stop, &self.y[0], &self.out[self.first], NULL, self.avx2)


cdef class Scores(ColumnKernel):
    cdef public const double[:] cost
    cdef public const double[::1] y
    cdef public float[::1] out
    cdef public bint avx2

    cdef void run(self) noexcept nogil:
        cdef double[512] demand, terms
        cdef Py_ssize_t first, stop, j
        for first in range(self.first, self.stop, 512):
            stop = min(first + 512, self.stop)
            dots(self.matrix.csc, first, stop, &self.y[0], demand, terms, self.avx2)
            for j in range(first, stop):
                self.out[j] = <float>((self.cost[j] - demand[j - first])
                                      / (fabs(self.cost[j]) + terms[j - first] + 1e-300))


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
    cdef int64_t j, shortest = A.rows, longest = 0
    with nogil:
        for j in range(A.columns):
            shortest, longest = min(A.start[j + 1] - A.start[j], shortest), max(A.start[j + 1] - A.start[j], longest)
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
            for q in range(A.start[j], A.start[j + 1] if weight > 0 else 0):
                if entry(&A, q) * weight > self.out[A.row[q]]:
                    self.out[A.row[q]], self.where[A.row[q]] = entry(&A, q) * weight, <int32_t>j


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
        cdef int64_t k, count = 0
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
        cdef int64_t k, q, filled = self.filled
        for k in range(self.first, self.stop):
            prefetch(&A.row[A.start[self.columns[min(k + 8, self.stop - 1)]]])
            for q in range(A.start[self.columns[k]], A.start[self.columns[k] + 1]):
                self.row[filled] = A.row[q]
                if A.mask:
                    self.value[filled] = A.value[q]
                filled += 1
            self.start[k + 1] = filled


def copy_rows(Columns matrix, const int32_t[::1] new_row, int64_t[::1] start, int32_t[::1] row, double[::1] value):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q, filled = 0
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
            sorted_row[to], sorted_value[to] = row[q], value[q]


def sum_repeats(int64_t[::1] start, int32_t[::1] row, double[::1] value, int64_t[::1] seen):
    cdef Py_ssize_t j
    cdef int64_t q, first, filled = 0
    with nogil:
        for j in range(start.shape[0] - 1):
            first, start[j] = start[j], filled
            for q in range(first, start[j + 1]):
                if seen[row[q]] > first:  # 1 + where the row stood before, so within this column
                    value[seen[row[q]] - 1] += value[q]
                    value[q] = 0
                else:
                    seen[row[q]] = q + 1
            for q in range(first, start[j + 1]):
                if value[q] != 0:
                    row[filled], value[filled] = row[q], value[q]
                    filled += 1
        start[start.shape[0] - 1] = filled
