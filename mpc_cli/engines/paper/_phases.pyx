"""Lines 5 to 8 of Figure 2, in the round-robin order of Corollary 3."""

from libc.math cimport exp, log
from libc.stdint cimport int64_t

from mpc_cli.engines.paper._potential cimport Pair, Potential, one, partials


cdef class RoundRobin:
    cdef Potential s
    cdef Py_ssize_t j  # Whose turn it is; past the last column, the phase is over.
    cdef double g  # Relative to the shifts as they were when it was set.
    cdef Pair shift

    def __init__(self, Potential s):
        self.s = s
        self.j = s.A.columns

    def advance(self, int64_t until):
        cdef Potential s = self.s
        cdef bint feasible = True
        with nogil:
            while s.uncovered and s.work < until and feasible:
                if self.j == s.A.columns:  # Line 5a: local_j only rises, so one round leaves all above (1 + eps) g.
                    feasible = begin_phase(self, s)
                elif is_within(s, self.j, (1 + s.eps) * current_g(self, s)):  # Line 7b.
                    s.increment(self.j)  # Lines 6, 7c and 8.
                else:
                    self.j += 1
        return feasible


cdef inline bint is_within(Potential s, Py_ssize_t j, double limit) noexcept nogil:
    """Whether local_j <= limit."""
    cdef Pair sums = partials(s, j)
    return sums.covering > 0 and sums.packing <= limit * sums.covering


cdef inline double current_g(RoundRobin r, Potential s) noexcept nogil:
    if r.shift.packing != s.shift.packing or r.shift.covering != s.shift.covering:
        r.g = exp(log(r.g) + (r.shift.packing - s.shift.packing) + (r.shift.covering - s.shift.covering))
        r.shift = s.shift
    return r.g


cdef bint begin_phase(RoundRobin r, Potential s) noexcept nogil:
    cdef Py_ssize_t j
    r.g, r.shift, r.j = s.total.packing / s.total.covering, s.shift, 0  # Line 5b.
    s.phases += 1
    for j in range(s.A.columns):  # Line 5c.
        if is_within(s, j, one() * r.g):
            return True
    return False
