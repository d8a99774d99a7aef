"""The augmented Lagrangian's loops over one shard's rows. lagrangian.py explains the state of a row."""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from mpc_cli.core._matrix cimport clip, greater
from mpc_cli.core.workers._threads cimport Kernel


cdef int MOST_LEVEL_STEPS = 8
cdef double FLAT_ENOUGH = 0.03  # The level's slope, against its cost of 1.
cdef double FAR = 1e30  # Moves a number past either row bound of its row.


cdef class RowKernel(Kernel):
    cdef public double[:, ::1] state
    cdef public double[::1] shift
    cdef public const double[:] share
    cdef public const int64_t[:, ::1] runs

    cdef Row* rows(self) noexcept nogil:
        return <Row*>&self.state[0, 0]


cdef class Load(RowKernel):
    cdef public const double[:] activity, y, rho, low, high

    cdef void run(self) noexcept nogil:
        cdef Row* rows = self.rows()
        cdef Py_ssize_t k, i
        cdef double share
        for k in range(self.runs.shape[0]):
            for i in range(self.runs[k, 0], self.runs[k, 1]):
                share = self.share[i]
                self.shift[i] = share * self.y[i] / self.rho[i]
                rows[i] = Row(share * self.activity[i] - self.shift[i], self.rho[i] / share,
                              share * self.low[i], share * self.high[i])


cdef class Unload(RowKernel):
    cdef public double[::1] activity, y
    cdef readonly double worth

    cdef void run(self) noexcept nogil:
        cdef const Row* rows = self.rows()
        cdef Py_ssize_t k, i
        cdef double own, row_bound
        cdef double worth = 0
        for k in range(self.runs.shape[0]):
            for i in range(self.runs[k, 0], self.runs[k, 1]):
                own = rows[i].s + self.shift[i]
                row_bound = clip(own - FAR * self.shift[i], rows[i].low, rows[i].high)  # The one that y's sign picks.
                self.y[i] = rows[i].rho * self.shift[i]
                self.activity[i] = own / self.share[i]
                worth += self.y[i] * (row_bound - own) / self.share[i]
        self.worth = worth


cdef class AdoptPrices(RowKernel):
    cdef public double kept_share

    cdef void run(self) noexcept nogil:
        cdef Row* rows = self.rows()
        cdef Py_ssize_t k, i
        cdef double lack
        for k in range(self.runs.shape[0]):
            for i in range(self.runs[k, 0], self.runs[k, 1]):
                lack = self.kept_share * residual(&rows[i], rows[i].s)
                rows[i].s += self.shift[i] - lack
                self.shift[i] = lack


cdef class Difference(RowKernel):
    cdef public const int64_t[::1] common
    cdef public const double[:] base
    cdef public double[::1] out

    cdef void run(self) noexcept nogil:
        cdef const Row* rows = self.rows()
        cdef Py_ssize_t k
        for k in range(self.common.shape[0]):
            self.out[k] = rows[self.common[k]].s - self.base[k]


cdef class Merge(RowKernel):
    cdef public const int64_t[::1] common
    cdef public const double[:, ::1] changes
    cdef public double[::1] agreed

    cdef void run(self) noexcept nogil:
        cdef Row* rows = self.rows()
        cdef Py_ssize_t k, shard
        cdef double change
        for k in range(self.common.shape[0]):
            change = 0
            for shard in range(self.changes.shape[0]):
                change += self.changes[shard, k]
            self.agreed[k] += self.share[self.common[k]] * change
            rows[self.common[k]].s = self.agreed[k]


cdef class StepLevel(RowKernel):
    cdef public const int64_t[::1] stretching
    cdef public const double[::1] stretch
    cdef public bint packs
    cdef public double least, most
    cdef readonly double step

    cdef void run(self) noexcept nogil:
        cdef Row* rows = self.rows()
        cdef Row* row
        cdef Py_ssize_t k
        cdef double last_step, slope, curvature, own_stretch, excess
        cdef double step = 0
        # The slope is concave, so after one step Newton's method closes in from below.
        for _ in range(MOST_LEVEL_STEPS):
            slope = 1
            curvature = 0
            for k in range(self.stretching.shape[0]):
                row = &rows[self.stretching[k]]
                own_stretch = self.stretch[k] * self.share[self.stretching[k]]
                excess = greater((row.s - row.high if self.packs else row.low - row.s) - own_stretch * step, 0)
                slope -= row.rho * self.stretch[k] * excess
                curvature += row.rho * self.stretch[k] * own_stretch * (excess > 0)  # A branch would be unpredictable.
            last_step = step
            step = clip(step - slope / curvature, self.least, self.most)
            if fabs(slope) < FLAT_ENOUGH or step == last_step:
                break
        for k in range(self.stretching.shape[0]):
            row = &rows[self.stretching[k]]
            own_stretch = self.stretch[k] * self.share[self.stretching[k]]
            if self.packs:
                row.high += own_stretch * step
            else:
                row.low -= own_stretch * step
        self.step = step
