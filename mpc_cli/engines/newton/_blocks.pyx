"""The step on a site together with its followers. linked.py explains it."""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from mpc_cli.core._matrix cimport Columns, Csc, clip, entry, greater, lesser
from mpc_cli.core.workers._threads cimport Kernel
from mpc_cli.engines.newton._rows cimport Row, residual

cdef double SLEEPING_SHARE = 1e-3  # Of its curvature, for a row whose price is 0.
cdef double NEARLY_PAYS = 1.3  # A closed site stays active if so many times its followers' gain would open it.
cdef double HELD_BACK = 0.7  # If a block takes less than this share of its step, its followers step singly too.
cdef int MOST_OPENING_STEPS = 30
cdef int MOST_SEARCH_STEPS = 6


cdef struct Mover:  # A follower that is in use, or would gain by rising.
    int64_t column
    double target, curvature, ratio, step


def scratch_size(longest_block):
    return (longest_block + 1) * sizeof(Mover) // sizeof(double)


cdef class BlockSweep(Kernel):
    cdef public Columns matrix
    cdef public const double[:] cost, upper
    cdef public const double[::1] ratio
    cdef public double[::1] x, scratch, change
    cdef public double[:, ::1] state
    cdef public const int64_t[::1] sites, first, followers
    cdef public int64_t[::1] active, touched
    cdef public Py_ssize_t count, work
    cdef Csc A
    cdef Row* rows

    cdef void run(self) noexcept nogil:
        cdef Py_ssize_t k
        cdef Py_ssize_t kept = 0
        self.A = self.matrix.csc
        self.rows = <Row*>&self.state[0, 0]
        self.work = 0
        for k in range(self.count):
            if self.step_block(self.active[k]):
                self.active[kept] = self.active[k]
                kept += 1
        self.count = kept

    cdef bint step_block(self, Py_ssize_t block) noexcept nogil:
        """Returns whether the site is open, or nearly worth opening."""
        cdef Mover* movers = <Mover*>&self.scratch[0]
        cdef Py_ssize_t site = self.sites[block]
        cdef Py_ssize_t p, j
        cdef Py_ssize_t count = 0
        cdef double slope, curvature, opening
        cdef double gain = 0
        for p in range(self.first[block], self.first[block + 1]):
            j = self.followers[p]
            slope = self.slope(j, &curvature)
            if slope < 0 or self.x[j] > 0:
                movers[count] = Mover(j, self.x[j] - slope / curvature, curvature, self.ratio[j], 0)
                gain -= lesser(slope, 0) * self.ratio[j]
                count += 1
        slope = self.slope(site, &curvature)
        if self.x[site] == 0 and gain <= slope:
            return NEARLY_PAYS * gain > slope

        opening = best_opening(movers, count, slope - curvature * self.x[site], curvature, self.upper[site])
        movers[count] = Mover(site, opening, curvature, 1, 0)
        for p in range(count + 1):
            movers[p].step = clip(movers[p].target, 0, movers[p].ratio * opening) - self.x[movers[p].column]
        if self.move(movers, count + 1) < HELD_BACK:  # A capacity is full, so the followers can only trade places.
            for p in range(2 * count):
                self.step_follower(movers[p % count].column, self.x[site])
        for p in range(count):  # Against rounding.
            j = movers[p].column
            self.x[j] = lesser(self.x[j], self.ratio[j] * self.x[site])
        return True

    cdef inline double slope(self, Py_ssize_t j, double* curvature) noexcept nogil:
        """Of the Lagrangian, along column j. This also sets the curvature."""
        cdef int64_t q
        cdef Row* row
        cdef double a, lack
        cdef double slope = self.cost[j]
        cdef double bend = 1e-100
        for q in range(self.A.start[j], self.A.start[j + 1]):
            row = &self.rows[self.A.row[q]]
            a = entry(&self.A, q)
            lack = residual(row, row.s)
            slope -= row.rho * a * lack
            bend += row.rho * a * a * (1 if lack != 0 or row.low == row.high else SLEEPING_SHARE)
        self.work += self.A.start[j + 1] - self.A.start[j]
        curvature[0] = bend
        return slope

    cdef double move(self, const Mover* movers, Py_ssize_t count) noexcept nogil:
        """Take as much of the steps as pays, since the columns may share a row. Returns that share."""
        cdef Py_ssize_t p, k, j
        cdef Py_ssize_t rows = 0
        cdef int64_t q
        cdef Row* row
        cdef double slope, curvature, change, lack
        cdef double linear = 0
        cdef double share = 1
        for p in range(count):
            j = movers[p].column
            linear += self.cost[j] * movers[p].step
            for q in range(self.A.start[j], self.A.start[j + 1]):
                self.touched[rows] = self.A.row[q]
                rows += self.change[self.A.row[q]] == 0
                change = self.change[self.A.row[q]] + entry(&self.A, q) * movers[p].step
                self.change[self.A.row[q]] = change if change != 0 else 1e-300  # 0 marks a row as not yet listed.
        for _ in range(MOST_SEARCH_STEPS):
            slope = linear
            curvature = 0
            for k in range(rows):
                row = &self.rows[self.touched[k]]
                change = self.change[self.touched[k]]
                lack = residual(row, row.s + share * change)
                slope -= row.rho * lack * change
                curvature += row.rho * change * change * (lack != 0)
            if slope <= 1e-9 * fabs(linear) or curvature == 0:
                break
            share = greater(share - slope / curvature, 0)
        for p in range(count):
            j = movers[p].column
            self.x[j] = clip(self.x[j] + share * movers[p].step, 0, self.upper[j])
        for k in range(rows):
            self.rows[self.touched[k]].s += share * self.change[self.touched[k]]
            self.change[self.touched[k]] = 0
        return share

    cdef void step_follower(self, Py_ssize_t j, double opening) noexcept nogil:
        cdef int64_t q
        cdef double curvature
        cdef double slope = self.slope(j, &curvature)
        cdef double value = clip(self.x[j] - slope / curvature, 0, self.ratio[j] * opening)
        for q in range(self.A.start[j], self.A.start[j + 1]):
            self.rows[self.A.row[q]].s += entry(&self.A, q) * (value - self.x[j])
        self.x[j] = value


cdef double best_opening(const Mover* movers, Py_ssize_t count, double slope_at_0, double curvature,
                         double upper) noexcept nogil:
    """The root of the block's slope, which is concave in the opening. So Newton's method closes in from below."""
    cdef Py_ssize_t p
    cdef double slope, bend, held_back, step
    cdef double opening = 0
    for _ in range(MOST_OPENING_STEPS):
        slope = slope_at_0 + curvature * opening
        bend = curvature
        for p in range(count):
            held_back = greater(movers[p].target - movers[p].ratio * opening, 0)
            slope -= movers[p].curvature * movers[p].ratio * held_back
            bend += movers[p].curvature * movers[p].ratio * movers[p].ratio * (held_back > 0)
        step = lesser(-slope / bend, upper - opening)
        if not step > 1e-12 * opening:
            break
        opening += step
    return lesser(opening, upper)
