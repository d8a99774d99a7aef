"""The inner loops of the augmented Lagrangian. lagrangian.py explains the state of a row."""

from libc.math cimport copysign, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from mpc_cli.core._matrix cimport Columns, Csc, clip, entry, greater, lesser

cdef extern from "sweep.h" nogil:
    ctypedef struct Row "mpc_row":  # half a cache line
        double s, rho, low, high
    int64_t mpc_sweep_avx2(Csc, const double*, const double*, double*, Row*, int32_t*, int64_t, void*)


cdef inline double lack(const Row* row, double s) noexcept nogil:
    """How far s is below the row's range; negative if it is above. The row's price is rho times this."""
    return clip(s, row.low, row.high) - s


cdef inline bint step_column(const Csc* A, Py_ssize_t j, double cost, double upper, double* x,
                             Row* rows) noexcept nogil:
    """One projected Newton step. False if the column is at rest."""
    cdef double push = -cost, awake = 0, asleep = 0, late = 0, a, gap, room, trial, nearest, distance
    cdef int64_t q, first = A.start[j], stop = A.start[j + 1]
    cdef Row* row
    for q in range(first, stop):
        row, a = &rows[A.row[q]], entry(A, q)
        gap = lack(row, row.s)
        push += row.rho * a * gap
        awake += row.rho * a * a if gap != 0 else 0
        asleep += row.rho * a * a if gap == 0 else 0
    room = upper - x[0] if push > 0 else x[0]
    if room == 0 or push == 0:
        return False

    # A row with no price adds no curvature, until the step wakes it. So find the rows that a trial step would wake,
    # and take it that all of them wake where the first does. That step can fall short, but never overshoots.
    awake += 1e-30 * asleep
    nearest = trial = lesser(fabs(push) / awake, room)
    for q in range(first, stop):
        row, a = &rows[A.row[q]], entry(A, q)
        distance = (row.high - row.s if push > 0 else row.s - row.low) / a
        if lack(row, row.s) == 0 and distance < trial:
            late += row.rho * a * a
            nearest = lesser(distance, nearest)
    cdef double step = copysign(lesser((fabs(push) + late * nearest) / (awake + late), room), push)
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
        for k in range(1, items.shape[0]):
            other = (next_random(&random[0]) * (k + 1)) >> 32
            items[k], items[other] = items[other], items[k]


def sweep(Columns matrix, const double[::1] cost, const double[::1] upper, double[::1] x,
          double[:, ::1] state, int32_t[::1] active, const int64_t[::1] order, Py_ssize_t block, double[::1] scratch):
    cdef Csc A = matrix.csc
    cdef Row* rows = <Row*>&state[0, 0]
    cdef Py_ssize_t b, k, j, first, stop, kept = 0
    cdef bint avx2 = scratch is not None
    with nogil:
        for b in range(order.shape[0]):
            first, stop = order[b] * block, min((order[b] + 1) * block, active.shape[0])
            if avx2:
                first += mpc_sweep_avx2(A, &cost[0], &upper[0], &x[0], rows, &active[first], stop - first, &scratch[0])
            for k in range(first, stop):
                j = active[k]
                active[k] = j if step_column(&A, j, cost[j], upper[j], &x[j], rows) else -1
        for k in range(active.shape[0]):
            active[kept] = active[k]
            kept += active[k] >= 0
    return kept


def score(const double[:] cost, const double[::1] demand, const double[::1] terms, float[::1] out):
    cdef Py_ssize_t j
    with nogil:
        for j in range(cost.shape[0]):
            out[j] = <float>((cost[j] - demand[j]) / (fabs(cost[j]) + terms[j] + 1e-300))


def load(double[:, ::1] state, const double[::1] activity, const double[::1] y, const double[::1] rho,
         const double[::1] low, const double[::1] high, const double[:] share, double[::1] shift):
    cdef Py_ssize_t i
    cdef Row* rows = <Row*>&state[0, 0]
    with nogil:
        for i in range(state.shape[0]):
            shift[i] = share[i] * y[i] / rho[i]
            rows[i] = Row(share[i] * activity[i] - shift[i], rho[i] / share[i], share[i] * low[i], share[i] * high[i])


def unload(const double[:, ::1] state, const double[::1] shift, const double[:] share, const uint8_t[:] mine,
           double[::1] y, double[::1] activity):
    cdef Py_ssize_t i
    cdef const Row* rows = <Row*>&state[0, 0]
    cdef double own, limit, worth = 0
    with nogil:
        for i in range(state.shape[0]):
            own = greater(rows[i].s + shift[i], 0)
            limit = clip(own - 1e30 * shift[i], rows[i].low, rows[i].high)  # the one that y's sign picks
            y[i], activity[i] = mine[i] * rows[i].rho * shift[i], mine[i] * own / share[i]
            worth += y[i] * (limit - own) / share[i]
    return worth


def own_changes(const double[:, ::1] state, const int64_t[::1] common, const double[::1] agreed, double[::1] change):
    cdef Py_ssize_t k
    with nogil:
        for k in range(common.shape[0]):
            change[k] = state[common[k], 0] - agreed[k]


def merge(double[:, ::1] state, const int64_t[::1] common, double[::1] agreed, const double[:] share,
          const double[::1] change):
    cdef Py_ssize_t k
    with nogil:
        for k in range(common.shape[0]):
            agreed[k] += share[common[k]] * change[k]
            state[common[k], 0] = agreed[k]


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
    cdef double step = 0, last, slope, curve, b, excess
    with nogil:
        for _ in range(8):  # the slope is concave, so after one step Newton's method closes in from below
            slope, curve = 1, 0
            for k in range(stretching.shape[0]):
                row, b = &rows[stretching[k]], stretch[k] * share[stretching[k]]
                excess = greater((row.s - row.high if packs else row.low - row.s) - b * step, 0)
                slope -= row.rho * stretch[k] * excess
                curve += row.rho * stretch[k] * b * (excess > 0)
            last, step = step, clip(step - slope / curve, least, most)
            if fabs(slope) < 0.03 or step == last:
                break
        for k in range(stretching.shape[0]):
            row, b = &rows[stretching[k]], stretch[k] * share[stretching[k]]
            row.high += b * step if packs else 0
            row.low -= 0 if packs else b * step
    return step
