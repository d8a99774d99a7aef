"""The exponential weights behind lmax(Px) and lmin(Cx), and the increments that all the figures share.

Exponents reach N, far past what a double can raise e to. So each side's weights are held relative to a shift,
which follows lmax or lmin and keeps their total near 1.
"""

from libc.math cimport INFINITY, exp, expm1, log, log1p

from mpc_cli.core._matrix cimport Columns, greater, lesser

import numpy as np

cdef double LONGEST = 8  # No step moves an exponent further, so that running totals keep their precision.
cdef double LEAST_EXPONENT = -500  # A weight below e to this counts as 0.
cdef double LEAST_COVERING_TOTAL = 1e-4  # Past these, the running totals have lost digits, and are computed afresh.
cdef double MOST_PACKING_TOTAL = 1e50


cdef inline double weight_of(double exponent) noexcept nogil:
    return exp(exponent) if exponent > LEAST_EXPONENT else 0


cdef inline bint is_live(Potential s, Py_ssize_t i) noexcept nogil:
    """Whether row i covers, and line 6 has not deleted it."""
    return s.scale[i].covering > 0 and not (s.deletes and s.loads[i] * s.scale[i].covering >= s.N)


cdef inline bint is_uncovered(Potential s, Py_ssize_t i) noexcept nogil:
    return s.scale[i].covering > 0 and s.loads[i] * s.scale[i].covering < s.N


cdef inline Pair fresh_weight(Potential s, Py_ssize_t i) noexcept nogil:
    return Pair(weight_of(s.loads[i] * s.scale[i].packing - s.shift.packing) if s.scale[i].packing > 0 else 0,
                weight_of(s.shift.covering - s.loads[i] * s.scale[i].covering) if is_live(s, i) else 0)


cdef inline void set_weight(Potential s, Py_ssize_t i, Pair weight) noexcept nogil:
    s.weight[i] = weight
    s.scaled[i] = Pair(weight.packing * s.scale[i].packing, weight.covering * s.scale[i].covering)


cdef inline void measure_step(Potential s, Py_ssize_t i, double change, double* fastest,
                              double* longest) noexcept nogil:
    """Update the fastest rise of any row, and the longest step, for a row that a unit step raises by `change`."""
    cdef double covering = change * s.scale[i].covering if is_live(s, i) else 0
    fastest[0] = greater(greater(change * s.scale[i].packing, covering), fastest[0])
    cdef double room = s.N + s.eps - s.loads[i] * s.scale[i].covering
    if s.deletes and covering > 0 and covering * longest[0] > room:
        longest[0] = room / covering


cdef inline bint keeps_lemma_2(Potential s, Pair change) noexcept nogil:
    """Whether this change of the totals raises lmax by at most 1 + eps times as much as lmin."""
    return log1p(change.packing / s.total.packing) <= -(1 + s.eps) * log1p(change.covering / s.total.covering)


