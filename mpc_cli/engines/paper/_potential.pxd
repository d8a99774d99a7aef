from libc.stdint cimport int64_t

from mpc_cli.core._matrix cimport Csc, entry

cdef struct Pair:
    double packing, covering


cdef class Potential:
    cdef Csc A
    cdef object arrays  # Keeps alive what the pointers point to.
    cdef double* values
    cdef double* loads
    cdef const Pair* scale
    cdef Pair* weight  # E^(Px) and e^(-Cx), relative to `shift`.
    cdef Pair* scaled  # Weight * scale, which a column's entries multiply.
    cdef Pair* growth  # Scratch, for the entries of one column.
    cdef Pair shift, total
    cdef readonly double eps, N
    cdef readonly bint deletes, long_steps
    cdef readonly int64_t uncovered
    cdef public int64_t work, increments, phases
    cdef void recentre(self, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t shared) noexcept nogil
    cdef void increment(self, Py_ssize_t j) noexcept nogil


cdef inline Pair partials(Potential s, Py_ssize_t j) noexcept nogil:
    """The numerator and the denominator of local_j. Divided by the totals, they are partial_j(P, x) and
    partial_j(C, -x).
    """
    cdef Pair sums = Pair(0, 0)
    cdef int64_t q
    for q in range(s.A.start[j], s.A.start[j + 1]):
        sums.packing += entry(&s.A, q) * s.scaled[s.A.row[q]].packing
        sums.covering += entry(&s.A, q) * s.scaled[s.A.row[q]].covering
    s.work += s.A.start[j + 1] - s.A.start[j] + 1
    return sums


cdef inline double one() noexcept nogil:
    """What line 5 compares with. An equation can hold a ratio at exactly 1, and rounding must not make it
    infeasible.
    """
    return 1 + 1e-9
