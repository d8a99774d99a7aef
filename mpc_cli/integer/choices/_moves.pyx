"""Moves and swaps of items between their options, under weights on the other rows.

Each step takes a violated row, or any item, and makes the best move or swap that involves it, unless all do harm. A
violated row that no move relieves grows heavier.
A swap exchanges the places of two items, where a place is an option's longest row: its bin or machine.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t

from mpc_cli.core._matrix cimport entry
from mpc_cli.integer._flips cimport Flipper

import numpy as np

cdef enum:
    MOST_MOVERS = 6  # Of the items that could relieve a row, so many are judged in a step,
    MOST_PARTNERS = 150  # each with so many others to swap with.
    SHORTEST_PLACE = 4  # A shorter row is a conflict between a few items, and no place to swap into.
    TENURE = 3  # An item does not return to an option for up to so many steps.
    STEPS_PER_KICK = 20
    WORK_PER_STEP = 60

cdef double NO_CHANGE = 1e-9  # A smaller gain is rounding.
cdef double GROWTH = 0.002  # Where costs matter, the weights or the price rise by this share at a time.


cdef class ItemMoves(Flipper):
    cdef const int64_t[::1] first_option  # For each item. Its options are neighbouring columns.
    cdef const int64_t[::1] item_of, place_of
    cdef int64_t[::1] current, rests_until
    cdef int64_t[::1] option_at  # For each place, an option there of the last item that was judged.
    cdef int64_t now
    cdef Py_ssize_t[2] best_move  # The options that are taken. The second may be -1.
    cdef double best_gain
    cdef Py_ssize_t ties

    def arrange(self, const int64_t[::1] first_option, const int64_t[::1] item_of, const int64_t[::1] place_of,
                const int64_t[::1] order):
        cdef Py_ssize_t j, k
        self.first_option = first_option
        self.item_of = item_of
        self.place_of = place_of
        self.current = np.full(first_option.shape[0] - 1, -1)
        self.rests_until = np.zeros(self.A.columns, np.int64)
        self.option_at = np.zeros(self.A.rows + 1, np.int64)
        with nogil:
            for j in range(self.A.columns):
                if self.x[j]:
                    self.current[item_of[j]] = j
            for k in range(order.shape[0]):
                if self.current[order[k]] < 0:
                    self.take(self.first_best_option(order[k]))

    cdef Py_ssize_t first_best_option(self, Py_ssize_t item) noexcept nogil:
        cdef Py_ssize_t j
        cdef Py_ssize_t best = self.first_option[item]
        cdef double gain
        cdef double best_gain = -INFINITY
        for j in range(self.first_option[item], self.first_option[item + 1]):
            gain = self.gain(j)
            if gain > best_gain:
                best_gain = gain
                best = j
        return best

    cdef void take_step(self) noexcept nogil:
        cdef Py_ssize_t i, j
        self.now += 1
        self.work += WORK_PER_STEP
        self.best_gain = -INFINITY
        if self.broken_count and self.random_below(2):
            i = self.broken[self.random_below(self.broken_count)]
            self.judge_relief(i)
        else:
            j = self.current[self.random_below(self.current.shape[0])]
            i = self.place_of[j]
            self.judge_item(j, i)
        if self.best_gain >= 0:
            self.take(self.best_move[0])
            self.take(self.best_move[1])
            self.keep_if_better()
        if self.best_gain <= 0 and self.step:
            self.reweigh(GROWTH)
        elif self.best_gain <= 0 and i < self.A.rows and self.place[i] >= 0:
            self.rows[i].weight += self.unit[i]
            if self.R.start[i + 1] - self.R.start[i] >= SHORTEST_PLACE and not self.random_below(STEPS_PER_KICK):
                self.kick(i)

    cdef void kick(self, Py_ssize_t i) noexcept nogil:
        """Put a random item into the place i. In a tight packing, the same overflow would be passed round for ever."""
        cdef Py_ssize_t j = self.R.row[self.R.start[i] + self.random_below(self.R.start[i + 1] - self.R.start[i])]
        if not self.x[j]:
            self.take(j)
            self.keep_if_better()

    cdef void judge_relief(self, Py_ssize_t i) noexcept nogil:
        """Judge the items that could leave row i, or enter it, to its relief."""
        cdef int64_t first = self.R.start[i]
        cdef int64_t length = self.R.start[i + 1] - first
        cdef int64_t q = first + self.random_below(length)
        cdef bint lacks = self.rows[i].activity < self.rows[i].low
        cdef Py_ssize_t j
        cdef Py_ssize_t judged = 0
        for _ in range(length):
            q = q + 1 if q + 1 < first + length else first
            j = self.R.row[q]
            self.work += 1
            if ((entry(&self.R, q) > 0) != self.x[j]) == lacks:
                self.judge_item(self.current[self.item_of[j]], self.place_of[self.current[self.item_of[j]]])
                judged += 1
                if judged == MOST_MOVERS:
                    break

    cdef void judge_item(self, Py_ssize_t old, Py_ssize_t place) noexcept nogil:
        """Judge each move of the item away from its option `old`, and its swaps with items that could take its place."""
        cdef Py_ssize_t item = self.item_of[old]
        cdef Py_ssize_t j
        cdef double gain = self.gain(old)
        self.shift(old, -1)
        for j in range(self.first_option[item], self.first_option[item + 1]):
            self.option_at[self.place_of[j]] = j
            if j != old and self.rests_until[j] <= self.now:
                self.offer(j, -1, gain + self.gain(j))
        if place < self.A.rows and self.R.start[place + 1] - self.R.start[place] >= SHORTEST_PLACE:
            self.judge_swaps(old, place, gain)
        self.shift(old, 1)

    cdef void judge_swaps(self, Py_ssize_t old, Py_ssize_t place, double gain_so_far) noexcept nogil:
        cdef int64_t first = self.R.start[place]
        cdef int64_t length = self.R.start[place + 1] - first
        cdef int64_t q = first + self.random_below(length)
        cdef Py_ssize_t new, partners_old, partners_new
        cdef double gain
        for _ in range(min(length, MOST_PARTNERS)):
            q = q + 1 if q + 1 < first + length else first
            partners_new = self.R.row[q]
            partners_old = self.current[self.item_of[partners_new]]
            new = self.option_at[self.place_of[partners_old]]
            if self.x[partners_new] or partners_old == old or new == old or self.item_of[new] != self.item_of[old]:
                continue
            if self.rests_until[new] > self.now or self.rests_until[partners_new] > self.now:
                continue
            gain = gain_so_far + self.gain(partners_old)
            self.shift(partners_old, -1)
            gain += self.gain(partners_new)
            self.shift(partners_new, 1)
            self.offer(new, partners_new, gain + self.gain(new))
            self.shift(partners_new, -1)
            self.shift(partners_old, 1)

    cdef inline void offer(self, Py_ssize_t first, Py_ssize_t second, double gain) noexcept nogil:
        """Each of several equally good moves has the same chance."""
        gain = 0 if fabs(gain) < NO_CHANGE * self.price else gain
        if gain < self.best_gain:
            return
        self.ties = self.ties + 1 if gain == self.best_gain else 1
        if self.ties == 1 or not self.random_below(self.ties):
            self.best_gain = gain
            self.best_move[0] = first
            self.best_move[1] = second

    cdef void take(self, Py_ssize_t new) noexcept nogil:
        if new < 0:
            return
        cdef Py_ssize_t old = self.current[self.item_of[new]]
        self.current[self.item_of[new]] = new
        if old >= 0:
            self.flip(old)
            self.rests_until[old] = self.now + 2 + self.random_below(TENURE)
        self.flip(new)

    cdef void flip(self, Py_ssize_t j) noexcept nogil:
        cdef int64_t q
        self.x[j] = not self.x[j]
        self.shift(j, 1 if self.x[j] else -1)
        self.value += self.cost[j] if self.x[j] else -self.cost[j]
        for q in range(self.A.start[j], self.A.start[j + 1]):
            self.note(self.A.row[q])
