"""Lines 5 to 8 of Figure 1."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from mpc_cli.engines.paper._potential cimport Pair, Potential, one, partials


def raise_best(Potential s, int64_t until):
    cdef Py_ssize_t j
    cdef Py_ssize_t best = 0
    cdef double least = 0
    cdef Pair sums
    with nogil:
        while s.uncovered and s.work < until:
            least = INFINITY
            for j in range(s.A.columns):
                sums = partials(s, j)
                if sums.packing < least * sums.covering:
                    least = sums.packing / sums.covering
                    best = j
            least *= s.total.covering / s.total.packing
            if not least <= one():  # Line 5.
                break
            s.increment(best)  # Lines 6 to 8.
    return least <= one()
