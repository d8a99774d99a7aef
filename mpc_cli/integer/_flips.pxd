from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from mpc_cli.core._matrix cimport Csc, entry, greater
from mpc_cli.core.workers._threads cimport Kernel


cdef struct Row:
    double activity, low, high
    double weight  # Of a unit of violation.


cdef inline double violation(const Row* row, double activity) noexcept nogil:
    return greater(greater(row.low - activity, activity - row.high), 0)


cdef class Flipper(Kernel):
    cdef object arrays  # It keeps alive what the pointers below point into.
    cdef Csc A, R  # The matrix by columns, and by rows.
    cdef Row* rows
    cdef const double* cost
    cdef const double* unit
    cdef uint8_t* x
    cdef uint8_t* best
    cdef int32_t* broken  # The rows that are, in any order.
    cdef int32_t* place  # Where each row stands among them, or -1.
    cdef Py_ssize_t broken_count
    cdef uint64_t random_state
    cdef double value, step
    cdef double price  # Of a unit of cost, against the weighted violation.
    cdef public double cutoff, work, work_limit
    cdef public bint has_found

    cdef inline Py_ssize_t random_below(self, Py_ssize_t count) noexcept nogil:
        self.random_state = self.random_state * <uint64_t>6364136223846793005 + <uint64_t>1442695040888963407
        return ((self.random_state >> 32) * count) >> 32

    cdef inline void note(self, Py_ssize_t i) noexcept nogil:
        """Keep the list of violated rows up to date, after a change to row i."""
        cdef bint is_broken = violation(&self.rows[i], self.rows[i].activity) > 0
        if is_broken and self.place[i] < 0:
            self.place[i] = self.broken_count
            self.broken[self.broken_count] = i
            self.broken_count += 1
        elif not is_broken and self.place[i] >= 0:
            self.broken_count -= 1
            self.broken[self.place[i]] = self.broken[self.broken_count]
            self.place[self.broken[self.broken_count]] = self.place[i]
            self.place[i] = -1

    cdef inline double gain(self, Py_ssize_t j) noexcept nogil:
        """What flipping column j would take off the penalised cost."""
        cdef double way = -1 if self.x[j] else 1
        cdef double gain = -way * self.price * self.cost[j]
        cdef int64_t q
        cdef const Row* row
        for q in range(self.A.start[j], self.A.start[j + 1]):
            row = &self.rows[self.A.row[q]]
            gain += row.weight * (violation(row, row.activity) - violation(row, row.activity + way * entry(&self.A, q)))
        self.work += 3 + self.A.start[j + 1] - self.A.start[j]
        return gain

    cdef inline void shift(self, Py_ssize_t j, double way) noexcept nogil:
        cdef int64_t q
        for q in range(self.A.start[j], self.A.start[j + 1]):
            self.rows[self.A.row[q]].activity += way * entry(&self.A, q)
        self.work += self.A.start[j + 1] - self.A.start[j]

    cdef void reweigh(self, double growth) noexcept nogil
    cdef void keep_if_better(self) noexcept nogil
    cdef void take_step(self) noexcept nogil
