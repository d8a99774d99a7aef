"""Lines 5 to 8 of Figure 2, in the round-robin order of Corollary 3.

local_j only rises. So once it has been seen to be too high, column j need not be looked at again until `global` has
caught up with that value. That changes no step of the figure; it only spares looks that would find nothing.
"""

from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int32_t, int64_t

from mpc_cli.core._matrix cimport lesser, prefetch
from mpc_cli.engines.paper._potential cimport Pair, Potential, one, partials

import numpy as np

cdef enum:
    BLOCK = 32  # The columns that one comparison can pass over.
    AHEAD = 4  # How many looks ahead the cache is told to fetch.

cdef double SAFETY = 1 - 1e-6  # A factor on what is remembered, against rounding.
cdef double SOON = 3  # A column whose covering weights are too light to count is looked at again after this rise of g.
cdef double LARGEST = 1e30  # What is remembered is held in single precision, as a multiple of a recent g.
cdef double RECENT = 1e6


cdef class RoundRobin:
    cdef Potential s
    cdef double g  # Relative to the shifts as they were when it was set.
    cdef Pair shift
    cdef double log_unit  # The logarithm of that recent g, with its shifts.
    cdef double g_in_units
    cdef float[::1] least_local  # For each column, in those units.
    cdef int32_t[::1] awake  # The columns that may be eligible in this phase.
    cdef Py_ssize_t awake_count
    cdef Py_ssize_t turn  # Its place among them; past the last, the phase is over.

    def __init__(self, Potential s):
        self.s = s
        self.least_local = np.zeros(s.A.columns + BLOCK, np.float32)
        self.least_local[s.A.columns:] = INFINITY
        self.awake = np.zeros(s.A.columns + BLOCK + AHEAD, np.int32)
        self.log_unit = -INFINITY

    def advance(self, int64_t until):
        cdef Potential s = self.s
        cdef bint feasible = True
        with nogil:
            while s.uncovered and s.work < until and feasible:
                if self.turn == self.awake_count:  # Line 5a: one round leaves every local_j above (1 + eps) g.
                    feasible = begin_phase(self, s)
                elif is_within(self, s, self.awake[self.turn], 1 + s.eps):  # Line 7b.
                    s.increment(self.awake[self.turn])  # Lines 6, 7c and 8.
                else:
                    self.turn += 1
                    prefetch(&s.A.row[s.A.start[self.awake[self.turn + AHEAD]]])
        return feasible


cdef inline bint is_within(RoundRobin r, Potential s, Py_ssize_t j, double factor) noexcept nogil:
    """Whether local_j <= factor * g. If not, its value is remembered, unless the figure is run as printed."""
    cdef Pair sums = partials(s, j)
    cdef double covering = current_g(r, s) * sums.covering
    if sums.covering > 0 and sums.packing <= factor * covering:
        return True
    if s.long_steps:
        r.least_local[j] = lesser(SAFETY * r.g_in_units * (sums.packing / covering if covering > 0 else SOON), LARGEST)
    return False


cdef inline double current_g(RoundRobin r, Potential s) noexcept nogil:
    if r.shift.packing != s.shift.packing or r.shift.covering != s.shift.covering:
        r.g = exp(log(r.g) + (r.shift.packing - s.shift.packing) + (r.shift.covering - s.shift.covering))
        r.shift = s.shift
    return r.g


cdef bint begin_phase(RoundRobin r, Potential s) noexcept nogil:
    cdef Py_ssize_t k
    r.g = s.total.packing / s.total.covering  # Line 5b.
    r.shift = s.shift
    s.phases += 1
    wake(r, s)
    for k in range(r.awake_count):  # Line 5c.
        if r.least_local[r.awake[k]] <= r.g_in_units and is_within(r, s, r.awake[k], one()):
            return True
    return False


cdef void wake(RoundRobin r, Potential s) noexcept nogil:
    """List the columns with which g has caught up."""
    cdef double log_g = log(r.g) + s.shift.packing + s.shift.covering
    cdef float* least_local = &r.least_local[0]
    cdef int32_t* awake = &r.awake[0]
    cdef Py_ssize_t count = 0
    cdef Py_ssize_t first, j
    cdef float limit
    cdef int is_any_awake
    r.g_in_units = exp(log_g - r.log_unit)
    if not r.g_in_units < RECENT:
        for j in range(s.A.columns):
            least_local[j] = SAFETY * least_local[j] / r.g_in_units
        r.log_unit = log_g
        r.g_in_units = 1
    limit = (1 + s.eps) * r.g_in_units / SAFETY
    for first from 0 <= first < s.A.columns by BLOCK:
        is_any_awake = 0
        for j in range(BLOCK):
            is_any_awake |= least_local[first + j] <= limit
        if is_any_awake:
            for j in range(first, first + BLOCK):  # A branch here would be unpredictable.
                awake[count] = j
                count += least_local[j] <= limit
    for j in range(count, count + AHEAD + 1):
        awake[j] = 0
    r.awake_count = count
    r.turn = 0
    s.work += s.A.columns // BLOCK
