"""The augmented Lagrangian's loop over columns. lagrangian.py explains the state of a row."""

from libc.math cimport copysign, fabs
from libc.stdint cimport int32_t, int64_t, uint64_t

from mpc_cli.core._matrix cimport Columns, Csc, clip, entry, lesser
from mpc_cli.core.workers._threads cimport Kernel
from mpc_cli.engines.newton._rows cimport Row, residual

cdef extern from "sweep.h" nogil:
    ctypedef struct Strided "mpc_strided":
        const double* at
        int64_t step
    int64_t mpc_sweep_lanes(Csc, Strided, Strided, Strided, double*, Row*, double, int32_t*, int64_t, void*)
    int64_t mpc_sweep_pairs_lanes(Csc, Strided, Strided, Strided, double*, Row*, double, int32_t*, int64_t)


cdef inline bint step_column(const Csc* A, Py_ssize_t j, double cost, double lower, double upper, double* x,
                             Row* rows, double inertia) noexcept nogil:
    """One projected Newton step. Returns False if the column is at rest.

    The share `inertia` of the sleeping rows' curvature always counts. That keeps the step finite.
    """
    cdef int64_t q
    cdef int64_t first = A.start[j]
    cdef int64_t stop = A.start[j + 1]
    cdef Row* row
    cdef double a, lack, distance
    cdef double push = -cost  # Minus the slope of the Lagrangian.
    cdef double awake = 0  # The curvature of the rows that have a price.
    cdef double asleep = 0  # The curvature that the others would add.
    for q in range(first, stop):
        row = &rows[A.row[q]]
        a = entry(A, q)
        lack = residual(row, row.s)
        push += row.rho * a * lack
        awake += row.rho * a * a if lack != 0 else 0
        asleep += row.rho * a * a if lack == 0 else 0
    cdef double room = upper - x[0] if push > 0 else x[0] - lower
    if room == 0 or push == 0:
        return False

    # A row with no price adds no curvature until the step wakes it. So find the rows that a trial step would wake,
    # and take it that all of them wake where the first does. That step can fall short, but never overshoots.
    awake += inertia * asleep
    cdef double trial = lesser(fabs(push) / awake, room)
    cdef double nearest = trial
    cdef double woken = 0
    for q in range(first, stop):
        row = &rows[A.row[q]]
        a = entry(A, q)
        distance = (row.high - row.s if push * a > 0 else row.s - row.low) / fabs(a)
        if residual(row, row.s) == 0 and distance < trial:
            woken += row.rho * a * a
            nearest = lesser(distance, nearest)
    cdef double step = copysign(lesser((fabs(push) + woken * nearest) / (awake + woken), room), push)

    x[0] = clip(x[0] + step, lower, upper)
    for q in range(first, stop):
        rows[A.row[q]].s += entry(A, q) * step
    return True


def scratch_size(Py_ssize_t longest_column):
    return 6 * longest_column + 40  # See `mpc_four` in sweep.h: 24 numbers for 4 entries, and room to align them.


cdef inline uint64_t next_random(uint64_t* state) noexcept nogil:
    """32 bits from a linear congruential generator, whose top half is random enough to shuffle with."""
    state[0] = state[0] * <uint64_t>6364136223846793005 + <uint64_t>1442695040888963407
    return state[0] >> 32


def shuffle(int64_t[::1] items, uint64_t[::1] random):
    cdef Py_ssize_t k, other
    with nogil:
        for k in range(1, items.shape[0]):
            other = (next_random(&random[0]) * (k + 1)) >> 32
            items[k], items[other] = items[other], items[k]


cdef class Sweep(Kernel):
    cdef public Columns matrix
    cdef public const double[:] cost, lower, upper
    cdef public double[::1] x, scratch
    cdef public double[:, ::1] state
    cdef public int32_t[::1] active
    cdef public const int64_t[::1] order
    cdef public Py_ssize_t count, block
    cdef public bint in_lanes, pairs
    cdef public double inertia

    cdef void run(self) noexcept nogil:
        if self.count == 0:
            return
        cdef Csc A = self.matrix.csc
        cdef Row* rows = <Row*>&self.state[0, 0]
        cdef int32_t* active = &self.active[0]
        cdef double* x = &self.x[0]
        cdef double inertia = self.inertia
        cdef double* scratch = &self.scratch[0]
        cdef Strided cost = Strided(&self.cost[0], self.cost.strides[0] // 8)
        cdef Strided lower = Strided(&self.lower[0], self.lower.strides[0] // 8)
        cdef Strided upper = Strided(&self.upper[0], self.upper.strides[0] // 8)
        cdef Py_ssize_t b, k, j, first, stop
        cdef Py_ssize_t kept = 0
        for b in range(self.order.shape[0]):
            first = self.order[b] * self.block
            stop = min(first + self.block, self.count)
            if self.in_lanes and self.pairs:
                first += mpc_sweep_pairs_lanes(A, cost, lower, upper, x, rows, inertia, active + first, stop - first)
            if self.in_lanes:
                first += mpc_sweep_lanes(A, cost, lower, upper, x, rows, inertia, active + first, stop - first, scratch)
            for k in range(first, stop):
                j = active[k]
                if not step_column(&A, j, self.cost[j], self.lower[j], self.upper[j], &x[j], rows, inertia):
                    active[k] = -1
        for k in range(self.count):  # Close the gaps with no branch, which would be unpredictable.
            active[kept] = active[k]
            kept += active[k] >= 0
        self.count = kept
