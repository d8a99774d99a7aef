"""The verifier's loops. _loops.pyi says what each computes."""

from libc.math cimport INFINITY, fabs, fmod
from libc.stdint cimport int64_t, uint8_t

from mpc_cli.core._matrix cimport Columns, Csc, entry, greater, lesser

# Each product adds at least this to a magnitude. The error bound of that much exceeds what underflow can lose.
cdef double LEAST_TERM = 1e-300


def reduced_costs(Columns matrix, const int64_t[::1] columns, const double[:] cost, const double[::1] y,
                  double[::1] reduced, double[::1] magnitude):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t k
    cdef int64_t j, q
    cdef double total, size, multiplier, product
    with nogil:
        for k in range(columns.shape[0]):
            j = columns[k]
            total = 0
            size = 0
            for q in range(A.start[j], A.start[j + 1]):
                multiplier = y[A.row[q]]
                product = entry(&A, q) * multiplier
                total += product
                size += fabs(product) + LEAST_TERM * (multiplier != 0)  # A branch here would be unpredictable.
            reduced[k] = cost[j] - total
            magnitude[k] = fabs(cost[j]) + size


def distances(Columns matrix, const int64_t[::1] columns, const double[:] ahead, const double[:] behind,
              const double[:] rest, double[::1] nearest_ahead, double[::1] farthest_behind):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t k
    cdef int64_t i, q
    cdef double a, towards, away, nearest, farthest
    with nogil:
        for k in range(columns.shape[0]):
            nearest = INFINITY
            farthest = 0
            for q in range(A.start[columns[k]], A.start[columns[k] + 1]):
                i = A.row[q]
                a = entry(&A, q)
                towards = fabs(ahead[i] if a > 0 else behind[i])
                away = fabs(behind[i] if a > 0 else ahead[i])
                if towards < INFINITY:
                    nearest = lesser((towards + rest[i]) / fabs(a), nearest)
                if away < INFINITY:
                    farthest = greater((away + rest[i]) / fabs(a), farthest)
            nearest_ahead[k] = nearest
            farthest_behind[k] = farthest


def flag_doubtful_rows(const double[::1] activity, const double[::1] magnitude, const double[:] row_bound, double side,
                       double error, double allowance, uint8_t[::1] out):
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            out[i] = side * (activity[i] - row_bound[i]) + error * magnitude[i] > allowance * fabs(row_bound[i])


def row_divisors(Columns matrix, double[::1] divisors):
    cdef Csc A = matrix.csc
    cdef int64_t q
    cdef double a, b
    with nogil:
        for q in range(A.start[0], A.start[A.columns]):
            a = divisors[A.row[q]]
            if a != 1:
                b = fabs(entry(&A, q))
                while b != 0:
                    a, b = b, fmod(a, b)
                divisors[A.row[q]] = a
