"""The inner loop of paths.py."""

from libc.math cimport INFINITY, fabs, floor, sqrt
from libc.stdint cimport int64_t, uint8_t

from mpc_cli.core._buffers cimport Buffer, push
from mpc_cli.core._matrix cimport Columns, Csc, entry, greater, lesser

import numpy as np

cdef enum:
    MOST_DIVISORS = 8  # That are tried on one sum.
    LONGEST_ROW = 1000  # A path takes no longer one.

cdef double TINY = 1e-9
cdef double AT_BOUND = 1e-6
cdef double LEAST_FRACTION = 1e-3
cdef double LEAST_VIOLATION = 0.02

cdef struct Variable:
    double direction, distance, bound_row, bound_entry, threshold, urge

cdef struct Slack:
    double direction, distance


cdef class Sum:
    """A sparse vector that is added to."""

    cdef double[::1] values
    cdef int64_t[::1] listed
    cdef uint8_t[::1] is_listed
    cdef Py_ssize_t count

    def __init__(self, size):
        self.values = np.zeros(size)
        self.listed = np.zeros(size, np.int64)
        self.is_listed = np.zeros(size, np.uint8)

    cdef inline void add(self, int64_t k, double amount) noexcept nogil:
        if not self.is_listed[k]:
            self.is_listed[k] = True
            self.listed[self.count] = k
            self.count += 1
        self.values[k] += amount
        if fabs(self.values[k]) < TINY * fabs(amount):
            self.values[k] = 0

    cdef inline void clear(self) noexcept nogil:
        while self.count:
            self.count -= 1
            self.values[self.listed[self.count]] = 0
            self.is_listed[self.listed[self.count]] = False


