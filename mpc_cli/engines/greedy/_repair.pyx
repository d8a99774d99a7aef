"""The greedy loops of repair.py. `surplus` is each row's activity less its covering bound, or less 0 if it has none."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from mpc_cli.core._matrix cimport Columns, Csc, add_column, column_dot, entry, greater, lesser, prefetch
from mpc_cli.core.workers._threads cimport Kernel

cdef enum:
    CHUNK = 1024  # The columns that are screened at a time.
    AHEAD = 4  # How many columns ahead the cache is told to fetch.

cdef double TIE = 1e-3  # Remedies within this share of each other tie, and then the covering rows give way.


def grow(Columns matrix, const double[:] upper, const double[::1] rate, double[::1] x, double[::1] surplus):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double step
    with nogil:
        for j in range(A.columns):
            if x[j] > 0:
                step = 0
                for q in range(A.start[j], A.start[j + 1]):
                    step = greater(lesser(x[j] * rate[A.row[q]], -surplus[A.row[q]] / entry(&A, q)), step)
                step = lesser(step, upper[j] - x[j])
                x[j] += step
                add_column(&A, j, step, &surplus[0])


def buy(Columns matrix, const double[:] upper, const double[::1] value, const double[::1] least,
        double[::1] x, double[::1] surplus):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double step
    with nogil:
        for j in range(A.columns):
            step = 0
            for q in range(A.start[j], A.start[j + 1]):
                if entry(&A, q) * value[j] >= least[A.row[q]]:
                    step = greater(-surplus[A.row[q]] / entry(&A, q), step)
            if step > 0:
                step = lesser(step, upper[j] - x[j])
                x[j] += step
                add_column(&A, j, step, &surplus[0])


def trim(Columns matrix, const double[:] cost, const double[:] most_surplus, double[::1] x, double[::1] surplus):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double spare, overload
    with nogil:
        for j in range(A.columns):
            if x[j] > 0:
                spare = x[j]
                overload = 0 if cost[j] < 0 else INFINITY
                for q in range(A.start[j], A.start[j + 1]):
                    spare = lesser(surplus[A.row[q]] / entry(&A, q), spare)
                    if cost[j] < 0:
                        overload = greater((surplus[A.row[q]] - most_surplus[A.row[q]]) / entry(&A, q), overload)
                spare = greater(lesser(spare, overload), 0)
                x[j] -= spare
                add_column(&A, j, -spare, &surplus[0])


def shrink(Columns matrix, const double[::1] rate, double[::1] x, double[::1] room):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double step
    with nogil:
        for j in range(A.columns):
            if x[j] > 0:
                step = 0
                for q in range(A.start[j], A.start[j + 1]):
                    step = greater(lesser(x[j] * rate[A.row[q]], -room[A.row[q]] / entry(&A, q)), step)
                x[j] -= step
                add_column(&A, j, step, &room[0])


def fill(Columns matrix, const double[:] cost, const double[:] upper, const double[::1] wanted,
         double[::1] x, double[::1] room):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double step, need
    with nogil:
        for j in range(A.columns):
            if x[j] > 0:
                step = upper[j] - x[j]
                need = INFINITY if cost[j] < 0 else 0
                for q in range(A.start[j], A.start[j + 1]):
                    step = lesser(room[A.row[q]] / entry(&A, q), step)
                    if cost[j] >= 0:
                        need = greater((room[A.row[q]] - wanted[A.row[q]]) / entry(&A, q), need)
                step = greater(lesser(step, need), 0)
                x[j] += step
                add_column(&A, j, -step, &room[0])


cdef class LowerMultipliers(Kernel):
    cdef public Columns matrix
    cdef public const float[::1] score
    cdef public const double[:] cost, upper, low, high
    cdef public double[::1] y
    cdef readonly double column_terms

    cdef void run(self) noexcept nogil:
        cdef Csc A = self.matrix.csc
        cdef Py_ssize_t[CHUNK] underpriced
        cdef Py_ssize_t first, j, k, count
        for first from 0 <= first < A.columns by CHUNK:
            count = 0
            for j in range(first, min(first + CHUNK, A.columns)):  # A branch here would be unpredictable.
                underpriced[count] = j
                count += self.score[j] < 0
            for k in range(count):
                prefetch(&A.row[A.start[underpriced[min(k + AHEAD, count - 1)]]])
                j = underpriced[k]
                if column_dot(&A, j, &self.y[0]) > self.cost[j]:  # Most have been repaired by the columns before them.
                    self.column_terms += cure(self, &A, j)


cdef inline double cure(LowerMultipliers s, const Csc* A, Py_ssize_t j) noexcept nogil:
    """Returns the column's term of the bound, which is 0 unless its upper bound is the remedy."""
    cdef Py_ssize_t i
    cdef int64_t q
    cdef int64_t cheapest = -1
    cdef double a, by_covering
    cdef double reward = 0
    cdef double charge = s.cost[j]
    cdef double worth = 0
    cdef double by_packing = INFINITY
    for q in range(A.start[j], A.start[j + 1]):
        i = A.row[q]
        a = entry(A, q)
        reward += a * greater(s.y[i], 0)
        charge -= a * lesser(s.y[i], 0)
        worth += greater(s.y[i], 0) * greater(s.low[i], 0)
        if s.high[i] < by_packing * a:
            by_packing = s.high[i] / a
            cheapest = q
    if reward <= charge:
        return 0
    # What each remedy takes from the bound, for each unit of reduced cost that it makes up.
    by_covering = worth / reward if charge >= 0 else INFINITY
    if s.upper[j] < (1 - TIE) * lesser(by_covering, by_packing) or (charge < 0 and cheapest < 0):
        return (charge - reward) * s.upper[j]
    if by_covering <= (1 + TIE) * by_packing:
        for q in range(A.start[j], A.start[j + 1]):
            s.y[A.row[q]] = lesser(s.y[A.row[q]], greater(s.y[A.row[q]], 0) * (charge / reward))
    else:
        s.y[A.row[cheapest]] -= (reward - charge) / entry(A, cheapest)
    return 0
