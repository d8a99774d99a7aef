/* Vector code, which is chosen at run time. Only the kernels that use it include this: it is slow to compile. */
#pragma once
#include "machine.h"

#ifdef MPC_X86
#include <immintrin.h>
#define MPC_VECTOR __attribute__((target("avx2,fma"))) static inline
static inline int mpc_has_lanes(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }

MPC_VECTOR __m256d mpc_abs(__m256d v) { return _mm256_andnot_pd(_mm256_set1_pd(-0.0), v); }

/* All ones in the first `count` lanes. */
MPC_VECTOR __m256d mpc_first_lanes(int64_t count) {
    return _mm256_castsi256_pd(_mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3)));
}

/* The sum of a's lanes, and the sum of b's. */
MPC_VECTOR __m128d mpc_sums(__m256d a, __m256d b) {
    __m256d pairs = _mm256_add_pd(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
    return _mm_add_pd(_mm256_castpd256_pd128(pairs), _mm256_extractf128_pd(pairs, 1));
}

/* Entries q to q + 3, with zeros from `stop` on. Masking spares most of the mispredicted loop exits. */
MPC_VECTOR __m256d mpc_entries(const mpc_csc *A, int64_t q, int64_t stop) {
    return _mm256_and_pd(A->mask ? _mm256_loadu_pd(A->value + q) : _mm256_set1_pd(A->value[0]), mpc_first_lanes(stop - q));
}

/* The AVX2 twin of `dots` in _matrix.pyx. It reads past each column, so it leaves the last few, and returns the first of those. */
MPC_VECTOR int64_t mpc_dots_lanes(const mpc_csc A, const double *y, double *out, double *magnitudes) {
    int64_t j = 0;
    for (; j < A.columns && A.start[j + 1] + 3 <= A.start[A.columns]; j++) {
        __m256d sum = _mm256_setzero_pd(), size = sum;
        for (int64_t q = A.start[j], stop = A.start[j + 1]; q < stop; q += 4) {
            const int32_t *row = A.row + q;
            __m256d product = mpc_entries(&A, q, stop) * _mm256_setr_pd(y[row[0]], y[row[1]], y[row[2]], y[row[3]]);
            product = _mm256_and_pd(product, mpc_first_lanes(stop - q)); /* 0 times infinity is not 0 */
            sum += product;
            size += mpc_abs(product);
        }
        __m128d sums = mpc_sums(sum, size);
        out[j] = sums[0];
        if (magnitudes) magnitudes[j] = sums[1];
    }
    return j;
}
#else
static inline int mpc_has_lanes(void) { return 0; }
#define mpc_dots_lanes(A, y, out, magnitudes) 0
#endif
