"""The inner loops of fixing.py, for a matrix of ones whose rows must each be covered."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from mpc_cli.core._matrix cimport Columns, Csc

import numpy as np

cdef struct Candidate:
    float score
    int32_t column


cdef class Greedy:
    cdef Columns matrix
    cdef Csc A
    cdef const double[::1] cost
    cdef const uint8_t[::1] is_equation
    cdef double[::1] reduced
    cdef int32_t[::1] covered
    cdef int64_t[::1] memory
    cdef Candidate* heap
    cdef public double work

    def __init__(self, Columns matrix, const double[::1] cost, const uint8_t[::1] is_equation):
        self.matrix = matrix
        self.A = matrix.csc
        self.cost = cost
        self.is_equation = is_equation
        self.reduced = np.empty(self.A.columns)
        self.covered = np.empty(self.A.rows, np.int32)
        self.memory = np.empty(self.A.columns + 1, np.int64)
        self.heap = <Candidate*>&self.memory[0]

    def ascend(self, double[::1] y, double[::1] best_y, double[::1] direction, double target, double rate, int steps):
        cdef double bound, length
        cdef double best = -INFINITY
        cdef Py_ssize_t i
        with nogil:
            for _ in range(steps):
                bound = self.price(&y[0])
                if bound > best:
                    best = bound
                    best_y[:] = y
                length = 1e-9
                for i in range(self.A.rows):
                    direction[i] += 0.3 * (1 - self.covered[i] - direction[i])
                    if y[i] > 0 or direction[i] > 0 or self.is_equation[i]:
                        length += direction[i] * direction[i]
                for i in range(self.A.rows):
                    y[i] += rate * max(target - bound, 0) / length * direction[i]
                    if y[i] < 0 and not self.is_equation[i]:
                        y[i] = 0
        return best

    cdef double price(self, const double* y) noexcept nogil:
        """The Lagrangian bound. `covered` then counts each row's columns with a negative reduced cost."""
        cdef double bound = 0
        cdef double reduced
        cdef Py_ssize_t i, j
        cdef int64_t q
        for i in range(self.A.rows):
            bound += y[i]
            self.covered[i] = 0
        for j in range(self.A.columns):
            reduced = self.cost[j]
            for q in range(self.A.start[j], self.A.start[j + 1]):
                reduced -= y[self.A.row[q]]
            self.reduced[j] = reduced
            if reduced < 0:
                bound += reduced
                for q in range(self.A.start[j], self.A.start[j + 1]):
                    self.covered[self.A.row[q]] += 1
        self.work += self.A.start[self.A.columns] - self.A.start[0] + 4 * self.A.columns
        return bound

    def cover(self, const double[::1] y, int64_t[::1] picks):
        cdef Py_ssize_t size = self.A.columns
        cdef Py_ssize_t uncovered = self.A.rows
        cdef Py_ssize_t count = 0
        cdef Py_ssize_t j, k
        cdef int64_t q
        cdef float score
        with nogil:
            self.covered[:] = 0
            for j in range(size):
                self.heap[j] = Candidate(self.score(j, &y[0]), j)
            for k in reversed(range(size // 2)):
                sift_down(self.heap, size, k)
            while uncovered and size:
                j = self.heap[0].column
                score = self.score(j, &y[0])
                self.work += 20
                if self.heap[0].score < score < INFINITY:  # It has lost rows since it was scored.
                    self.heap[0].score = score
                    sift_down(self.heap, size, 0)
                    continue
                size -= 1
                self.heap[0] = self.heap[size]
                sift_down(self.heap, size, 0)
                if score < INFINITY:
                    picks[count] = j
                    count += 1
                    for q in range(self.A.start[j], self.A.start[j + 1]):
                        uncovered -= self.covered[self.A.row[q]] == 0
                        self.covered[self.A.row[q]] += 1
            count = self.without_redundant(&picks[0], count)
        return count, uncovered

    cdef float score(self, Py_ssize_t j, const double* y) noexcept nogil:
        cdef double reduced = self.cost[j]
        cdef int rows = 0
        cdef int64_t q
        self.work += self.A.start[j + 1] - self.A.start[j]
        for q in range(self.A.start[j], self.A.start[j + 1]):
            if not self.covered[self.A.row[q]]:
                reduced -= y[self.A.row[q]]
                rows += 1
            elif self.is_equation[self.A.row[q]]:
                return INFINITY
        if not rows:
            return INFINITY
        return reduced / rows if reduced > 0 else reduced * rows

    cdef Py_ssize_t without_redundant(self, int64_t* picks, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t kept = 0
        cdef Py_ssize_t k, j
        cdef int64_t q
        cdef bint is_needed
        for k in range(count):
            j = picks[k]
            is_needed = False
            for q in range(self.A.start[j], self.A.start[j + 1]):
                is_needed |= self.covered[self.A.row[q]] == 1
            if is_needed:
                picks[kept] = j
                kept += 1
            else:
                for q in range(self.A.start[j], self.A.start[j + 1]):
                    self.covered[self.A.row[q]] -= 1
        return kept


cdef inline void sift_down(Candidate* heap, Py_ssize_t size, Py_ssize_t k) noexcept nogil:
    cdef Candidate moving = heap[k]
    cdef Py_ssize_t child = 2 * k + 1
    while child < size:
        child += child + 1 < size and heap[child + 1].score < heap[child].score
        if not heap[child].score < moving.score:
            break
        heap[k] = heap[child]
        k = child
        child = 2 * k + 1
    heap[k] = moving
