"""The inner loops of the augmented Lagrangian. lagrangian.py explains the state of a row."""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint64_t

from mpc_cli.core._matrix cimport Columns, Csc, clip, entry, greater, lesser, prefetch

cdef struct Row:  # half a cache line
    double s, rho, low, high

cdef double KEEP = 0.05, OMEGA = 1
cdef int MODE = 0
def knobs(keep, omega, mode):
    global KEEP, OMEGA, MODE
    KEEP, OMEGA, MODE = keep, omega, mode


cdef inline double lack(const Row* row, double s) noexcept nogil:
    """How far s is below the row's range; negative if it is above. The row's price is rho times this."""
    return clip(s, row.low, row.high) - s


cdef inline bint step_column(const Csc* A, Py_ssize_t j, double cost, double upper, double* x, Row* rows) noexcept nogil:
    """One projected Newton step. False if the column rests on a bound and is far from leaving it."""
    cdef double slope = cost, terms = fabs(cost), curve = 0, steepest = 0, a, gap, step, lead = 0
    cdef int64_t q, first = A.start[j], stop = A.start[j + 1]
    cdef Row* row
    for q in range(first, stop):
        row, a = &rows[A.row[q]], entry(A, q)
        gap = lack(row, row.s)
        slope -= row.rho * a * gap
        terms += row.rho * a * fabs(gap)
        curve += row.rho * a * a * (gap != 0)
        steepest += row.rho * a * a
    if (x[0] == 0) & (slope >= 0) | (x[0] == upper) & (slope <= 0):
        return fabs(slope) <= KEEP * terms
    slope *= OMEGA
    step = clip(-slope / greater(curve, 1e-3 * steepest), -x[0], upper - x[0])
    if curve < steepest:  # count the rows that this step would switch on, and step again
        for q in range(first, stop):
            row, a = &rows[A.row[q]], entry(A, q)
            curve += row.rho * a * a * ((lack(row, row.s) == 0) & (lack(row, row.s + a * step) != 0))
        step = clip(-slope / greater(curve, 1e-3 * steepest), -x[0], upper - x[0])
    x[0] = lesser(x[0] + step, upper)
    for q in range(first, stop):
        rows[A.row[q]].s += entry(A, q) * step
    return True


cdef inline uint64_t next_random(uint64_t* state) noexcept nogil:
    """32 bits from a linear congruential generator, whose top half is random enough to shuffle with."""
    state[0] = state[0] * <uint64_t>6364136223846793005 + <uint64_t>1442695040888963407
    return state[0] >> 32


def shuffle(int64_t[::1] items, uint64_t[::1] random):
    cdef Py_ssize_t k, other
    with nogil:
        for k in range(items.shape[0] - 1, 0, -1):
            other = (next_random(&random[0]) * (k + 1)) >> 32
            items[k], items[other] = items[other], items[k]


def sweep(Columns matrix, const double[:] cost, const double[:] upper, double[::1] x, double[:, ::1] state,
          int32_t[::1] active, const int64_t[::1] order, Py_ssize_t block):
    cdef Csc A = matrix.csc
    cdef Row* rows = <Row*>&state[0, 0]
    cdef Py_ssize_t b, k, j, kept = 0
    cdef int64_t work = 0
    with nogil:
        for b in range(order.shape[0]):
            for k in range(order[b] * block, min((order[b] + 1) * block, active.shape[0])):
                j = active[k]
                work += A.start[j + 1] - A.start[j]
                active[k] = j if step_column(&A, j, cost[j], upper[j], &x[j], rows) else -1
        for k in range(active.shape[0]):
            active[kept] = active[k]
            kept += active[k] >= 0
    return kept, work


def load(double[:, ::1] state, const double[::1] activity, const double[::1] y, const double[::1] rho,
         const double[::1] low, const double[::1] high, const double[:] share, double[::1] shift):
    cdef Py_ssize_t i
    cdef Row* rows = <Row*>&state[0, 0]
    with nogil:
        for i in range(state.shape[0]):
            shift[i] = share[i] * y[i] / rho[i]
            rows[i] = Row(share[i] * activity[i] - shift[i], rho[i] / share[i], share[i] * low[i], share[i] * high[i])


def adopt_prices(double[:, ::1] state, double[::1] shift):
    cdef Py_ssize_t i
    cdef Row* rows = <Row*>&state[0, 0]
    cdef double gap
    with nogil:
        for i in range(state.shape[0]):
            gap = lack(&rows[i], rows[i].s)
            rows[i].s += shift[i] - gap
            shift[i] = gap


def step_level(double[:, ::1] state, const int64_t[::1] stretching, const double[::1] stretch, const double[:] share,
               bint packs, double least, double most):
    cdef Row* rows = <Row*>&state[0, 0]
    cdef Row* row
    cdef Py_ssize_t k
    cdef double step = 0, slope, curve, steepest, b, excess
    with nogil:
        for _ in range(3):
            slope, curve, steepest = 1, 0, 0
            for k in range(stretching.shape[0]):
                row, b = &rows[stretching[k]], stretch[k] * share[stretching[k]]
                excess = greater((row.s - row.high if packs else row.low - row.s) - b * step, 0)
                slope -= row.rho * stretch[k] * excess
                curve += row.rho * stretch[k] * b * (excess > 0)
                steepest += row.rho * stretch[k] * b
            step = clip(step - slope / greater(curve, 0.1 * steepest if slope > 0 else 0), least, most)
            if fabs(slope) < 1e-3:
                break
        for k in range(stretching.shape[0]):
            row, b = &rows[stretching[k]], stretch[k] * share[stretching[k]]
            row.high += b * step if packs else 0
            row.low -= 0 if packs else b * step
    return step
