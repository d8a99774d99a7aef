"""Loops over sparse columns. The callers in matrix.py allocate and validate."""

from libc.math cimport fabs

cdef extern from "machine.h" nogil:
    bint mpc_has_avx2()
    int64_t mpc_dots_avx2(Csc A, const double* y, double* out, double* terms)


cdef class Columns:
    def __init__(self, Py_ssize_t rows, const int64_t[::1] start, const int32_t[::1] row, const double[:] value):
        self.csc.rows, self.csc.columns, self.csc.start = rows, start.shape[0] - 1, &start[0]
        if row.shape[0]:
            self.csc.row, self.csc.value, self.csc.mask = &row[0], &value[0], -1 if value.strides[0] else 0


def has_avx2():
    return mpc_has_avx2()


def times(Columns matrix, const double[:] x, double[::1] out):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    with nogil:
        for j in range(A.columns if A.rows else 0):
            if x[j] != 0:
                add_column(&A, j, x[j], &out[0])


def times_with_terms(Columns matrix, const double[:] x, double[::1] out, double[::1] terms):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    with nogil:
        for j in range(A.columns):
            if x[j] != 0:
                for q in range(A.start[j], A.start[j + 1]):
                    out[A.row[q]] += entry(&A, q) * x[j]
                    terms[A.row[q]] += fabs(entry(&A, q) * x[j])


def dots(Columns matrix, const double[::1] y, double[::1] out, double[::1] terms, bint avx2):
    cdef Csc A = matrix.csc
    cdef double* sizes = &terms[0] if terms is not None else NULL
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double total, size
    with nogil:
        for j in range(mpc_dots_avx2(A, &y[0], &out[0], sizes) if avx2 else 0, A.columns):
            total = size = 0
            for q in range(A.start[j], A.start[j + 1]):
                total += entry(&A, q) * y[A.row[q]]
                size += fabs(entry(&A, q) * y[A.row[q]])
            out[j] = total
            if sizes:
                sizes[j] = size


def dot_terms(Columns matrix, const double[::1] y, const int64_t[::1] columns, double[::1] out):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t k
    cdef int64_t q
    cdef double total
    with nogil:
        for k in range(columns.shape[0]):
            total = 0
            for q in range(A.start[columns[k]], A.start[columns[k] + 1]):
                total += fabs(entry(&A, q) * y[A.row[q]])
            out[k] = total


def count_signs(Columns matrix, int32_t[::1] positive, int32_t[::1] negative):
    cdef Csc A = matrix.csc
    cdef int64_t q
    with nogil:
        for q in range(A.start[0], A.start[A.columns]):
            if entry(&A, q) > 0:
                positive[A.row[q]] += 1
            else:
                negative[A.row[q]] += 1


def row_maxima(Columns matrix, const double[:] weight, double[::1] out, int64_t[::1] where):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    with nogil:
        for j in range(A.columns):
            if weight[j] > 0:
                for q in range(A.start[j], A.start[j + 1]):
                    if entry(&A, q) * weight[j] > out[A.row[q]]:
                        out[A.row[q]] = entry(&A, q) * weight[j]
                        where[A.row[q]] = j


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


def count_entries(Columns matrix, const int64_t[::1] columns, int64_t[::1] start):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t k
    with nogil:
        start[0] = 0
        for k in range(columns.shape[0]):
            start[k + 1] = start[k] + A.start[columns[k] + 1] - A.start[columns[k]]


def copy_columns(Columns matrix, const int64_t[::1] columns, int32_t[::1] row, double[::1] value):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t k
    cdef int64_t q, filled = 0
    with nogil:
        for k in range(columns.shape[0]):
            for q in range(A.start[columns[k]], A.start[columns[k] + 1]):
                row[filled] = A.row[q]
                if A.mask:
                    value[filled] = A.value[q]
                filled += 1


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
