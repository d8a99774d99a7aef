"""The verifier's two loops over all columns."""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from mpc_cli.core._matrix cimport Columns, Csc, entry, greater

# Each product adds at least this to a magnitude. The error bound of that much exceeds what underflow can lose.
cdef double LEAST_TERM = 1e-300


def reduced_costs(Columns matrix, const double[:] cost, const double[::1] y, double[::1] reduced,
                  double[::1] magnitude):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double total, size, multiplier, product
    with nogil:
        for j in range(A.columns):
            total = 0
            size = 0
            for q in range(A.start[j], A.start[j + 1]):
                multiplier = y[A.row[q]]
                product = entry(&A, q) * multiplier
                total += product
                size += fabs(product) + LEAST_TERM * (multiplier != 0)  # A branch here would be unpredictable.
            reduced[j] = cost[j] - total
            magnitude[j] = fabs(cost[j]) + size


def largest_quotients(Columns matrix, const double[::1] for_positive, const double[::1] for_negative,
                      double[::1] out):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double a, largest
    with nogil:
        for j in range(A.columns):
            largest = out[j]
            for q in range(A.start[j], A.start[j + 1]):
                a = entry(&A, q)
                largest = greater((for_positive[A.row[q]] if a > 0 else for_negative[A.row[q]]) / fabs(a), largest)
            out[j] = largest
