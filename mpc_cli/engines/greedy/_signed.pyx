"""The greedy loops of signed.py."""

from libc.math cimport INFINITY, copysign, fabs
from libc.stdint cimport int8_t, int64_t

from mpc_cli.core._matrix cimport Columns, Csc, add_column, clip, entry, greater, lesser

cdef double TIE = 1.001  # If a row's multiplier costs no more than this times the column's own bound, it is moved.
cdef double SHRINKING = 1e-3  # The factor on the price of moving a multiplier towards 0, in the late passes.


def move_columns(Columns matrix, const int64_t[::1] order, const double[:] cost, const double[:] lower,
                 const double[:] upper, const double[:] low, const double[:] high, double[::1] x,
                 double[::1] activity):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t k, j, i
    cdef int64_t q
    cdef double a, to_low, to_high, least, most, down, up, step, value
    with nogil:
        for k in range(order.shape[0]):
            j = order[k]
            least = -INFINITY  # A step of at least this much satisfies the rows that ask the column to rise,
            most = INFINITY  # and one of at most this much those that ask it to fall.
            for q in range(A.start[j], A.start[j + 1]):
                i = A.row[q]
                a = 1 / entry(&A, q)
                to_low = (low[i] - activity[i]) * a
                to_high = (high[i] - activity[i]) * a
                least = greater(lesser(to_low, to_high), least)
                most = lesser(greater(to_low, to_high), most)
            down = lesser(least, 0)  # A step within these two makes no violation worse.
            up = greater(most, 0)
            step = least if cost[j] > 0 else most if cost[j] < 0 else clip(0, least, most)
            if least > most:
                step = least if least > 0 else most
            value = clip(x[j] + clip(step, down, up), lower[j], upper[j])
            if value != x[j] and fabs(value) < INFINITY:
                add_column(&A, j, value - x[j], &activity[0])
                x[j] = value


cdef class MultiplierPass:
    cdef Columns matrix
    cdef const double[:] cost, lower, upper, low, high
    cdef const double[::1] fall, rise
    cdef double[::1] y
    cdef int8_t[::1] moved
    cdef double margin, rounding, slack
    cdef bint is_late
    cdef readonly double column_terms, shrinkage
    cdef readonly Py_ssize_t repairs

    def __init__(self, problem, y, moved, fall, rise, margin, rounding, slack):
        self.matrix = problem.A
        self.cost = problem.cost
        self.lower = problem.lower
        self.upper = problem.upper
        self.low = problem.low
        self.high = problem.high
        self.y = y
        self.moved = moved
        self.fall = fall
        self.rise = rise
        self.margin = margin
        self.rounding = rounding
        self.slack = slack

    def run(self, bint backwards, bint repairs_bounded_columns, bint is_late):
        cdef Csc A = self.matrix.csc
        cdef Py_ssize_t k, j
        cdef int64_t q
        cdef double term, reduced, magnitude, lower, upper, wanted, own_cost
        self.column_terms = 0
        self.repairs = 0
        self.shrinkage = 0
        self.is_late = is_late
        with nogil:
            for k in range(A.columns):
                j = A.columns - 1 - k if backwards else k
                reduced = self.cost[j]
                magnitude = fabs(reduced)
                for q in range(A.start[j], A.start[j + 1]):
                    term = entry(&A, q) * self.y[A.row[q]]
                    reduced -= term
                    magnitude += fabs(term)
                lower = self.lower[j]
                if lower == 0 and reduced >= self.margin * magnitude:  # This is the usual case.
                    continue
                upper = self.upper[j]
                if is_late and fabs(reduced) <= self.rounding * magnitude / 2:  # Round a cycle, no margin can be had.
                    continue
                if is_late and upper == INFINITY and lower > -INFINITY and 0 < -reduced <= self.slack * self.cost[j]:
                    self.shrinkage = greater(-reduced / self.cost[j], self.shrinkage)
                    continue
                wanted = 2 * self.margin * magnitude * ((upper == INFINITY) - (lower == -INFINITY))
                wanted = 0 if is_late else wanted
                own_cost = upper if reduced < wanted else -lower  # For each unit of the reduced cost.
                if fabs(reduced - wanted) > self.margin * magnitude and own_cost > 0:
                    if repairs_bounded_columns or own_cost == INFINITY:
                        reduced += self.repair(&A, j, wanted - reduced, own_cost)
                if fabs(reduced) > self.rounding * magnitude:
                    self.column_terms += reduced * (lower if reduced > 0 else upper)

    cdef double repair(self, const Csc* A, Py_ssize_t j, double wanted, double own_cost) noexcept nogil:
        """Change column j's reduced cost by `wanted`, through its cheapest rows. Returns the change that was made."""
        cdef Py_ssize_t i
        cdef int64_t q, best
        cdef double way, row_bound, price, least_price, step
        cdef double left = wanted
        cdef bint is_shrinking
        while left != 0:
            best = -1
            least_price = TIE * own_cost
            for q in range(A.start[j], A.start[j + 1]):
                i = A.row[q]
                way = -copysign(1, left * entry(A, q))
                row_bound = self.low[i] if (self.y[i] if self.y[i] != 0 else way) > 0 else self.high[i]
                price = ((self.rise[i] if way > 0 else self.fall[i]) - way * row_bound) / fabs(entry(A, q))
                is_shrinking = self.is_late and way * self.y[i] < 0  # Such moves cannot go round in a circle.
                price *= SHRINKING if is_shrinking else 1
                if price < least_price and (is_shrinking or way * self.moved[i] >= 0):
                    best = q
                    least_price = price
            if best < 0:
                break
            i = A.row[best]
            step = -left / entry(A, best)
            self.moved[i] = 1 if step > 0 else -1
            self.repairs += 1
            if step * self.y[i] < 0 and fabs(step) > fabs(self.y[i]):  # Past 0 the row's other bound applies.
                left -= self.y[i] * entry(A, best)
                self.y[i] = 0
            else:
                self.y[i] += step
                left = 0
        return wanted - left
