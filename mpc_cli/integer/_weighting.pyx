"""Row weighting: the paper's idea, that a row which stays unmet should weigh more, on integer values.

A column's score is the weighted violation that its flip would remove. The scores are kept up to date, which takes work
only in the rows that are near a row bound. A flip that lowers the cost is a saving. To find the saving that hurts
least, a tournament tree holds an upper bound on each one's merit. A bound is corrected only when it comes out on top.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t

from mpc_cli.core._matrix cimport entry, greater
from mpc_cli.integer._flips cimport Flipper, Row, violation

import numpy as np

cdef enum:
    TENURE = 2  # A flip is not undone for up to so many steps.
    MOST_HELD = 64  # Of the savings that a choice passes over, because they have just moved.
    MOST_WEIGHTED = 50  # Of the violated rows, in one step.
    MOST_REPAIRS = 20  # In one step.
    WORK_PER_STEP = 60

cdef double LEAST_EFFORT = 1e-3  # Times the typical cost, which is 1. A flip that costs less counts as costing this.
cdef double AGE = 1e-11  # What a step of rest adds to a merit, so that the oldest of equal columns wins.


cdef struct Column:
    double score
    float way  # Its flip adds this to its value: 1 or -1.
    float rate  # If its flip is a saving, 1 over the amount; and else 0.


cdef struct Members:
    int32_t count  # Of a row's columns that are at 1.
    int32_t mixed  # Their numbers, joined by exclusive or. With one column, that is its number.


cdef class RowWeighting(Flipper):
    cdef Column* columns
    cdef Members* members
    cdef int64_t* moved_at
    cdef double* reach  # Each row's largest entry, in absolute value.
    cdef double* tree  # Node k has the children 2k and 2k + 1, and column j is the node `leaves` + j.
    cdef Py_ssize_t leaves
    cdef int64_t now

    def __init__(self, *arguments, **named):
        Flipper.__init__(self, *arguments, **named)
        self.leaves = 1 << int(self.A.columns).bit_length()
        self.now = TENURE + 1
        self.columns = <Column*>self.zeros(2 * self.A.columns)
        self.moved_at = <int64_t*>self.zeros(self.A.columns)
        self.members = <Members*>self.zeros(self.A.rows)
        self.reach = self.zeros(self.A.rows)
        self.tree = self.zeros(2 * self.leaves)
        with nogil:
            self.set_up()

    cdef double* zeros(self, Py_ssize_t size) except NULL:
        cdef double[::1] array = np.zeros(size)
        self.arrays.append(array)
        return &array[0]

    cdef void set_up(self) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef int64_t q
        cdef Row* row
        for j in range(2 * self.leaves):
            self.tree[j] = -INFINITY
        for j in range(self.A.columns):
            self.turn(j)
            for q in range(self.A.start[j], self.A.start[j + 1]):
                i = self.A.row[q]
                row = &self.rows[i]
                self.columns[j].score += row.weight * relief(row, row.activity, self.columns[j].way * entry(&self.A, q))
                self.reach[i] = greater(fabs(entry(&self.A, q)), self.reach[i])
                self.members[i].count += self.x[j]
                self.members[i].mixed ^= self.x[j] * j
            self.raise_bound(j)

    # The search

    cdef void take_step(self) noexcept nogil:
        """Make room by one saving, and spend it on violated rows. Only the first repair may need further savings."""
        cdef Py_ssize_t j, repairs
        self.now += 1
        self.work += WORK_PER_STEP
        if self.step and self.cutoff < INFINITY:
            self.save()
        for repairs in range(MOST_REPAIRS):
            if not self.broken_count:
                break
            j = self.best_repair(self.broken[self.random_below(self.broken_count)])
            if j < 0 or (repairs and self.value + self.columns[j].way * self.cost[j] > self.cutoff):
                break
            self.flip(j)
            if self.value > self.cutoff or self.cutoff == INFINITY or not self.step:
                break
        while self.value > self.cutoff and self.save():
            pass
        self.keep_if_better()
        self.add_weights()

    cdef bint save(self) noexcept nogil:
        cdef Py_ssize_t j = self.best_saving()
        if j >= 0:
            self.flip(j)
        return j >= 0

    cdef Py_ssize_t best_repair(self, Py_ssize_t i) noexcept nogil:
        """The flip in violated row i that removes the most violation for its cost; if possible, not one just made."""
        cdef double side = 1 if self.rows[i].activity < self.rows[i].low else -1
        cdef int64_t rested = self.now - 1 - self.random_below(TENURE)
        cdef Py_ssize_t k
        cdef Py_ssize_t best = -1
        cdef Py_ssize_t oldest = -1
        cdef int64_t q
        cdef Column column
        cdef double effort, merit
        cdef double best_merit = -INFINITY
        for q in range(self.R.start[i], self.R.start[i + 1]):
            k = self.R.row[q]
            column = self.columns[k]
            if side * column.way * entry(&self.R, q) < 0:
                continue
            if self.moved_at[k] > rested:
                oldest = k if oldest < 0 or self.moved_at[k] < self.moved_at[oldest] else oldest
                continue
            effort = greater(column.way * self.cost[k], LEAST_EFFORT)
            merit = (column.score / effort if column.score > 0 else column.score * effort) - AGE * self.moved_at[k]
            if merit > best_merit:
                best_merit = merit
                best = k
        self.work += 2 * (self.R.start[i + 1] - self.R.start[i])
        return best if best >= 0 else oldest

    cdef void add_weights(self) noexcept nogil:
        cdef bint takes_all = self.broken_count <= MOST_WEIGHTED
        cdef Py_ssize_t n, i, k
        cdef int64_t q
        cdef Row* row
        for n in range(min(self.broken_count, MOST_WEIGHTED)):
            i = self.broken[n if takes_all else self.random_below(self.broken_count)]
            row = &self.rows[i]
            row.weight += self.unit[i]
            for q in range(self.R.start[i], self.R.start[i + 1]):
                k = self.R.row[q]
                self.add_score(k, self.unit[i] * relief(row, row.activity, self.columns[k].way * entry(&self.R, q)))
            self.work += self.R.start[i + 1] - self.R.start[i]

    # The scores

    cdef void flip(self, Py_ssize_t j) noexcept nogil:
        cdef double way = self.columns[j].way
        cdef double score = self.columns[j].score
        cdef Py_ssize_t i
        cdef int64_t q
        cdef double before
        for q in range(self.A.start[j], self.A.start[j + 1]):
            i = self.A.row[q]
            before = self.rows[i].activity
            self.rows[i].activity += way * entry(&self.A, q)
            if way < 0:
                self.members[i].count -= 1
                self.members[i].mixed ^= j
            if self.is_near_limit(i, before) or self.is_near_limit(i, self.rows[i].activity):
                self.rescore(i, before)
                self.note(i)
            if way > 0:
                self.members[i].count += 1
                self.members[i].mixed ^= j
        self.work += 2 * (self.A.start[j + 1] - self.A.start[j]) + WORK_PER_STEP
        self.value += way * self.cost[j]
        self.x[j] = way > 0
        self.turn(j)
        self.moved_at[j] = self.now
        self.columns[j].score = -score  # Flipping it back would undo just what this flip has done.
        self.raise_bound(j)

    cdef inline void turn(self, Py_ssize_t j) noexcept nogil:
        cdef double way = -1 if self.x[j] else 1
        self.columns[j].way = way
        self.columns[j].rate = -1 / (way * self.cost[j]) if way * self.cost[j] < 0 else 0

    cdef inline bint is_near_limit(self, Py_ssize_t i, double activity) noexcept nogil:
        return activity - self.reach[i] < self.rows[i].low or activity + self.reach[i] > self.rows[i].high

    cdef void rescore(self, Py_ssize_t i, double before) noexcept nogil:
        """Correct the scores of the columns in row i, whose activity was `before`."""
        cdef const Row* row = &self.rows[i]
        cdef Py_ssize_t k
        cdef int64_t q
        cdef double a, of_rise, of_fall
        if self.R.mask:
            for q in range(self.R.start[i], self.R.start[i + 1]):
                k = self.R.row[q]
                a = self.columns[k].way * self.R.value[q]
                self.add_score(k, row.weight * (relief(row, row.activity, a) - relief(row, before, a)))
            self.work += 2 * (self.R.start[i + 1] - self.R.start[i])
            return

        # All entries are equal, so there is one correction for the columns at 0, and one for those at 1.
        a = self.R.value[0]
        of_rise = row.weight * (relief(row, row.activity, a) - relief(row, before, a))
        of_fall = row.weight * (relief(row, row.activity, -a) - relief(row, before, -a))
        if of_rise == 0 and self.members[i].count == 1:
            self.add_score(self.members[i].mixed, of_fall)
        elif of_rise != 0 or of_fall != 0:
            for q in range(self.R.start[i], self.R.start[i + 1]):
                k = self.R.row[q]
                self.add_score(k, of_rise if self.columns[k].way > 0 else of_fall)
            self.work += self.R.start[i + 1] - self.R.start[i]
        self.work += 4

    cdef inline void add_score(self, Py_ssize_t j, double change) noexcept nogil:
        self.columns[j].score += change
        if self.columns[j].rate and change > 0:
            self.raise_bound(j)

    # The tournament among the savings

    cdef inline double merit(self, Py_ssize_t j) noexcept nogil:
        if not self.columns[j].rate:
            return -INFINITY
        return self.columns[j].score * self.columns[j].rate - AGE * self.moved_at[j]

    cdef inline void raise_bound(self, Py_ssize_t j) noexcept nogil:
        cdef double merit = self.merit(j)
        cdef Py_ssize_t node = self.leaves + j
        while node and self.tree[node] < merit:
            self.tree[node] = merit
            node >>= 1
        self.work += 2

    cdef inline void lower_bound(self, Py_ssize_t j, double merit) noexcept nogil:
        cdef Py_ssize_t node = self.leaves + j
        self.tree[node] = merit
        while node > 1:
            merit = greater(merit, self.tree[node ^ 1])
            node >>= 1
            self.tree[node] = merit
        self.work += 15

    cdef Py_ssize_t best_saving(self) noexcept nogil:
        """The saving that adds the least violation for what it saves, and does not undo a recent flip; or -1."""
        cdef Py_ssize_t[MOST_HELD] held
        cdef Py_ssize_t held_count = 0
        cdef Py_ssize_t best = -1
        cdef Py_ssize_t node, j
        while best < 0 and self.tree[1] > -INFINITY:
            node = 1
            while node < self.leaves:
                node = 2 * node + (self.tree[2 * node + 1] > self.tree[2 * node])
            j = node - self.leaves
            if self.merit(j) < self.tree[node]:
                self.lower_bound(j, self.merit(j))
            elif self.moved_at[j] > self.now - TENURE and held_count < MOST_HELD:
                held[held_count] = j
                held_count += 1
                self.lower_bound(j, -INFINITY)
            else:
                best = j
        for node in range(held_count):
            self.raise_bound(held[node])
        return best


cdef inline double relief(const Row* row, double activity, double change) noexcept nogil:
    """The violation that this change would remove."""
    return violation(row, activity) - violation(row, activity + change)
