"""The greedy loops of repair.py. `surplus` is each row's activity less its covering limit, or less 0 if it has none."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from mpc_cli.core._matrix cimport Columns, Csc, add_column, entry, greater, lesser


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


def trim(Columns matrix, const double[:] cost, const double[::1] crowded, double[::1] x, double[::1] surplus):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t j
    cdef int64_t q
    cdef double spare, overload
    with nogil:
        for j in range(A.columns):
            if x[j] > 0:
                spare, overload = x[j], 0 if cost[j] < 0 else INFINITY
                for q in range(A.start[j], A.start[j + 1]):
                    spare = lesser(surplus[A.row[q]] / entry(&A, q), spare)
                    if cost[j] < 0:
                        overload = greater((surplus[A.row[q]] - crowded[A.row[q]]) / entry(&A, q), overload)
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
                step, need = upper[j] - x[j], INFINITY if cost[j] < 0 else 0
                for q in range(A.start[j], A.start[j + 1]):
                    step = lesser(room[A.row[q]] / entry(&A, q), step)
                    if cost[j] >= 0:
                        need = greater((room[A.row[q]] - wanted[A.row[q]]) / entry(&A, q), need)
                step = greater(lesser(step, need), 0)
                x[j] += step
                add_column(&A, j, -step, &room[0])


def lower_multipliers(Columns matrix, const int64_t[::1] columns, const double[:] cost, const double[:] upper,
                      const double[::1] low, const double[::1] high, double[::1] y):
    cdef Csc A = matrix.csc
    cdef Py_ssize_t k, j, i, cheapest
    cdef int64_t q
    cdef double a, reward, charge, worth, by_packing, by_covering, paid = 0
    with nogil:
        for k in range(columns.shape[0]):
            j = columns[k]
            reward, charge, worth, by_packing, cheapest = 0, cost[j], 0, INFINITY, -1
            for q in range(A.start[j], A.start[j + 1]):
                i, a = A.row[q], entry(&A, q)
                reward += a * greater(y[i], 0)
                charge -= a * lesser(y[i], 0)
                worth += greater(y[i], 0) * greater(low[i], 0)
                if high[i] < by_packing * a:
                    by_packing, cheapest = high[i] / a, q
            if reward <= charge:
                continue
            # What each remedy takes from the bound, for each unit of reduced cost that it makes up.
            by_covering = worth / reward if charge >= 0 else INFINITY
            if upper[j] < 0.999 * lesser(by_covering, by_packing) or (charge < 0 and cheapest < 0):
                paid += (charge - reward) * upper[j]
            elif by_covering <= 1.001 * by_packing:
                for q in range(A.start[j], A.start[j + 1]):
                    y[A.row[q]] = lesser(y[A.row[q]], greater(y[A.row[q]], 0) * (charge / reward))
            else:
                y[A.row[cheapest]] -= (reward - charge) / entry(&A, cheapest)
    return paid
