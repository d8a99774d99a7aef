"""A focused random walk, for models in which any point is hard to find. It ignores the costs.

Each step repairs a random violated row. A flip's chance falls steeply with the number of rows that it would break, but
is never 0, so the walk cannot be trapped. A row with two entries ties its columns: a flip that breaks it takes the
other column along. This is the method of Balint and Schöning (2012) for satisfiability.
"""

from libc.math cimport pow
from libc.stdint cimport int64_t

from mpc_cli.core._matrix cimport entry
from mpc_cli.integer._flips cimport Flipper, Row, violation

cdef enum:
    MOST_DAMAGE = 63  # More violated rows than this make no difference to a flip's chance.
    MOST_CANDIDATES = 32  # Of a row's flips, so many are judged.
    DRAWS = 1 << 30
    WORK_PER_STEP = 40

cdef double STEEPNESS = 2.38  # The chance is 1 + the damage, to minus this power. That is the authors' value.


cdef class RandomWalk(Flipper):
    cdef double[MOST_DAMAGE + 1] chance

    def __init__(self, *arguments, **named):
        Flipper.__init__(self, *arguments, **named)
        for damage in range(MOST_DAMAGE + 1):
            self.chance[damage] = pow(1 + damage, -STEEPNESS)

    cdef void take_step(self) noexcept nogil:
        cdef Py_ssize_t j = self.drawn_mend(self.broken[self.random_below(self.broken_count)])
        self.work += WORK_PER_STEP
        if j >= 0:
            self.flip(j, True)
        self.keep_if_better()

    cdef Py_ssize_t drawn_mend(self, Py_ssize_t i) noexcept nogil:
        """Each flip that would help row i replaces the one drawn so far, by its share of the chances so far."""
        cdef bint lacks = self.rows[i].activity < self.rows[i].low
        cdef int64_t first = self.R.start[i]
        cdef int64_t length = self.R.start[i + 1] - first
        cdef int64_t q
        cdef Py_ssize_t j, k
        cdef Py_ssize_t drawn = -1
        cdef double chance
        cdef double total = 0
        for k in range(min(length, MOST_CANDIDATES)):
            q = first + (k if length <= MOST_CANDIDATES else self.random_below(length))
            j = self.R.row[q]
            if ((entry(&self.R, q) > 0) != self.x[j]) != lacks:
                continue
            chance = self.chance[min(self.damage(j, -1), MOST_DAMAGE)]
            total += chance
            if self.random_below(DRAWS) * total < chance * DRAWS:
                drawn = j
        return drawn

    cdef Py_ssize_t damage(self, Py_ssize_t j, Py_ssize_t tie) noexcept nogil:
        """The rows that flipping column j would make worse. `tie` is the row by which it is taken along, or -1."""
        cdef double way = -1 if self.x[j] else 1
        cdef Py_ssize_t i
        cdef Py_ssize_t damage = 0
        cdef int64_t q
        cdef const Row* row
        for q in range(self.A.start[j], self.A.start[j + 1]):
            i = self.A.row[q]
            row = &self.rows[i]
            if i != tie and violation(row, row.activity + way * entry(&self.A, q)) > violation(row, row.activity):
                damage += self.damage(self.partner(i, j), i) if tie < 0 and self.is_tie(i) else 1
        self.work += 2 * (self.A.start[j + 1] - self.A.start[j])
        return damage

    cdef void flip(self, Py_ssize_t j, bint with_partners) noexcept nogil:
        cdef double way = -1 if self.x[j] else 1
        cdef Py_ssize_t i
        cdef int64_t q
        cdef bint was_met
        self.x[j] = way > 0
        for q in range(self.A.start[j], self.A.start[j + 1]):
            i = self.A.row[q]
            was_met = self.place[i] < 0
            self.rows[i].activity += way * entry(&self.A, q)
            self.note(i)
            if with_partners and was_met and self.place[i] >= 0 and self.is_tie(i):
                self.flip(self.partner(i, j), False)
        self.work += 3 * (self.A.start[j + 1] - self.A.start[j])

    cdef inline bint is_tie(self, Py_ssize_t i) noexcept nogil:
        return self.R.start[i + 1] - self.R.start[i] == 2

    cdef inline Py_ssize_t partner(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.R.row[self.R.start[i]] + self.R.row[self.R.start[i] + 1] - j
