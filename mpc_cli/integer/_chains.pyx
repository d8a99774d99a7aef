"""Ejection chains, for assignments and partitions, in which no single flip leads from one feasible point to another.

The search lowers the penalised cost: a price times the cost, plus the weighted violation. A chain begins with any flip,
and each further one repairs a row that an earlier one has broken: a job moves to another machine, which ejects a job,
and so on. The best beginning of the chain is kept, if it does no harm. When chains have stopped helping, the broken
rows grow heavier; or if there are none, the price rises.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from mpc_cli.core._matrix cimport entry
from mpc_cli.integer._flips cimport Flipper, Row, violation

import numpy as np

cdef enum:
    LONGEST_CHAIN = 12
    PATIENCE = 100  # The chains that may fail before the weights or the price change.
    MOST_PENDING = 1024  # Of the rows that a chain has broken.
    SHORT_ROW = 24  # A flip that breaks a row up to this long is judged together with the flip that would repair it.
    MOST_CANDIDATES = 200  # Of a row's flips, so many are judged.
    WORK_PER_FLIP = 30

cdef double GROWTH = 0.02  # A weight, or the price, rises by this share at a time.


cdef class EjectionChains(Flipper):
    cdef uint8_t[::1] in_chain
    cdef int32_t[LONGEST_CHAIN] chain
    cdef int32_t[MOST_PENDING] pending
    cdef Py_ssize_t pending_count
    cdef Py_ssize_t failures  # The chains that have gained nothing since the last reweighing.

    def __init__(self, *arguments, **named):
        Flipper.__init__(self, *arguments, **named)
        self.in_chain = np.zeros(self.A.columns, np.uint8)

    cdef void take_step(self) noexcept nogil:
        cdef double gain = self.try_chain(self.first_flip())
        self.keep_if_better()
        self.failures += gain <= 0
        if self.failures >= PATIENCE:
            self.reweigh(GROWTH)
            self.failures = 0

    cdef Py_ssize_t first_flip(self) noexcept nogil:
        """Half of the chains begin in a violated row, if there is one."""
        cdef Py_ssize_t i, j
        cdef int64_t q
        if self.broken_count and (not self.step or self.random_below(2)):
            i = self.broken[self.random_below(self.broken_count)]
            for _ in range(self.R.start[i + 1] - self.R.start[i]):
                q = self.R.start[i] + self.random_below(self.R.start[i + 1] - self.R.start[i])
                self.work += 2
                if self.mends(i, q, self.rows[i].activity):
                    return self.R.row[q]
        return self.random_below(self.A.columns)

    cdef double try_chain(self, Py_ssize_t j) noexcept nogil:
        """Returns what the part that is kept has gained."""
        cdef Py_ssize_t length = 0
        cdef Py_ssize_t kept = 0
        cdef Py_ssize_t k
        cdef double gain = 0
        cdef double best_gain = 0
        self.pending_count = 0
        while j >= 0:
            gain += self.flip(j)
            self.in_chain[j] = True
            self.chain[length] = j
            length += 1
            if gain >= best_gain:
                best_gain = gain
                kept = length
            j = self.next_flip() if length < LONGEST_CHAIN else -1
        for k in reversed(range(length)):
            self.in_chain[self.chain[k]] = False
            if k >= kept:
                self.flip(self.chain[k])
        return best_gain

    cdef Py_ssize_t next_flip(self) noexcept nogil:
        """The best repair of the last row that the chain has broken; or -1."""
        cdef Py_ssize_t i, j
        while self.pending_count:
            i = self.pending[self.pending_count - 1]
            j = self.best_mend(i) if self.place[i] >= 0 else -1
            if j >= 0:
                return j
            self.pending_count -= 1
        return -1

    cdef Py_ssize_t best_mend(self, Py_ssize_t i) noexcept nogil:
        cdef int64_t first = self.R.start[i]
        cdef int64_t length = self.R.start[i + 1] - first
        cdef int64_t q = first + self.random_below(length)  # Where the scan begins settles ties.
        cdef Py_ssize_t judged = 0
        cdef Py_ssize_t best = -1
        cdef double gain
        cdef double best_gain = -INFINITY
        for _ in range(length):
            q = q + 1 if q + 1 < first + length else first
            if not self.mends(i, q, self.rows[i].activity):
                continue
            gain = self.gain_with_sequel(self.R.row[q], best_gain)
            if gain > best_gain:
                best_gain = gain
                best = self.R.row[q]
            judged += 1
            if judged == MOST_CANDIDATES:
                break
        self.work += length
        return best

    cdef inline bint mends(self, Py_ssize_t i, int64_t q, double activity) noexcept nogil:
        """Whether the column of entry q may flip, and would take row i from this activity towards its bounds."""
        cdef Py_ssize_t j = self.R.row[q]
        return ((entry(&self.R, q) > 0) != self.x[j]) == (activity < self.rows[i].low) and not self.in_chain[j]

    cdef double gain_with_sequel(self, Py_ssize_t j, double to_beat) noexcept nogil:
        """If the flip breaks just one row, and that is short, add what the best repair of that row would gain."""
        cdef double way = -1 if self.x[j] else 1
        cdef double gain = self.gain(j)
        cdef double sequel = 0
        cdef Py_ssize_t i
        cdef Py_ssize_t broken = -1
        cdef int64_t q
        for q in range(self.A.start[j], self.A.start[j + 1]):
            i = self.A.row[q]
            if self.place[i] < 0 and violation(&self.rows[i], self.rows[i].activity + way * entry(&self.A, q)) > 0:
                if broken >= 0 or self.R.start[i + 1] - self.R.start[i] > SHORT_ROW:
                    return gain
                broken = i
        if broken < 0:
            return gain
        self.shift(j, way)
        for q in range(self.R.start[broken], self.R.start[broken + 1]):
            if self.R.row[q] != j and self.mends(broken, q, self.rows[broken].activity):
                sequel = max(self.gain(self.R.row[q]), sequel)
        self.shift(j, -way)
        return gain + sequel

    cdef double flip(self, Py_ssize_t j) noexcept nogil:
        """Returns the gain. The rows that it makes worse are pending."""
        cdef double way = -1 if self.x[j] else 1
        cdef double gain = -way * self.price * self.cost[j]
        cdef Py_ssize_t i
        cdef int64_t q
        cdef Row* row
        cdef double relief
        for q in range(self.A.start[j], self.A.start[j + 1]):
            i = self.A.row[q]
            row = &self.rows[i]
            relief = violation(row, row.activity)
            row.activity += way * entry(&self.A, q)
            relief -= violation(row, row.activity)
            gain += row.weight * relief
            if relief:
                self.note(i)
            if relief < 0 and self.pending_count < MOST_PENDING:
                self.pending[self.pending_count] = i
                self.pending_count += 1
        self.x[j] = way > 0
        self.value += way * self.cost[j]
        self.work += WORK_PER_FLIP + 2 * (self.A.start[j + 1] - self.A.start[j])
        return gain
