"""Tabu search by exchanges, for knapsack rows, in which one column must make room for another of the right size.

It lowers a price times the cost, plus the weighted violation. Each step makes the best
exchange that it finds, even one that does harm, and the two columns must then rest. Violated rows grow heavier while
the point is cheap enough, and the price rises while it is not.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

from mpc_cli.integer._flips cimport Flipper

import numpy as np

cdef enum:
    MOST_LEAVING = 20  # Of the columns in use, so many are judged in a step.
    MOST_CANDIDATES = 200  # Of the columns that could take one's place, so many are judged.
    TENURE = 2  # A column that has entered rests for up to so many steps, and one that has left for one more.
    LONG_REST = 30  # One in so many rests for up to so many, which breaks cycles.
    WORK_PER_STEP = 60

cdef double NO_CHANGE = 1e-9  # Of the typical cost.
cdef double GROWTH = 0.01  # A weight, or the price, rises by this share in a step.


cdef class Exchanges(Flipper):
    cdef int64_t[::1] rests_until
    cdef int64_t now
    cdef Py_ssize_t next_column  # The search for columns in use goes round and round.
    cdef Py_ssize_t leaving, entering  # The best exchange so far. Either may be -1.
    cdef double best_gain

    def __init__(self, *arguments, **named):
        Flipper.__init__(self, *arguments, **named)
        self.rests_until = np.zeros(self.A.columns, np.int64)

    cdef void take_step(self) noexcept nogil:
        self.now += 1
        self.best_gain = -INFINITY
        self.work += WORK_PER_STEP
        self.leaving = self.entering = -1
        if self.broken_count:
            self.judge_entering(self.broken[self.random_below(self.broken_count)], -1, 0)
        self.judge_leaving()
        self.flip(self.leaving)
        self.flip(self.entering)
        self.keep_if_better()
        self.reweigh(GROWTH)

    cdef void judge_leaving(self) noexcept nogil:
        cdef Py_ssize_t j
        cdef Py_ssize_t judged = 0
        cdef double gain
        for _ in range(self.A.columns):
            j = self.next_column = self.next_column + 1 if self.next_column + 1 < self.A.columns else 0
            self.work += 1
            if not self.x[j] or self.rests_until[j] > self.now:
                continue
            gain = self.gain(j)
            self.offer(j, -1, gain)
            if self.A.start[j] < self.A.start[j + 1]:
                self.shift(j, -1)
                self.judge_entering(self.row_to_refill(j), j, gain)
                self.shift(j, 1)
            judged += 1
            if judged == MOST_LEAVING:
                break

    cdef Py_ssize_t row_to_refill(self, Py_ssize_t j) noexcept nogil:
        """One of column j's rows that is violated without it; or else any of its rows."""
        cdef int64_t length = self.A.start[j + 1] - self.A.start[j]
        cdef Py_ssize_t first = self.random_below(length)
        cdef Py_ssize_t i, k
        for k in range(length):
            i = self.A.row[self.A.start[j] + (first + k) % length]
            if self.rows[i].activity < self.rows[i].low:
                return i
        return self.A.row[self.A.start[j] + first]

    cdef void judge_entering(self, Py_ssize_t i, Py_ssize_t leaving, double gain_so_far) noexcept nogil:
        cdef int64_t first = self.R.start[i]
        cdef int64_t length = self.R.start[i + 1] - first
        cdef int64_t q = first + self.random_below(length)
        cdef Py_ssize_t j
        for _ in range(min(length, MOST_CANDIDATES)):
            q = q + 1 if q + 1 < first + length else first
            j = self.R.row[q]
            if not self.x[j] and self.rests_until[j] <= self.now:
                self.offer(leaving, j, gain_so_far + self.gain(j))

    cdef inline void offer(self, Py_ssize_t leaving, Py_ssize_t entering, double gain) noexcept nogil:
        """An exchange that changes nothing, as of two equal columns, would keep the search from ever doing harm."""
        if gain > self.best_gain and fabs(gain) > NO_CHANGE * self.price:
            self.best_gain = gain
            self.leaving = leaving
            self.entering = entering

    cdef void flip(self, Py_ssize_t j) noexcept nogil:
        cdef int64_t q
        cdef Py_ssize_t tenure
        if j < 0:
            return
        self.x[j] = not self.x[j]
        self.shift(j, 1 if self.x[j] else -1)
        self.value += self.cost[j] if self.x[j] else -self.cost[j]
        tenure = TENURE if self.random_below(LONG_REST) else LONG_REST
        self.rests_until[j] = self.now + (1 if self.x[j] else 2) + self.random_below(tenure)
        for q in range(self.A.start[j], self.A.start[j + 1]):
            self.note(self.A.row[q])
