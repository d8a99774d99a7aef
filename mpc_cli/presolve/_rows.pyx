"""The two loops over rows with which problem.py measures points and multipliers."""

from libc.math cimport fabs


def sum_terms(const double[:] y, const double[:] low, const double[:] high):
    cdef Py_ssize_t i
    cdef double term
    cdef double total = 0
    cdef double size = 0
    cdef double[3] row_bound = [0, 0, 0]
    with nogil:
        for i in range(y.shape[0]):
            # Picked by index, as a branch on y's sign would be unpredictable.
            row_bound[1], row_bound[2] = low[i], high[i]
            term = y[i] * row_bound[(y[i] > 0) + 2 * (y[i] < 0)]
            total += term
            size += fabs(term)
    return total, size


def extreme_ratios(const double[:] activity, const double[:] low, const double[:] high):
    cdef Py_ssize_t i
    cdef double load = 1
    cdef double cover = 1
    with nogil:
        for i in range(activity.shape[0]):
            if activity[i] > load * high[i]:
                load = activity[i] / high[i]
            if activity[i] < cover * low[i] and low[i] > 0:
                cover = activity[i] / low[i]
    return load, cover
