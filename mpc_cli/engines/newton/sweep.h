/* The vector twins of `step_column` in _sweep.pyx, which is the one to read. The four lanes hold four entries of one
   column; or, where no column has more than two entries, one entry each of four columns. */
#pragma once
#include <math.h>
#include "lanes.h"

typedef struct { double s, rho, low, high; } mpc_row;
typedef struct { const double *at; int64_t step; } mpc_strided; /* a vector, which may be a constant */
static inline double mpc_at(mpc_strided vector, int64_t j) { return vector.at[j * vector.step]; }

#ifdef MPC_LANES
typedef struct { lanes a, s, low, high, asleep; mpc_row *row[4]; } mpc_four; /* asleep: rho a^2 where the price is 0 */
typedef struct { lanes pull, awake, asleep; } mpc_slope;
typedef struct { lanes nearest, woken; } mpc_waking;

/* Given four entries and their rows, loads the rows' state and adds their terms to the slope and the curvatures. */
MPC_INLINE void mpc_weigh(mpc_four *four, mpc_slope *slope) {
    lanes state[4];
    for (int k = 0; k < 4; k++) state[k] = v_load(&four->row[k]->s);
    v_transpose(state);
    four->s = state[0];
    four->low = state[2];
    four->high = state[3];
    lanes rho_a = v_mul(state[1], four->a), curvature = v_mul(rho_a, four->a);
    lanes lack = v_sub(v_clip(four->s, four->low, four->high), four->s);
    lanes sleeps = v_equal(lack, v_all(0));
    four->asleep = v_where(sleeps, curvature);
    slope->pull = v_add(slope->pull, v_mul(rho_a, lack));
    slope->awake = v_add(slope->awake, v_unless(sleeps, curvature));
    slope->asleep = v_add(slope->asleep, four->asleep);
}

/* Notes the sleeping rows that the trial step would wake. It goes the way of `push`. */
MPC_INLINE void mpc_wake(const mpc_four *four, lanes push, lanes trial, mpc_waking *waking) {
    lanes room = v_by_sign(v_mul(push, four->a), v_sub(four->high, four->s), v_sub(four->s, four->low));
    lanes distance = v_div(room, v_abs(four->a));
    lanes wakes = v_where(v_less(v_all(0), four->asleep), v_less(distance, trial));
    waking->woken = v_add(waking->woken, v_where(wakes, four->asleep));
    waking->nearest = v_least(waking->nearest, v_by_sign(wakes, trial, distance));
}

MPC_INLINE int mpc_step_column_lanes(const mpc_csc *A, int64_t j, double cost, double lower, double upper, double *x,
                                     mpc_row *rows, double inertia, mpc_four *fours) {
    const int64_t first = A->start[j], stop = A->start[j + 1];
    const lanes zero = v_all(0);
    mpc_slope slope = {zero, zero, zero};
    mpc_four *end = fours;
    for (int64_t q = first; q < stop; q += 4, end++) {
        /* A lane past the column repeats its last row, with an entry of 0. */
        for (int k = 0; k < 4; k++) end->row[k] = rows + A->row[q + k < stop ? q + k : stop - 1];
        end->a = mpc_entries(A, q, stop);
        mpc_weigh(end, &slope);
    }
    mpc_two curvatures = v_sums(slope.awake, slope.asleep);
    double push = v_sums(slope.pull, zero).first - cost;
    double room = push > 0 ? upper - *x : *x - lower;
    if ((room == 0) | (push == 0)) return 0;

    double awake = curvatures.first + inertia * curvatures.second;
    double step = mpc_min(fabs(push) / awake, room);
    if (curvatures.second > 0) { /* Among equations, no row is ever asleep. */
        mpc_waking waking = {v_all(step), zero};
        for (mpc_four *four = fours; four < end; four++) mpc_wake(four, v_all(push), v_all(step), &waking);
        double woken = v_sums(waking.woken, zero).first;
        step = mpc_min((fabs(push) + woken * v_smallest(waking.nearest)) / (awake + woken), room);
    }
    step = copysign(step, push);
    *x = mpc_min(mpc_max(*x + step, lower), upper);
    for (mpc_four *four = fours; four < end; four++) {
        double s[4];
        v_store(s, v_add(four->s, v_mul(four->a, v_all(step))));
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
    mpc_four head, tail;
    struct { double head[4], tail[4], gain[4], lower[4], upper[4], x[4]; } of;
    for (int k = 0; k < 4; k++) {
        int64_t j = active[k * stride], first = A->start[j], last = A->start[j + 1] - 1;
        head.row[k] = rows + A->row[first];
        tail.row[k] = rows + A->row[last];
        of.head[k] = A->value[first & A->mask];
        of.tail[k] = A->value[last & A->mask] * (double)(last - first); /* 0 if the head is all. */
        of.gain[k] = -mpc_at(cost, j);
        of.lower[k] = mpc_at(lower, j);
        of.upper[k] = mpc_at(upper, j);
        of.x[k] = x[j];
    }
    head.a = v_gather(of.head);
    tail.a = v_gather(of.tail);
    const lanes zero = v_all(0), lowers = v_gather(of.lower), uppers = v_gather(of.upper), values = v_gather(of.x);
    mpc_slope slope = {v_gather(of.gain), zero, zero};
    mpc_weigh(&head, &slope);
    mpc_weigh(&tail, &slope);
    lanes push = slope.pull;
    lanes room = v_by_sign(push, v_sub(uppers, values), v_sub(values, lowers));
    lanes rests = v_either(v_equal(room, zero), v_equal(push, zero));

    lanes awake = v_add(slope.awake, v_mul(v_all(inertia), slope.asleep));
    lanes trial = v_least(v_div(v_abs(push), awake), room);
    mpc_waking waking = {trial, zero};
    mpc_wake(&head, push, trial, &waking);
    mpc_wake(&tail, push, trial, &waking);
    lanes step = v_least(v_div(v_add(v_abs(push), v_mul(waking.woken, waking.nearest)), v_add(awake, waking.woken)), room);
    step = v_unless(rests, v_by_sign(push, step, v_sub(zero, step)));

    struct { double head[4], tail[4], x[4]; } before, after;
    v_store(before.head, head.s);
    v_store(before.tail, tail.s);
    v_store(after.head, v_add(head.s, v_mul(head.a, step)));
    v_store(after.tail, v_add(tail.s, v_mul(tail.a, step)));
    v_store(after.x, v_clip(v_add(values, step), lowers, uppers));
    int resting = v_bits(rests), undone = 0;
    for (int k = 0; k < 4; k++) {
        if (head.row[k]->s != before.head[k] || tail.row[k]->s != before.tail[k]) {
            undone |= 1 << k;
            continue;
        }
        tail.row[k]->s = after.tail[k];
        head.row[k]->s = after.head[k];
        x[active[k * stride]] = after.x[k];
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
        for (int64_t at = k; undone; undone >>= 1, at += quarter) {
            if (!(undone & 1)) continue;
            int64_t j = active[at];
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
