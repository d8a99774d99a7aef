"""What the local searches share: a point of a binary program, its rows' state, and the best solution so far."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from mpc_cli.core._matrix cimport Columns

import numpy as np

cdef double LARGEST_PRICE = 1e50


cdef class Flipper(Kernel):
    def __init__(self, Columns columns, Columns by_rows, double[:, ::1] rows, const double[::1] unit,
                 const double[::1] cost, uint8_t[::1] x, uint8_t[::1] best, double step, uint64_t seed):
        cdef int32_t[::1] broken = np.empty(rows.shape[0], np.int32)
        cdef int32_t[::1] place = np.full(rows.shape[0], -1, np.int32)
        cdef Py_ssize_t i, j
        self.arrays = [columns, by_rows, rows, unit, cost, x, best, broken, place]
        self.A = columns.csc
        self.R = by_rows.csc
        self.rows = <Row*>&rows[0, 0]
        self.unit = &unit[0]
        self.cost = &cost[0]
        self.x = &x[0]
        self.best = &best[0]
        self.broken = &broken[0]
        self.place = &place[0]
        self.step = step
        self.price = 1
        self.cutoff = INFINITY
        self.random_state = seed
        for i in range(self.A.rows):
            self.note(i)
        for j in range(self.A.columns):
            self.value += x[j] * cost[j]

    cdef void run(self) noexcept nogil:
        self.keep_if_better()
        while self.work < self.work_limit:
            self.take_step()

    cdef void keep_if_better(self) noexcept nogil:
        """A step of 0 means that costs do not matter, so the first feasible solution ends the run."""
        if self.broken_count or self.value > self.cutoff:
            return
        memcpy(self.best, self.x, self.A.columns)
        self.work += self.A.columns // 64
        self.has_found = True
        self.cutoff = self.value - self.step
        if not self.step:
            self.work_limit = 0

    cdef void reweigh(self, double growth) noexcept nogil:
        """Violated rows grow heavier. If there are none, or the point is too expensive, the price rises."""
        cdef Py_ssize_t k, i
        for k in range(self.broken_count):
            i = self.broken[k]
            self.rows[i].weight += growth * (self.rows[i].weight + self.price * self.unit[i])
        if not self.broken_count or self.value > self.cutoff:
            self.price *= 1 + growth
        self.work += self.broken_count
        if self.price > LARGEST_PRICE or (self.broken_count and self.rows[self.broken[0]].weight > LARGEST_PRICE):
            self.price /= LARGEST_PRICE
            for i in range(self.A.rows):
                self.rows[i].weight /= LARGEST_PRICE

    cdef void take_step(self) noexcept nogil:
        pass
