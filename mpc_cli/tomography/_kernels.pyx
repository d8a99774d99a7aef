"""The ray-by-pixel matrix, and the steering of increments."""

from libc.math cimport fabs, floor
from libc.stdint cimport int32_t, int64_t

from mpc_cli.core._matrix cimport clip, greater, lesser

cdef double LEAST_WEIGHT = 1e-9  # A ray that only grazes a pixel gets no entry.


def project(const double[::1] down, const double[::1] right, const double[::1] cosine, const double[::1] sine,
            double center, Py_ssize_t cells, int64_t[::1] start, int32_t[::1] row, double[::1] value):
    cdef Py_ssize_t j, angle, cell, first
    cdef int64_t filled = start[0]
    cdef double at, reach, weight
    with nogil:
        for j in range(down.shape[0]):
            start[j] = filled
            for angle in range(cosine.shape[0]):
                at = center + right[j] * cosine[angle] - down[j] * sine[angle]
                reach = greater(fabs(cosine[angle]), fabs(sine[angle]))
                first = <Py_ssize_t>floor(at)
                for cell in range(max(first, 0), min(first + 2, cells)):
                    weight = (reach - fabs(cell - at)) / (reach * reach)
                    if weight > LEAST_WEIGHT:
                        row[filled] = <int32_t>(angle * cells + cell)
                        value[filled] = weight
                        filled += 1
        start[down.shape[0]] = filled


cdef inline double middle(double a, double b, double c) noexcept nogil:
    return greater(lesser(a, b), lesser(greater(a, b), c))


def steer(const double[::1] image, Py_ssize_t width, const int64_t[::1] pixels, double limit, double[::1] out):
    cdef Py_ssize_t k, side
    cdef const double* p
    cdef double least, most, ratio
    cdef double[3] middles
    with nogil:
        for k in range(pixels.shape[0]):
            # The median of nine is that of: the largest least, the middle middle, the least largest.
            least = 0
            most = 1e300
            for side in range(3):
                p = &image[pixels[k] + (side - 1) * width - 1]
                least = greater(lesser(lesser(p[0], p[1]), p[2]), least)
                most = lesser(greater(greater(p[0], p[1]), p[2]), most)
                middles[side] = middle(p[0], p[1], p[2])
            ratio = middle(least, middle(middles[0], middles[1], middles[2]), most) / (image[pixels[k]] + 1e-300)
            out[k] = clip(ratio, 1 / limit, limit)
