/* The AVX2 twins of `step_column` in _sweep.pyx, which is the one to read. A vector has four lanes. They hold four
   entries of one column; or, where no column has more than two entries, one entry each of four columns. */
#pragma once
#include "lanes.h"

typedef struct { double s, rho, low, high; } mpc_row;
typedef struct { const double *at; int64_t step; } mpc_strided; /* a vector, which may be a constant */
static inline double mpc_at(mpc_strided vector, int64_t j) { return vector.at[j * vector.step]; }

#ifdef MPC_X86
#define MPC_INLINE MPC_VECTOR __attribute__((always_inline))

typedef struct { __m256d a, s, low, high, asleep; mpc_row *row[4]; } mpc_four; /* asleep: rho a^2 where the price is 0 */
typedef struct { __m256d pull, awake, asleep; } mpc_slope;
typedef struct { __m256d nearest, woken; } mpc_waking;

/* Given four entries and their rows, loads the rows' state and adds their terms to the slope and the curvatures. */
MPC_INLINE void mpc_weigh(mpc_four *four, mpc_slope *slope) {
    __m256d r[4];
    for (int k = 0; k < 4; k++) r[k] = _mm256_loadu_pd(&four->row[k]->s);
    __m256d t0 = _mm256_unpacklo_pd(r[0], r[1]), t1 = _mm256_unpackhi_pd(r[0], r[1]);
    __m256d t2 = _mm256_unpacklo_pd(r[2], r[3]), t3 = _mm256_unpackhi_pd(r[2], r[3]);
    four->s = _mm256_permute2f128_pd(t0, t2, 0x20);
    four->low = _mm256_permute2f128_pd(t0, t2, 0x31);
    four->high = _mm256_permute2f128_pd(t1, t3, 0x31);
    __m256d rho_a = _mm256_permute2f128_pd(t1, t3, 0x20) * four->a;
    __m256d lack = _mm256_min_pd(_mm256_max_pd(four->s, four->low), four->high) - four->s;
    __m256d sleeps = _mm256_cmp_pd(lack, _mm256_setzero_pd(), _CMP_EQ_OQ);
    four->asleep = _mm256_and_pd(sleeps, rho_a * four->a);
    slope->pull += rho_a * lack;
    slope->awake += _mm256_andnot_pd(sleeps, rho_a * four->a);
    slope->asleep += four->asleep;
}

/* Notes the sleeping rows that the trial step would wake. It goes the way of `push`. */
MPC_INLINE void mpc_wake(const mpc_four *four, __m256d push, __m256d trial, mpc_waking *waking) {
    __m256d distance = _mm256_blendv_pd(four->high - four->s, four->s - four->low, push * four->a) / mpc_abs(four->a);
    __m256d sleeps = _mm256_cmp_pd(four->asleep, _mm256_setzero_pd(), _CMP_GT_OQ);
    __m256d wakes = _mm256_and_pd(sleeps, _mm256_cmp_pd(distance, trial, _CMP_LT_OQ));
    waking->woken += _mm256_and_pd(wakes, four->asleep);
    waking->nearest = _mm256_min_pd(waking->nearest, _mm256_blendv_pd(trial, distance, wakes));
}

MPC_INLINE int mpc_step_column_lanes(const mpc_csc *A, int64_t j, double cost, double lower, double upper, double *x,
                                    mpc_row *rows, double inertia, mpc_four *fours) {
    const int64_t first = A->start[j], stop = A->start[j + 1];
    const __m256d zero = _mm256_setzero_pd();
    mpc_slope slope = {zero, zero, zero};
    mpc_four *end = fours;
    for (int64_t q = first; q < stop; q += 4, end++) {
        /* A lane past the column repeats its last row, with an entry of 0. */
        for (int k = 0; k < 4; k++) end->row[k] = rows + A->row[q + k < stop ? q + k : stop - 1];
        end->a = mpc_entries(A, q, stop);
        mpc_weigh(end, &slope);
    }
    __m128d curvatures = mpc_sums(slope.awake, slope.asleep);
    double push = mpc_sums(slope.pull, zero)[0] - cost;
    double room = push > 0 ? upper - *x : *x - lower;
    if ((room == 0) | (push == 0)) return 0;

    double awake = curvatures[0] + inertia * curvatures[1];
    double step = mpc_min(__builtin_fabs(push) / awake, room);
    if (curvatures[1] > 0) { /* Among equations, no row is ever asleep. */
        mpc_waking waking = {_mm256_set1_pd(step), zero};
        for (mpc_four *four = fours; four < end; four++) mpc_wake(four, _mm256_set1_pd(push), _mm256_set1_pd(step), &waking);
        __m128d half = _mm_min_pd(_mm256_castpd256_pd128(waking.nearest), _mm256_extractf128_pd(waking.nearest, 1));
        double woken = mpc_sums(waking.woken, zero)[0];
        step = mpc_min((__builtin_fabs(push) + woken * mpc_min(half[0], half[1])) / (awake + woken), room);
    }
    step = __builtin_copysign(step, push);
    *x = mpc_min(mpc_max(*x + step, lower), upper);
    for (mpc_four *four = fours; four < end; four++) {
        __m256d s = four->s + four->a * step;
        for (int k = 3; k >= 0; k--) four->row[k]->s = s[k]; /* Backwards, so that a repeated row ends up right. */
    }
    return 1;
}

/* A step on one column reads up to three entries past it. */
MPC_INLINE int mpc_may_read_past(const mpc_csc *A, int64_t j) { return A->start[j + 1] + 3 <= A->start[A->columns]; }

