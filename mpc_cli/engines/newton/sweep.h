/* The AVX2 twin of `step_column` in _sweep.pyx, which is the one to read. It takes four entries at a time. */
#pragma once
#include "machine.h"

typedef struct { double s, rho, low, high; } mpc_row;
typedef struct { const double *at; int64_t step; } mpc_strided; /* a vector, which may be a constant */

#ifdef MPC_X86
typedef struct { __m256d a, s, low, high, asleep; mpc_row *row[4]; } mpc_four; /* asleep: rho a^2 where the price is 0 */

MPC_AVX2 __attribute__((always_inline)) int mpc_step_column_avx2(const mpc_csc *A, int64_t j, double cost,
                                                                 double upper, double *x, mpc_row *rows, mpc_four *fours) {
    const int64_t first = A->start[j], stop = A->start[j + 1];
    const __m256d zero = _mm256_setzero_pd();
    __m256d pull = zero, awake = zero, asleep = zero;
    mpc_four *four = fours, *end;
    for (int64_t q = first; q < stop; q += 4, four++) {
        __m256d r[4];
        for (int k = 0; k < 4; k++) { /* a lane past the column repeats its last row, with an entry of 0 */
            four->row[k] = rows + A->row[q + k < stop ? q + k : stop - 1];
            r[k] = _mm256_loadu_pd(&four->row[k]->s);
        }
        __m256d t0 = _mm256_unpacklo_pd(r[0], r[1]), t1 = _mm256_unpackhi_pd(r[0], r[1]);
        __m256d t2 = _mm256_unpacklo_pd(r[2], r[3]), t3 = _mm256_unpackhi_pd(r[2], r[3]);
        __m256d s = four->s = _mm256_permute2f128_pd(t0, t2, 0x20), a = four->a = mpc_entries(A, q, stop);
        __m256d low = four->low = _mm256_permute2f128_pd(t0, t2, 0x31), high = four->high = _mm256_permute2f128_pd(t1, t3, 0x31);
        __m256d rho_a = _mm256_permute2f128_pd(t1, t3, 0x20) * a, gap = _mm256_min_pd(_mm256_max_pd(s, low), high) - s;
        __m256d sleeps = _mm256_cmp_pd(gap, zero, _CMP_EQ_OQ);
        pull += rho_a * gap;
        awake += _mm256_andnot_pd(sleeps, rho_a * a);
        asleep += four->asleep = _mm256_and_pd(sleeps, rho_a * a);
    }
    end = four;
    __m128d curves = mpc_sums(awake, asleep);
    double push = mpc_sums(pull, zero)[0] - cost, force = __builtin_fabs(push), room = push > 0 ? upper - *x : *x;
    if ((room == 0) | (push == 0)) return 0;

    double curve = curves[0] + 1e-30 * curves[1], step = mpc_min(force / curve, room);
    if (curves[1] > 0) { /* among equations, no row is ever asleep */
        __m256d trial = _mm256_set1_pd(step), way = _mm256_set1_pd(push), nearest = trial, woken = zero;
        for (four = fours; four < end; four++) {
            __m256d distance = _mm256_blendv_pd(four->high - four->s, four->s - four->low, way) / four->a;
            __m256d wakes = _mm256_and_pd(_mm256_cmp_pd(distance, trial, _CMP_LT_OQ), _mm256_cmp_pd(four->asleep, zero, _CMP_GT_OQ));
            woken += _mm256_and_pd(wakes, four->asleep);
            nearest = _mm256_min_pd(nearest, _mm256_blendv_pd(trial, distance, wakes));
        }
        __m128d half = _mm_min_pd(_mm256_castpd256_pd128(nearest), _mm256_extractf128_pd(nearest, 1));
        double late = mpc_sums(woken, zero)[0];
        step = mpc_min((force + late * mpc_min(half[0], half[1])) / (curve + late), room);
    }
    step = __builtin_copysign(step, push);
    *x = mpc_min(*x + step, upper);
    for (four = fours; four < end; four++) {
        __m256d s = four->s + four->a * step;
        for (int k = 3; k >= 0; k--) four->row[k]->s = s[k]; /* backwards, so that a repeated row ends up right */
    }
    return 1;
}

/* Steps on `count` active columns, until one is too near the matrix's end to read past. Returns how many it took.
   Fetching the rows two columns ahead doubles the speed when they do not fit the cache. */
MPC_AVX2 int64_t mpc_sweep_avx2(const mpc_csc A, mpc_strided cost, mpc_strided upper, double *x,
                                mpc_row *rows, int32_t *active, int64_t count, void *scratch) {
    mpc_four *fours = (mpc_four *)(((uintptr_t)scratch + 63) & ~(uintptr_t)63);
    int64_t k = 0;
    for (; k < count && A.start[active[k] + 1] + 3 <= A.start[A.columns]; k++) {
        int64_t j = active[k], soon = active[k + 2 < count ? k + 2 : k];
        for (int64_t q = A.start[soon]; q < A.start[soon + 1]; q++) mpc_prefetch(rows + A.row[q]);
        active[k] = mpc_step_column_avx2(&A, j, cost.at[j * cost.step], upper.at[j * upper.step], x + j, rows, fours) ? j : -1;
    }
    return k;
}
#else
#define mpc_sweep_avx2(...) 0
#endif
