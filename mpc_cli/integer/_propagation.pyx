"""What fixing some integer columns implies for the others."""

from libc.math cimport fabs, floor, isfinite
from libc.stdint cimport int32_t, int64_t, uint8_t

from mpc_cli.core._buffers cimport Buffer, push
from mpc_cli.core._matrix cimport Columns, Csc, entry, greater, lesser

import numpy as np


def mark_first_in_rows(Columns matrix, const int64_t[::1] order, int32_t[::1] places, uint8_t[::1] marks):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t k, j
    cdef int64_t q
    with nogil:
        for k in range(order.shape[0]):
            j = order[k]
            for q in range(A.start[j], A.start[j + 1]):
                marks[j] |= places[A.row[q]] > 0
                places[A.row[q]] -= 1


cdef struct Change:
    double column, lower, upper


cdef class Propagator:
    cdef Columns columns, rows
    cdef const uint8_t[::1] is_integer
    cdef const double[::1] low, high, reach
    cdef double[::1] lower, upper, least, most
    cdef Buffer trail  # A Change for each bound that has moved, with the bounds before.
    cdef readonly double work
    cdef int64_t propagations
    cdef int64_t[:, ::1] narrowed_in  # For each row and side, the propagation in which it was last narrowed,
    cdef double[:, ::1] narrowed_to  # and the room that it had then.

    def __init__(self, columns, rows, is_integer, low, high, reach, lower, upper, least, most):
        self.columns = columns
        self.rows = rows
        self.is_integer = is_integer
        self.low = low
        self.high = high
        self.reach = reach
        self.lower = lower
        self.upper = upper
        self.least = least
        self.most = most
        self.trail = Buffer(np.float64)
        self.narrowed_in = np.zeros((self.low.shape[0], 2), np.int64)
        self.narrowed_to = np.zeros((self.low.shape[0], 2))

    @property
    def depth(self):
        return self.changes()

    def restrict(self, Py_ssize_t j, double lower, double upper):
        cdef Py_ssize_t depth = self.changes()
        cdef bint holds
        lower = greater(lower, self.lower[j])
        upper = lesser(upper, self.upper[j])
        if lower > upper:
            return False
        with nogil:
            self.change(j, lower, upper)
            holds = self.propagate(depth)
        if not holds:
            self.undo(depth)
        return holds

    def undo(self, Py_ssize_t depth):
        cdef Change before
        with nogil:
            while self.changes() > depth:
                before = (<Change*>self.trail.data)[self.changes() - 1]
                self.set_bounds(<Py_ssize_t>before.column, before.lower, before.upper)
                self.trail.size -= sizeof(Change)

    cdef inline Py_ssize_t changes(self) noexcept nogil:
        return self.trail.size // sizeof(Change)

    cdef int change(self, Py_ssize_t j, double lower, double upper) except -1 nogil:
        push(self.trail, <double>j)
        push(self.trail, self.lower[j])
        push(self.trail, self.upper[j])
        self.set_bounds(j, lower, upper)
        return 0

    cdef void set_bounds(self, Py_ssize_t j, double lower, double upper) noexcept nogil:
        """A row whose range an infinite bound has made infinite stays so."""
        cdef Csc A = self.columns.csc
        cdef double lower_change = lower - self.lower[j] if isfinite(lower - self.lower[j]) else 0
        cdef double upper_change = upper - self.upper[j] if isfinite(upper - self.upper[j]) else 0
        cdef int64_t q
        cdef double a
        for q in range(A.start[j], A.start[j + 1]):
            a = entry(&A, q)
            self.least[A.row[q]] += a * (lower_change if a > 0 else upper_change)
            self.most[A.row[q]] += a * (upper_change if a > 0 else lower_change)
        self.lower[j] = lower
        self.upper[j] = upper
        self.work += A.start[j + 1] - A.start[j]

    cdef int propagate(self, Py_ssize_t depth) except -1 nogil:
        """Look at the rows of each column that has changed since this depth. Returns 0 if one cannot be met."""
        cdef Csc A = self.columns.csc
        cdef Py_ssize_t j
        cdef int64_t q
        cdef Py_ssize_t most_changes = depth + 4 * A.columns  # Two wide columns could push each other along for long.
        self.propagations += 1
        while depth < min(self.changes(), most_changes):
            j = <Py_ssize_t>(<Change*>self.trail.data)[depth].column
            depth += 1
            for q in range(A.start[j], A.start[j + 1]):
                if not self.look_at(A.row[q], entry(&A, q), j, depth - 1):
                    return 0
        return 1

    cdef int look_at(self, Py_ssize_t i, double a, Py_ssize_t j, Py_ssize_t change) except -1 nogil:
        """Narrow the integer columns of row i, on the side where that change to column j has left it less room."""
        cdef Change before = (<Change*>self.trail.data)[change]
        cdef bint has_risen = self.lower[j] > before.lower
        cdef bint has_fallen = self.upper[j] < before.upper
        cdef double room_above = self.high[i] - self.least[i]
        cdef double room_below = self.most[i] - self.low[i]
        if room_above < 0 or room_below < 0:
            return 0
        if room_above < self.reach[i] and (has_risen if a > 0 else has_fallen):
            self.narrow(i, room_above, 1)
        if room_below < self.reach[i] and (has_fallen if a > 0 else has_risen):
            self.narrow(i, room_below, -1)
        return 1

    cdef int narrow(self, Py_ssize_t i, double room, double side) except -1 nogil:
        cdef Csc R = self.rows.csc
        cdef Py_ssize_t k
        cdef int64_t q
        cdef double a
        cdef int which = side > 0
        if self.narrowed_in[i, which] == self.propagations and self.narrowed_to[i, which] == room:
            return 0  # Nothing would change, and a long row would be read again for each of its columns.
        self.narrowed_in[i, which] = self.propagations
        self.narrowed_to[i, which] = room
        for q in range(R.start[i], R.start[i + 1]):
            k = R.row[q]
            a = side * entry(&R, q)
            if fabs(a) * (self.upper[k] - self.lower[k]) > room and self.is_integer[k]:
                if a > 0:
                    self.change(k, self.lower[k], self.lower[k] + floor(room / a))
                else:
                    self.change(k, self.upper[k] - floor(room / -a), self.upper[k])
        self.work += R.start[i + 1] - R.start[i]
        return 0
