"""The inner loops of projection.py."""

from libc.math cimport fabs

from mpc_cli.core._matrix cimport Columns, Csc, add_column, clip, column_dot, greater
from mpc_cli.workers._threads cimport Kernel


cdef class NormalProduct(Kernel):
    cdef public Columns matrix
    cdef public const double[::1] freedom, vector
    cdef public double[::1] out

    cdef void run(self) noexcept nogil:
        cdef Csc A = self.matrix.csc
        cdef const double* vector = &self.vector[0]
        cdef Py_ssize_t j
        self.out[:] = 0
        for j in range(A.columns):
            add_column(&A, j, self.freedom[j] * column_dot(&A, j, vector), &self.out[0])


cdef class ConjugateStep(Kernel):
    cdef public const double[::1] damping, preconditioner
    cdef public double[::1] image, solution, residual, direction
    cdef public double residual_norm
    cdef readonly double largest_residual

    cdef void run(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef Py_ssize_t size = self.image.shape[0]
        cdef double step, momentum
        cdef double curvature = 0
        cdef double norm = 0
        cdef double largest = 0
        for i in range(size):
            self.image[i] += self.damping[i] * self.direction[i]
            curvature += self.direction[i] * self.image[i]
        step = self.residual_norm / curvature
        for i in range(size):
            self.solution[i] += step * self.direction[i]
            self.residual[i] -= step * self.image[i]
            norm += self.preconditioner[i] * self.residual[i] * self.residual[i]
            largest = greater(fabs(self.residual[i]), largest)
        momentum = norm / self.residual_norm
        for i in range(size):
            self.direction[i] = self.preconditioner[i] * self.residual[i] + momentum * self.direction[i]
        self.residual_norm = norm
        self.largest_residual = largest


def pulled_change(const double[::1] unclipped, const double[::1] freedom, const double[::1] pull,
                  const double[::1] upper, double step):
    cdef Py_ssize_t j
    cdef double moved
    cdef double total = 0
    with nogil:
        for j in range(unclipped.shape[0]):
            moved = unclipped[j] + step * freedom[j] * pull[j]
            total += pull[j] * (clip(moved, 0, upper[j]) - clip(unclipped[j], 0, upper[j]))
    return total