cdef class Potential:
    def __init__(self, Columns matrix, const double[:, ::1] scale, double[::1] x, double[::1] activity,
                 double eps, double N, bint deletes, bint long_steps):
        cdef double[:, :, ::1] memory = np.zeros((3, scale.shape[0], 2))
        self.A = matrix.csc
        self.arrays = (matrix, scale, x, activity, memory.base)
        self.scale = <Pair*>&scale[0, 0]
        self.values = &x[0] if x.shape[0] else NULL
        self.loads = &activity[0]
        self.weight = <Pair*>&memory[0, 0, 0]
        self.scaled = <Pair*>&memory[1, 0, 0]
        self.growth = <Pair*>&memory[2, 0, 0]
        self.eps = eps
        self.N = N
        self.deletes = deletes
        self.long_steps = long_steps
        self.total = Pair(1, 1)

    @property
    def scaled_weights(self):
        return self.arrays[4][1]

    @property
    def totals(self):
        return self.total.packing, self.total.covering

    @totals.setter
    def totals(self, totals):
        self.total.packing, self.total.covering = totals

    @property
    def log_global(self):
        return log(self.total.packing / self.total.covering) + self.shift.packing + self.shift.covering

    cdef void recentre(self, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t shared) noexcept nogil:
        """Move the shifts to lmax and lmin, and compute the weights afresh. See `reweigh` for the arguments."""
        cdef Py_ssize_t i
        self.shift.packing += log(self.total.packing) if self.total.packing > 0 else 0
        self.shift.covering -= log(self.total.covering) if self.total.covering > 0 else 0
        self.total = Pair(0, 0)
        self.uncovered = 0
        for i in range(self.A.rows):
            set_weight(self, i, fresh_weight(self, i))
            self.uncovered += is_uncovered(self, i)
            if first <= i < stop or i >= shared:
                self.total.packing += self.weight[i].packing
                self.total.covering += self.weight[i].covering

    cdef void increment(self, Py_ssize_t j) noexcept nogil:
        """Lines 7c and 8 for one column: a step that raises some row by eps, doubled for as long as Lemma 2 holds."""
        cdef int64_t q
        cdef int64_t first = self.A.start[j]
        cdef int64_t stop = self.A.start[j + 1]
        cdef double step, a
        cdef double fastest = 0
        cdef double longest = INFINITY
        cdef Py_ssize_t i
        cdef Pair* growth = self.growth
        cdef Pair change, weight
        for q in range(first, stop):
            measure_step(self, self.A.row[q], entry(&self.A, q), &fastest, &longest)
        step = self.eps / fastest
        longest = lesser(longest, LONGEST / fastest)
        for q in range(first, stop):
            i = self.A.row[q]
            a = entry(&self.A, q) * step
            growth[q - first] = Pair(expm1(a * self.scale[i].packing) if self.weight[i].packing else 0,
                                     expm1(-a * self.scale[i].covering) if self.weight[i].covering else 0)
        while self.long_steps and 2 * step <= longest:
            change = Pair(0, 0)
            for q in range(stop - first):
                weight = self.weight[self.A.row[first + q]]
                change.packing += weight.packing * doubled(growth[q].packing)
                change.covering += weight.covering * doubled(growth[q].covering)
            if not keeps_lemma_2(self, change):
                break
            step *= 2
            for q in range(stop - first):
                growth[q] = Pair(doubled(growth[q].packing), doubled(growth[q].covering))
        self.values[j] += step
        for q in range(first, stop):
            raise_row(self, self.A.row[q], entry(&self.A, q) * step, growth[q - first])
        self.work = self.work + stop - first
        self.increments = self.increments + 1
        if self.total.covering < LEAST_COVERING_TOTAL or self.total.packing > MOST_PACKING_TOTAL:
            self.recentre(0, 0, 0)

    def set_shifts(self, double packing, double covering):
        self.shift = Pair(packing, covering)

    def reweigh(self, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t shared):
        with nogil:
            self.recentre(first, stop, shared)

    def ratios(self, double[::1] out):
        cdef Py_ssize_t j
        cdef Pair sums
        cdef double least = INFINITY
        cdef double factor = self.total.covering / self.total.packing
        with nogil:
            for j in range(self.A.columns):
                sums = partials(self, j)
                out[j] = factor * sums.packing / sums.covering if sums.covering > 0 else INFINITY
                least = lesser(out[j], least)
        return least

    def step_sizes(self, const double[::1] change, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t shared):
        cdef double fastest = 0
        cdef double longest = INFINITY
        cdef Py_ssize_t i
        with nogil:
            for i in range(self.A.rows):
                if first <= i < stop or i >= shared:
                    measure_step(self, i, change[i], &fastest, &longest)
        return self.eps / fastest, lesser(longest, LONGEST / fastest)

    def direction(self, double[::1] ratio, double stale):
        cdef Py_ssize_t j
        with nogil:
            for j in range(ratio.shape[0]):
                if self.long_steps:
                    ratio[j] = self.values[j] * greater(1 + self.eps - ratio[j], 0)
                else:
                    ratio[j] = self.values[j] if ratio[j] * stale <= 1 + self.eps else 0

    def advance(self, const double[::1] direction, const double[::1] change, double step):
        cdef Py_ssize_t k
        with nogil:
            for k in range(direction.shape[0]):
                self.values[k] += step * direction[k]
            for k in range(change.shape[0]):
                self.loads[k] += step * change[k]

    def changes(self, const double[::1] change, double step, Py_ssize_t first, Py_ssize_t stop, double[:, ::1] out):
        cdef Py_ssize_t i, k
        cdef Pair growth
        with nogil:
            for i in range(first, stop):
                growth = Pair(expm1(step * change[i] * self.scale[i].packing) if self.weight[i].packing else 0,
                              expm1(-step * change[i] * self.scale[i].covering) if self.weight[i].covering else 0)
                for k in range(out.shape[0]):
                    out[k, 0] += self.weight[i].packing * growth.packing
                    out[k, 1] += self.weight[i].covering * growth.covering
                    growth = Pair(doubled(growth.packing), doubled(growth.covering))

    def keeps_lemma_2(self, double packing, double covering):
        return keeps_lemma_2(self, Pair(packing, covering))


cdef inline double doubled(double growth) noexcept nogil:
    """e^(2z) - 1, from e^z - 1"""
    return growth * (growth + 2)


cdef inline void raise_row(Potential s, Py_ssize_t i, double amount, Pair growth) noexcept nogil:
    cdef Pair new
    cdef Pair old = s.weight[i]
    s.uncovered -= is_uncovered(s, i)
    s.loads[i] += amount
    s.uncovered += is_uncovered(s, i)
    new = Pair(old.packing * (1 + growth.packing), old.covering * (1 + growth.covering) if is_live(s, i) else 0)
    if old.packing == 0 and s.scale[i].packing > 0:  # It may have been too light to count until now.
        new.packing = fresh_weight(s, i).packing
    set_weight(s, i, new)
    s.total.packing += new.packing - old.packing
    s.total.covering += new.covering - old.covering