/* Steps on `count` active columns, until one is too near the matrix's end. Returns how many it took.
   Fetching the rows two columns ahead doubles the speed when they do not fit the cache. */
MPC_VECTOR int64_t mpc_sweep_lanes(const mpc_csc A, mpc_strided cost, mpc_strided lower, mpc_strided upper, double *x,
                                mpc_row *rows, double inertia, int32_t *active, int64_t count, void *scratch) {
    mpc_four *fours = (mpc_four *)(((uintptr_t)scratch + 63) & ~(uintptr_t)63);
    int64_t k = 0;
    for (; k < count && mpc_may_read_past(&A, active[k]); k++) {
        int64_t j = active[k], soon = active[k + 2 < count ? k + 2 : k];
        for (int64_t q = A.start[soon]; q < A.start[soon + 1]; q++) mpc_prefetch(rows + A.row[q]);
        if (!mpc_step_column_lanes(&A, j, mpc_at(cost, j), mpc_at(lower, j), mpc_at(upper, j), x + j, rows, inertia, fours)) active[k] = -1;
    }
    return k;
}

/* Steps on four columns of one or two entries at once, as in assignment and transport. Returns a bit for each column
   that is left undone, because an earlier one of the four has moved one of its rows. */
MPC_INLINE int mpc_step_pairs_lanes(const mpc_csc *A, mpc_strided cost, mpc_strided lower, mpc_strided upper, double *x, mpc_row *rows,
                                   double inertia, int32_t *active, int64_t stride) {
    const __m256d zero = _mm256_setzero_pd();
    mpc_four head, tail;
    __m256d costs = zero, lowers = zero, uppers = zero, values = zero;
    head.a = tail.a = zero;
    for (int k = 0; k < 4; k++) {
        int64_t j = active[k * stride], first = A->start[j], last = A->start[j + 1] - 1;
        head.row[k] = rows + A->row[first];
        tail.row[k] = rows + A->row[last];
        head.a[k] = A->value[first & A->mask];
        tail.a[k] = A->value[last & A->mask] * (double)(last - first); /* 0 if the head is all. */
        costs[k] = mpc_at(cost, j);
        lowers[k] = mpc_at(lower, j);
        uppers[k] = mpc_at(upper, j);
        values[k] = x[j];
    }
    mpc_slope slope = {-costs, zero, zero};
    mpc_weigh(&head, &slope);
    mpc_weigh(&tail, &slope);
    __m256d push = slope.pull;
    __m256d room = _mm256_blendv_pd(uppers - values, values - lowers, push);
    __m256d moves = _mm256_and_pd(_mm256_cmp_pd(room, zero, _CMP_NEQ_UQ), _mm256_cmp_pd(push, zero, _CMP_NEQ_UQ));

    __m256d awake = slope.awake + inertia * slope.asleep;
    __m256d trial = _mm256_min_pd(mpc_abs(push) / awake, room);
    mpc_waking waking = {trial, zero};
    mpc_wake(&head, push, trial, &waking);
    mpc_wake(&tail, push, trial, &waking);
    __m256d step = _mm256_min_pd((mpc_abs(push) + waking.woken * waking.nearest) / (awake + waking.woken), room);
    step = _mm256_and_pd(_mm256_blendv_pd(step, -step, push), moves);

    values = _mm256_min_pd(_mm256_max_pd(values + step, lowers), uppers);
    __m256d new_head = head.s + head.a * step, new_tail = tail.s + tail.a * step;
    int resting = ~_mm256_movemask_pd(moves), undone = 0;
    for (int k = 0; k < 4; k++) {
        if (head.row[k]->s != head.s[k] || tail.row[k]->s != tail.s[k]) {
            undone |= 1 << k;
            continue;
        }
        tail.row[k]->s = new_tail[k];
        head.row[k]->s = new_head[k];
        x[active[k * stride]] = values[k];
        active[k * stride] |= -(resting >> k & 1); /* -1 if it is at rest, with no branch. */
    }
    return undone;
}

/* The same as mpc_sweep_lanes, for such columns in rising order. Neighbours often share a row, so each lane takes its
   own quarter of them. */
MPC_VECTOR int64_t mpc_sweep_pairs_lanes(const mpc_csc A, mpc_strided cost, mpc_strided lower, mpc_strided upper, double *x,
                                      mpc_row *rows, double inertia, int32_t *active, int64_t count) {
    const int64_t quarter = mpc_may_read_past(&A, active[count - 1]) ? count / 4 : 0;
    for (int64_t k = 0; k < quarter; k++) {
        for (int lane = 0; lane < 4 && k + 2 < quarter; lane++) {
            int64_t soon = active[lane * quarter + k + 2];
            mpc_prefetch(rows + A.row[A.start[soon]]);
            mpc_prefetch(rows + A.row[A.start[soon + 1] - 1]);
        }
        int undone = mpc_step_pairs_lanes(&A, cost, lower, upper, x, rows, inertia, active + k, quarter);
        for (; undone; undone &= undone - 1) {
            int64_t at = __builtin_ctz(undone) * quarter + k, j = active[at];
            mpc_four four;
            if (!mpc_step_column_lanes(&A, j, mpc_at(cost, j), mpc_at(lower, j), mpc_at(upper, j), x + j, rows, inertia, &four)) active[at] = -1;
        }
    }
    return 4 * quarter;
}
#else
#define mpc_sweep_lanes(...) 0
#define mpc_sweep_pairs_lanes(...) 0
#endif
