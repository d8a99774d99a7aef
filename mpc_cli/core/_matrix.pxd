from libc.stdint cimport int32_t, int64_t

from mpc_cli.core.workers._threads cimport Kernel

cdef extern from "machine.h" nogil:
    double lesser "mpc_min"(double a, double b)
    double greater "mpc_max"(double a, double b)
    void prefetch "mpc_prefetch"(const void* address)

    ctypedef struct Csc "mpc_csc":
        int64_t rows, columns
        const int64_t* start
        const int32_t* row
        const double* value
        int64_t mask


cdef class Columns:
    cdef Csc csc


cdef class ColumnKernel(Kernel):
    cdef public Columns matrix
    cdef public Py_ssize_t first, stop


cdef inline double entry(const Csc* A, int64_t q) noexcept nogil:
    return A.value[q & A.mask]


cdef inline double clip(double value, double low, double high) noexcept nogil:
    return lesser(greater(value, low), high)


cdef inline void add_column(const Csc* A, Py_ssize_t j, double step, double* activity) noexcept nogil:
    """activity += step * A[:, j]"""
    cdef int64_t q
    for q in range(A.start[j], A.start[j + 1]):
        activity[A.row[q]] += step * entry(A, q)


cdef inline double column_dot(const Csc* A, Py_ssize_t j, const double* y) noexcept nogil:
    """A[:, j] @ y. It keeps two sums, so that an addition need not wait for the one before."""
    cdef int64_t q = A.start[j]
    cdef int64_t last = A.start[j + 1] - 1
    cdef double even = 0
    cdef double odd = 0
    while q < last:
        even += entry(A, q) * y[A.row[q]]
        odd += entry(A, q + 1) * y[A.row[q + 1]]
        q += 2
    if q == last:
        even += entry(A, q) * y[A.row[q]]
    return even + odd
