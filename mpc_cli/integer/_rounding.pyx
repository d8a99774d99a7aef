"""The greedy loops of rounding.py."""

from libc.math cimport ceil, fabs, floor
from libc.stdint cimport int64_t, uint8_t

from mpc_cli.core._matrix cimport Columns, Csc, add_column, entry, greater, lesser


cdef class Mover:
    cdef Columns matrix
    cdef const double[:] cost, lower, upper
    cdef const uint8_t[::1] is_integer
    cdef const double[:] low, high, tolerance
    cdef double[::1] x, activity

    def __init__(self, program, x, activity):
        self.matrix = program.A
        self.cost = program.cost
        self.lower = program.lower
        self.upper = program.upper
        self.is_integer = program.is_integer.view("u1")
        self.low = program.low
        self.high = program.high
        self.tolerance = program.tolerance
        self.x = x
        self.activity = activity

    def repair(self, const int64_t[::1] order, const uint8_t[::1] forced=None):
        cdef Py_ssize_t k, j
        cdef double way, step
        cdef const uint8_t* only = &forced[0] if forced is not None and forced.shape[0] else NULL
        with nogil:
            for k in range(2 * order.shape[0]):
                j = order[k // 2]
                way = -1 if k % 2 else 1
                step = self.within_bounds(j, way)
                if step > 0:
                    step = lesser(self.needed(j, way, only), step)
                if step > 0 and not only:
                    step = lesser(self.allowed(j, way), step)
                self.move(j, way, step)

    def save(self, const int64_t[::1] order):
        cdef Py_ssize_t k, j
        cdef double way, step
        with nogil:
            for k in range(order.shape[0]):
                j = order[k]
                way = -1 if self.cost[j] > 0 else 1
                step = self.within_bounds(j, way)
                if step > 0:
                    self.move(j, way, lesser(self.allowed(j, way), step))

    cdef inline double within_bounds(self, Py_ssize_t j, double way) noexcept nogil:
        return self.upper[j] - self.x[j] if way > 0 else self.x[j] - self.lower[j]

    cdef inline void move(self, Py_ssize_t j, double way, double step) noexcept nogil:
        if 0 < step < 1e300:
            self.x[j] = lesser(greater(self.x[j] + way * step, self.lower[j]), self.upper[j])
            add_column(&self.matrix.csc, j, way * step, &self.activity[0])

    cdef double needed(self, Py_ssize_t j, double way, const uint8_t* only) noexcept nogil:
        """How far column j must move this way to repair all the rows that it can; or those among `only`."""
        cdef const Csc* A = &self.matrix.csc
        cdef Py_ssize_t i
        cdef int64_t q
        cdef double a, lack
        cdef double step = 0
        for q in range(A.start[j], A.start[j + 1]):
            i = A.row[q]
            a = way * entry(A, q)
            lack = self.low[i] - self.activity[i] if a > 0 else self.activity[i] - self.high[i]
            if lack > self.tolerance[i] and (not only or only[i]):
                step = greater((lack - self.is_integer[j] * self.tolerance[i]) / fabs(a), step)
        return ceil(step) if self.is_integer[j] else step

    cdef double allowed(self, Py_ssize_t j, double way) noexcept nogil:
        """How far column j can move this way before it takes a row past a row bound."""
        cdef const Csc* A = &self.matrix.csc
        cdef Py_ssize_t i
        cdef int64_t q
        cdef double a, room
        cdef double step = 1e300
        for q in range(A.start[j], A.start[j + 1]):
            i = A.row[q]
            a = way * entry(A, q)
            room = self.high[i] - self.activity[i] if a > 0 else self.activity[i] - self.low[i]
            step = lesser((room + self.is_integer[j] * self.tolerance[i]) / fabs(a), step)
            if step < self.is_integer[j]:
                return 0
        return floor(step) if self.is_integer[j] else step
