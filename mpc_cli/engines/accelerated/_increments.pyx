"""The next increment from the last, in one pass that both reads the prices and writes the activity.

These loops only steer, so they are in single precision. The activity is a long sum, and is kept in double.
"""

from libc.stdint cimport int64_t

from mpc_cli.core._matrix cimport Columns, Csc, entry

cdef extern from "increments.h" nogil:
    ctypedef struct Pair "mpc_pair":
        float packing, covering
    Pair column_prices "mpc_column_prices"(const Csc* A, int64_t j, const Pair* prices)
    void respond "mpc_respond"(int count, const float* cost, const float* gain, float* increment, float* total,
                               const float* least, const float* upper, const float* coefficient, Pair of_objective,
                               float scale, float response)
    float lesser "mpc_minf"(float a, float b)
    float greater "mpc_maxf"(float a, float b)

cdef enum:
    CHUNK = 256  # The columns that are taken at a time, so that their entries stay in the cache for a second use.
    INCREMENT = 0  # The rows of `state`.
    TOTAL = 1
    LEAST = 2
    UPPER = 3
    COEFFICIENT = 4


cdef inline void add_column(const Csc* A, Py_ssize_t j, double amount, double* activity) noexcept nogil:
    cdef int64_t q
    if A.mask:
        for q in range(A.start[j], A.start[j + 1]):
            activity[A.row[q]] += amount * A.value[q]
    else:
        amount *= A.value[0]
        for q in range(A.start[j], A.start[j + 1]):
            activity[A.row[q]] += amount


def all_at_once(Columns matrix, float[:, ::1] state, const float[:, ::1] prices, float scale, float response,
                double[::1] activity):
    cdef Csc A = matrix.csc
    cdef const Pair* price = <const Pair*>&prices[0, 0]
    cdef float[CHUNK] cost, gain
    cdef Py_ssize_t first, count, k
    cdef Pair sums
    cdef double objective = 0
    with nogil:
        activity[:] = 0
        for first from 0 <= first < A.columns by CHUNK:
            count = min(<Py_ssize_t>CHUNK, A.columns - first)
            for k in range(count):
                sums = column_prices(&A, first + k, price)
                cost[k] = sums.packing
                gain[k] = sums.covering
            respond(count, cost, gain, &state[<int>INCREMENT, first], &state[<int>TOTAL, first],
                    &state[<int>LEAST, first], &state[<int>UPPER, first], &state[<int>COEFFICIENT, first],
                    price[A.rows], scale, response)
            for k in range(first, first + count):
                add_column(&A, k, state[<int>INCREMENT, k], &activity[0])
                objective += state[<int>INCREMENT, k] * state[<int>COEFFICIENT, k]
        activity[A.rows] = objective


def in_turn(Columns matrix, float[:, ::1] state, float[:, ::1] prices, const float[:, ::1] rates, float scale,
            float relaxation, const int64_t[::1] blocks, Py_ssize_t width, double[::1] activity):
    cdef Csc A = matrix.csc
    cdef Pair* price = <Pair*>&prices[0, 0]
    cdef const Pair* rate = <const Pair*>&rates[0, 0]
    cdef Py_ssize_t j, k
    cdef Pair sums
    cdef float amount, coefficient
    cdef double objective = 0
    with nogil:
        activity[:] = 0
        for k in range(blocks.shape[0]):
            for j in range(width * blocks[k], min(width * (blocks[k] + 1), A.columns)):
                coefficient = state[<int>COEFFICIENT, j]
                sums = column_prices(&A, j, price)
                sums.packing += coefficient * price[A.rows].packing
                sums.covering += coefficient * price[A.rows].covering
                amount = lesser(scale * state[<int>INCREMENT, j], state[<int>UPPER, j])
                if amount > 0 or sums.covering > sums.packing:
                    amount += newton_step(&A, j, sums, price, rate, -amount, state[<int>UPPER, j] - amount, relaxation)
                    state[<int>INCREMENT, j] = amount
                    state[<int>TOTAL, j] += amount
                    add_column(&A, j, amount, &activity[0])
                    objective += amount * coefficient
        activity[A.rows] = objective


cdef inline float newton_step(const Csc* A, Py_ssize_t j, Pair sums, Pair* price, const Pair* rate, float least,
                              float most, float relaxation) noexcept nogil:
    """The step on column j that takes log(gain / cost) to 0. The prices follow it."""
    cdef int64_t q
    cdef Py_ssize_t i
    cdef float a, step, z
    cdef float fastest = 1e-30
    cdef Pair slopes = Pair(0, 0)
    for q in range(A.start[j], A.start[j + 1]):
        i = A.row[q]
        a = <float>entry(A, q)
        slopes.packing += (a * price[i].packing) * (a * rate[i].packing)
        slopes.covering -= (a * price[i].covering) * (a * rate[i].covering)
        fastest = greater(a * (rate[i].packing - rate[i].covering), fastest)
    sums.packing += <float>1e-30
    sums.covering += <float>1e-30
    step = 2 * relaxation * (sums.covering - sums.packing) / (sums.covering + sums.packing)  # Nearly that logarithm.
    step /= slopes.packing / sums.packing + slopes.covering / sums.covering + <float>1e-30
    step = greater(lesser(step, lesser(1 / fastest, most)), greater(-1 / fastest, least))
    for q in range(A.start[j], A.start[j + 1]):
        i = A.row[q]
        a = <float>entry(A, q) * step
        price[i].packing *= nearly_exp(a * rate[i].packing)
        price[i].covering *= nearly_exp(a * rate[i].covering)
    return step


cdef inline float nearly_exp(float z) noexcept nogil:
    return 1 + z * (1 + z * (<float>0.5 + z * <float>0.16))
