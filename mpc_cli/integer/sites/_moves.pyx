"""The loop over the customers' options for moves.py."""

from libc.stdint cimport int32_t, int64_t

from mpc_cli.core._matrix cimport greater


def price_moves(const int64_t[::1] start, const int32_t[::1] site, const double[::1] cost, const double[::1] unserved,
                const int32_t[::1] place, int64_t[::1] cheapest, double[::1] gain, double[::1] loss,
                double[:, ::1] overlap):
    cdef Py_ssize_t i, closing
    cdef int64_t q, best
    cdef double first, second
    cdef double total = 0
    cdef Py_ssize_t always_open = loss.shape[0] - 1
    with nogil:
        for i in range(start.shape[0] - 1):
            first = second = unserved[i]
            best = -1
            for q in range(start[i], start[i + 1]):
                if cost[q] < second and place[site[q]] >= 0:
                    second = greater(cost[q], first)
                    if cost[q] < first:
                        first = cost[q]
                        best = q
            cheapest[i] = best
            total += first
            closing = place[site[best]] if best >= 0 else always_open
            if closing == always_open:
                second = first
            loss[closing] += second - first
            for q in range(start[i], start[i + 1]):
                if cost[q] < second and place[site[q]] < 0:
                    gain[site[q]] += greater(first - cost[q], 0)
                    overlap[closing, site[q]] += second - greater(cost[q], first)
    return total
