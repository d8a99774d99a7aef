"""Products with the ray-by-pixel matrix, whose entries are computed as they are needed.

A pixel lies between two cells of the detector. Its weight in each falls with its distance from that cell, to 0 at the
angle's `reach`. That is Joseph's interpolation. The detector is padded on both sides, so no index can leave it.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from mpc_cli.core._matrix cimport greater
from mpc_cli.core.workers._threads cimport Kernel


cdef class RayKernel(Kernel):
    cdef public double[:, ::1] image, rays
    cdef public const double[::1] cosine, sine
    cdef public const int64_t[:, ::1] spans
    cdef public double axis
    cdef public Py_ssize_t first, stop

    cdef inline double start_of(self, Py_ssize_t angle, Py_ssize_t row) noexcept nogil:
        """Where on the padded detector this row's pixel 0 falls."""
        cdef Py_ssize_t radius = self.image.shape[0] // 2
        return self.axis - radius * self.cosine[angle] - (row - radius) * self.sine[angle]


cdef class Forward(RayKernel):
    cdef void run(self) noexcept nogil:
        cdef Py_ssize_t angle, row, column, cell
        cdef double start, at, reach, cosine, value
        cdef double* rays
        cdef const double* pixels
        for angle in range(self.first, self.stop):
            cosine = self.cosine[angle]
            reach = greater(fabs(cosine), fabs(self.sine[angle]))
            rays = &self.rays[angle, 0]
            for row in range(self.image.shape[0]):
                start = self.start_of(angle, row)
                pixels = &self.image[row, 0]
                for column in range(self.spans[row, 0], self.spans[row, 1]):
                    value = pixels[column]
                    if value != 0:
                        at = start + column * cosine
                        cell = <Py_ssize_t>at
                        rays[cell] += value * greater(reach - (at - cell), 0)
                        rays[cell + 1] += value * greater(reach - (cell + 1 - at), 0)
            for cell in range(self.rays.shape[1]):
                rays[cell] /= reach * reach


cdef class Back(RayKernel):
    cdef void run(self) noexcept nogil:
        cdef Py_ssize_t angle, row, column, cell
        cdef double start, at, reach, cosine, scale
        cdef const double* rays
        cdef double* pixels
        for row in range(self.first, self.stop):
            pixels = &self.image[row, 0]
            for angle in range(self.rays.shape[0]):
                cosine = self.cosine[angle]
                reach = greater(fabs(cosine), fabs(self.sine[angle]))
                scale = 1 / (reach * reach)
                rays = &self.rays[angle, 0]
                start = self.start_of(angle, row)
                for column in range(self.spans[row, 0], self.spans[row, 1]):
                    at = start + column * cosine
                    cell = <Py_ssize_t>at
                    pixels[column] += scale * (rays[cell] * greater(reach - (at - cell), 0)
                                               + rays[cell + 1] * greater(reach - (cell + 1 - at), 0))
