"""The loops of reductions.py. Rows and columns are both sets, each of the other's members, so one class serves both."""

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t

from mpc_cli.core._matrix cimport Columns, Csc

import numpy as np

cdef enum:
    MOST_COMPARED = 200  # A set is compared with no more others than this, or else with none.


cdef class Side:
    cdef Columns matrix
    cdef Csc members
    cdef uint8_t[::1] is_alive
    cdef uint8_t[::1] has_shrunk  # Since it was last compared. Only then can it have become a subset of another.
    cdef int32_t[::1] size  # Its live members.
    cdef int32_t[::1] mark  # The last set that was compared and has it as a member.
    cdef uint64_t[::1] signature  # A bit for each member, so that most pairs need no closer look.

    def __init__(self, Columns matrix, uint8_t[::1] is_alive):
        cdef Py_ssize_t a
        self.matrix = matrix
        self.members = matrix.csc
        self.is_alive = is_alive
        self.has_shrunk = np.ones(self.members.columns, np.uint8)
        self.size = np.empty(self.members.columns, np.int32)
        self.mark = np.full(self.members.columns, -1, np.int32)
        self.signature = np.full(self.members.columns, 2**64 - 1, np.uint64)
        for a in range(self.members.columns):
            self.size[a] = self.members.start[a + 1] - self.members.start[a]


cdef class Reducer:
    cdef Side rows, columns
    cdef const double[::1] cost
    cdef uint8_t[::1] is_chosen
    cdef bint is_cover
    cdef int32_t[::1] found
    cdef public double work

    def __init__(self, Side rows, Side columns, const double[::1] cost, uint8_t[::1] is_chosen, bint is_cover):
        self.rows = rows
        self.columns = columns
        self.cost = cost
        self.is_chosen = is_chosen
        self.is_cover = is_cover
        self.found = np.empty(max(rows.members.columns, columns.members.columns), np.int32)

    def sweep(self, double most_work):
        cdef Py_ssize_t a
        cdef Py_ssize_t looks = 0
        with nogil:
            for a in range(self.columns.members.columns):
                if self.columns.is_alive[a] and self.columns.has_shrunk[a] and self.work < most_work:
                    self.reduce_column(a)
                    looks += 1
            for a in range(self.rows.members.columns):
                if self.rows.is_alive[a] and self.rows.has_shrunk[a] and self.work < most_work:
                    self.reduce_row(a)
                    looks += 1
            self.work += self.rows.members.columns + self.columns.members.columns
        return looks > 0

    cdef void reduce_row(self, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t k
        cdef Py_ssize_t count = self.supersets(self.rows, self.columns, i)
        cdef int64_t q
        if not self.is_cover:
            if count or self.rows.size[i] <= 1:
                self.remove(self.rows, self.columns, i)
        elif self.rows.size[i] == 1:
            for q in range(self.rows.members.start[i], self.rows.members.start[i + 1]):
                if self.columns.is_alive[self.rows.members.row[q]]:
                    self.choose(self.rows.members.row[q])
        else:
            for k in range(count):
                self.remove(self.rows, self.columns, self.found[k])

    cdef void reduce_column(self, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t k
        if not self.columns.size[j]:
            self.is_chosen[j] = self.cost[j] < 0
            self.columns.is_alive[j] = False
            return
        for k in range(self.supersets(self.columns, self.rows, j)):
            if self.is_cover and self.cost[self.found[k]] <= self.cost[j]:
                self.remove(self.columns, self.rows, j)
                return
            if not self.is_cover and self.cost[self.found[k]] >= self.cost[j]:
                self.remove(self.columns, self.rows, self.found[k])

    cdef void choose(self, Py_ssize_t j) noexcept nogil:
        """Put a column in the cover. Its rows are then covered."""
        cdef int64_t q
        self.is_chosen[j] = True
        self.remove(self.columns, self.rows, j)
        for q in range(self.columns.members.start[j], self.columns.members.start[j + 1]):
            if self.rows.is_alive[self.columns.members.row[q]]:
                self.remove(self.rows, self.columns, self.columns.members.row[q])

    cdef void remove(self, Side side, Side other, Py_ssize_t a) noexcept nogil:
        cdef int64_t q
        side.is_alive[a] = False
        for q in range(side.members.start[a], side.members.start[a + 1]):
            other.size[side.members.row[q]] -= 1
            other.has_shrunk[side.members.row[q]] = True
        self.work += side.members.start[a + 1] - side.members.start[a]

    cdef Py_ssize_t supersets(self, Side side, Side other, Py_ssize_t a) noexcept nogil:
        """List in `found` the other live sets that have all of a's live members. They all have its rarest one."""
        cdef Py_ssize_t member, b, shared
        cdef Py_ssize_t rarest = -1
        cdef Py_ssize_t count = 0
        cdef int64_t p, q
        cdef uint64_t signature = 0
        side.has_shrunk[a] = False
        for q in range(side.members.start[a], side.members.start[a + 1]):
            member = side.members.row[q]
            if other.is_alive[member]:
                other.mark[member] = a
                signature |= (<uint64_t>1) << (member & 63)
                rarest = member if rarest < 0 or other.size[member] < other.size[rarest] else rarest
        side.signature[a] = signature
        if rarest < 0 or other.size[rarest] > MOST_COMPARED:
            return 0
        self.work += side.members.start[a + 1] - side.members.start[a] + 2 * other.size[rarest]
        for p in range(other.members.start[rarest], other.members.start[rarest + 1]):
            b = other.members.row[p]
            if signature & ~side.signature[b] or b == a or not side.is_alive[b] or side.size[b] < side.size[a]:
                continue
            shared = 0
            for q in range(side.members.start[b], side.members.start[b + 1]):
                member = side.members.row[q]
                shared += (other.mark[member] == a) & (other.is_alive[member] != 0)
            self.work += side.members.start[b + 1] - side.members.start[b]
            if shared == side.size[a]:
                self.found[count] = b
                count += 1
        return count


def label_components(Columns matrix, int64_t[::1] labels):
    cdef Csc A = matrix.csc
    cdef int64_t[::1] parent = np.arange(A.rows)
    cdef Py_ssize_t j
    cdef int64_t q, first
    with nogil:
        for j in range(A.columns):
            for q in range(A.start[j] + 1, A.start[j + 1]):
                first = root(&parent[0], A.row[A.start[j]])
                parent[root(&parent[0], A.row[q])] = first
        for j in range(A.columns):
            labels[j] = root(&parent[0], A.row[A.start[j]]) if A.start[j] < A.start[j + 1] else 0


cdef inline int64_t root(int64_t* parent, int64_t i) noexcept nogil:
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i
