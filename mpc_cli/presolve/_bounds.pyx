"""What the rows imply for the bounds of the columns."""

from libc.math cimport INFINITY, ceil, floor
from libc.stdint cimport int64_t, uint8_t

from mpc_cli.core._matrix cimport Columns, Csc, entry, greater, lesser


def tighten(Columns matrix, const double[:] cost, const uint8_t[::1] is_integer, const double[::1] low,
            const double[::1] high, const double[::1] least, const double[::1] most, const double[:] lower,
            double[::1] upper, bint continuous_too):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j, i
    cdef int64_t q
    cdef double a, allowed, needed
    with nogil:
        for j in range(A.columns):
            if not (is_integer[j] or continuous_too) or not -INFINITY < lower[j] < upper[j]:
                continue
            allowed = INFINITY
            needed = 0 if cost[j] >= 0 else INFINITY
            for q in range(A.start[j], A.start[j + 1]):
                i = A.row[q]
                a = entry(&A, q)
                if a > 0:
                    allowed = lesser((high[i] - least[i]) / a, allowed)
                    if low[i] > least[i]:
                        needed = greater((low[i] - least[i]) / a, needed)
                else:
                    allowed = lesser((low[i] - most[i]) / a, allowed)
                    if high[i] < most[i]:
                        needed = greater((high[i] - most[i]) / a, needed)
            if is_integer[j]:
                allowed = floor(allowed)
                needed = ceil(needed)
            upper[j] = lesser(lower[j] + greater(lesser(allowed, needed), 0), upper[j])