cdef class Paths:
    cdef Columns columns, rows
    cdef const uint8_t[::1] is_integer
    cdef const double[:, ::1] variables, slacks
    cdef Py_ssize_t longest
    cdef Sum path, coefficients  # The weights of the path's rows, and the sum of those rows.
    cdef Sum bounded, integers  # The weights with the variable bounds too, and that sum's integer part.
    cdef Sum best
    cdef double rising, falling  # The continuous terms of that sum at the vertex, by their sign.
    cdef double demand  # The path's right-hand side, with each variable measured from its plain bound.
    cdef readonly double work
    cdef readonly Buffer ends, summed_rows, weights, scores

    def __init__(self, columns, rows, is_integer, variables, slacks, longest):
        self.columns = columns
        self.rows = rows
        self.is_integer = is_integer
        self.variables = variables
        self.slacks = slacks
        self.longest = longest
        self.path, self.bounded, self.best = Sum(len(slacks)), Sum(len(slacks)), Sum(len(slacks))
        self.coefficients, self.integers = Sum(len(variables)), Sum(len(variables))
        self.ends, self.summed_rows = Buffer(np.int64), Buffer(np.int64)
        self.weights, self.scores = Buffer(np.float64), Buffer(np.float64)

    def search(self, const int64_t[::1] starts):
        cdef Py_ssize_t k, t
        cdef int64_t written = 0
        cdef double score
        with nogil:
            for k in range(starts.shape[0]):
                score = self.follow(starts[k])
                if score > 0:
                    for t in range(self.best.count):
                        push(self.summed_rows, self.best.listed[t])
                        push(self.weights, self.best.values[self.best.listed[t]])
                    written += self.best.count
                    push(self.ends, written)
                    push(self.scores, score)

    cdef inline const Variable* variable(self, int64_t j) noexcept nogil:
        return <const Variable*>&self.variables[j, 0]

    cdef inline const Slack* slack(self, int64_t i) noexcept nogil:
        return <const Slack*>&self.slacks[i, 0]

    cdef double follow(self, int64_t start) noexcept nogil:
        """Leaves the best sum's weights in `best`, and returns its score; or 0."""
        cdef double best_score = 0, score, divisor
        cdef Py_ssize_t t
        self.path.clear()
        self.coefficients.clear()
        self.add_row(start, 1)
        while True:
            self.substitute_bounds()
            score = self.best_divisor(&divisor)
            if score > best_score:
                best_score = score
                self.best.clear()
                for t in range(self.bounded.count):
                    self.best.add(self.bounded.listed[t], self.bounded.values[self.bounded.listed[t]] / divisor)
            if self.path.count == self.longest or not self.extend():
                return best_score

    cdef void add_row(self, int64_t i, double weight) noexcept nogil:
        cdef const Csc* R = &self.rows.csc
        cdef int64_t q
        self.path.add(i, weight)
        for q in range(R.start[i], R.start[i + 1]):
            self.coefficients.add(R.row[q], weight * entry(R, q))

    cdef bint extend(self) noexcept nogil:
        """Cancel the continuous variable that is farthest from its bounds, by the tightest row that is not yet used."""
        cdef const Csc* A = &self.columns.csc
        cdef const Csc* R = &self.rows.csc
        cdef double most = 0, least, urge, cost, weight = 0
        cdef int64_t j, i, q, length, chosen = -1
        cdef Py_ssize_t t
        for t in range(self.coefficients.count):
            j = self.coefficients.listed[t]
            urge = fabs(self.coefficients.values[j]) * self.variable(j).urge
            if not urge > most or self.is_substituted(j):
                continue
            least = INFINITY
            self.work += A.start[j + 1] - A.start[j]
            for q in range(A.start[j], A.start[j + 1]):
                i = A.row[q]
                length = R.start[i + 1] - R.start[i]
                cost = length * AT_BOUND + self.slack(i).distance / fabs(entry(A, q))
                if cost < least and length <= LONGEST_ROW and i != self.variable(j).bound_row:
                    if not self.path.is_listed[i] and cost < self.variable(j).distance:
                        least, most, chosen, weight = cost, urge, i, -self.coefficients.values[j] / entry(A, q)
        if chosen >= 0:
            self.add_row(chosen, weight)
        return chosen >= 0

    cdef inline bint is_substituted(self, int64_t j) noexcept nogil:
        """Whether x <= M * open stands in for x: if it is tight, or if x meets more of the demand than `open` should."""
        cdef double threshold = self.variable(j).threshold
        cdef double a = self.coefficients.values[j] * self.variable(j).direction
        return threshold == 0 or a * self.demand > threshold * self.demand * self.demand

    cdef void substitute_bounds(self) noexcept nogil:
        cdef const Csc* R = &self.rows.csc
        cdef const Variable* variable
        cdef int64_t j, i, q
        cdef Py_ssize_t t
        cdef double a
        self.bounded.clear()
        self.integers.clear()
        self.rising = self.falling = self.demand = 0
        for t in range(self.path.count):
            i = self.path.listed[t]
            self.bounded.add(i, self.path.values[i])
            self.demand -= self.path.values[i] * self.slack(i).direction * self.slack(i).distance
        for t in range(self.coefficients.count):
            j = self.coefficients.listed[t]
            self.demand += self.coefficients.values[j] * self.variable(j).direction * self.variable(j).distance
        for t in range(self.coefficients.count):
            j = self.coefficients.listed[t]
            a, variable = self.coefficients.values[j], self.variable(j)
            i = <int64_t>variable.bound_row
            if a == 0:
                continue
            if self.is_integer[j]:
                self.integers.add(j, a)
            elif not self.is_substituted(j):
                self.count_term(a * variable.direction * variable.distance)
            else:
                self.bounded.add(i, -a / variable.bound_entry)
                q = R.start[i] + (R.row[R.start[i]] == j)
                self.integers.add(R.row[q], -a / variable.bound_entry * entry(R, q))
        for t in range(self.bounded.count):
            i = self.bounded.listed[t]
            self.count_term(-self.bounded.values[i] * self.slack(i).direction * self.slack(i).distance)
        self.work += 4 * self.coefficients.count

    cdef inline void count_term(self, double term) noexcept nogil:
        self.rising += greater(term, 0)
        self.falling += greater(-term, 0)

    cdef double best_divisor(self, double* chosen) noexcept nogil:
        """Try the coefficients of the integer variables that are off their bounds, and then halves of the best."""
        cdef double b = self.rising - self.falling, best = 0, score, divisor, last = 0
        cdef int64_t j
        cdef Py_ssize_t t, tries = 0
        for t in range(self.integers.count):
            j = self.integers.listed[t]
            b += self.integers.values[j] * self.variable(j).direction * self.variable(j).distance
        for t in range(self.integers.count):
            j = self.integers.listed[t]
            divisor = fabs(self.integers.values[j])
            if divisor > 0 and divisor != last and self.variable(j).distance > AT_BOUND and tries < MOST_DIVISORS:
                last, tries, score = divisor, tries + 1, self.score(b, divisor)
                if score > best:
                    best, chosen[0] = score, divisor
        divisor = chosen[0]
        for t in range(3 if best > 0 else 0):
            divisor /= 2
            score = self.score(b, divisor)
            if score > best:
                best, chosen[0] = score, divisor
        return best

    cdef double score(self, double b, double divisor) noexcept nogil:
        """The violation of the rounded sum, over the length of its integer part."""
        cdef double f = b / divisor - floor(b / divisor), violation, a, coefficient, length = 1
        cdef int64_t j
        cdef Py_ssize_t t
        if not LEAST_FRACTION < f < 1 - LEAST_FRACTION:
            return 0
        violation = 1 - (self.rising / f + self.falling / (1 - f)) / divisor
        if violation < LEAST_VIOLATION:
            return 0
        self.work += 4 * self.integers.count
        for t in range(self.integers.count):
            j = self.integers.listed[t]
            a = self.integers.values[j] * self.variable(j).direction / divisor
            a -= floor(a)
            coefficient = lesser(a / f, (1 - a) / (1 - f))
            violation -= coefficient * self.variable(j).distance
            length += coefficient * coefficient
        return violation / sqrt(length) if violation >= LEAST_VIOLATION else 0
