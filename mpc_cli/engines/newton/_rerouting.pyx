"""The greedy loops of rerouting.py."""

from libc.stdint cimport int64_t

from mpc_cli.core._matrix cimport Columns, Csc, add_column, entry, greater, lesser


def unload(Columns matrix, const int64_t[::1] order, const double[:] high, double[::1] x, double[::1] activity):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t k, j
    cdef int64_t q
    cdef double step
    with nogil:
        for k in range(order.shape[0]):
            j = order[k]
            step = 0
            for q in range(A.start[j], A.start[j + 1]):
                step = greater((activity[A.row[q]] - high[A.row[q]]) / entry(&A, q), step)
            step = lesser(step, x[j])
            if step > 0:
                x[j] -= step
                add_column(&A, j, -step, &activity[0])


def reload(Columns matrix, const int64_t[::1] order, const double[:] low, const double[:] high, const double[:] upper,
           double[::1] x, double[::1] activity):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t k, j, i
    cdef int64_t q
    cdef double needed, allowed
    with nogil:
        for k in range(order.shape[0]):
            j = order[k]
            needed = 0
            allowed = upper[j] - x[j]
            for q in range(A.start[j], A.start[j + 1]):
                i = A.row[q]
                needed = greater((low[i] - activity[i]) / entry(&A, q), needed)
                allowed = lesser((high[i] - activity[i]) / entry(&A, q), allowed)
            needed = lesser(needed, allowed)
            if needed > 0:
                x[j] += needed
                add_column(&A, j, needed, &activity[0])
