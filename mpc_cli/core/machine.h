/* The few lines that depend on the processor or the compiler. Vector code is chosen at run time. */
#pragma once
#include <stdint.h>

#if defined(__GNUC__)
#define mpc_prefetch(address) __builtin_prefetch(address)
#else
#define mpc_prefetch(address) ((void)0)
#endif

/* Written as comparisons, these compile to single instructions, which fmin and fmax do not. */
static inline double mpc_min(double a, double b) { return a < b ? a : b; }
static inline double mpc_max(double a, double b) { return a > b ? a : b; }

/* out[j] = sum of value[q] * y[row[q]] over column j. A null `value` stands for all ones. */
static inline void mpc_dots_portable(int64_t n, const int64_t *start, const int32_t *row, const double *value,
                                     const double *y, double *out) {
    for (int64_t j = 0; j < n; j++) {
        double sum = 0;
        if (value) for (int64_t q = start[j]; q < start[j + 1]; q++) sum += value[q] * y[row[q]];
        else for (int64_t q = start[j]; q < start[j + 1]; q++) sum += y[row[q]];
        out[j] = sum;
    }
}

#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>

static inline int mpc_has_avx2(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }

/* Four entries at a time. The last group of a column is masked, which spares most mispredicted loop exits. */
__attribute__((target("avx2,fma")))
static inline void mpc_dots_avx2(int64_t n, const int64_t *start, const int32_t *row, const double *value,
                                 const double *y, double *out) {
    const __m256i lanes = _mm256_setr_epi64x(0, 1, 2, 3);
    int64_t j = 0;
    for (; j < n && start[j + 1] + 4 <= start[n]; j++) { /* reads up to 3 entries into the next columns */
        __m256d sum = _mm256_setzero_pd();
        for (int64_t q = start[j], end = start[j + 1]; q < end; q += 4) {
            __m256d inside = _mm256_castsi256_pd(_mm256_cmpgt_epi64(_mm256_set1_epi64x(end - q), lanes));
            __m256d terms = _mm256_setr_pd(y[row[q]], y[row[q + 1]], y[row[q + 2]], y[row[q + 3]]);
            if (value) terms = _mm256_mul_pd(terms, _mm256_loadu_pd(value + q));
            sum = _mm256_add_pd(sum, _mm256_and_pd(terms, inside));
        }
        __m128d half = _mm_add_pd(_mm256_castpd256_pd128(sum), _mm256_extractf128_pd(sum, 1));
        out[j] = _mm_cvtsd_f64(_mm_add_sd(half, _mm_unpackhi_pd(half, half)));
    }
    mpc_dots_portable(n - j, start + j, row, value, y, out + j);
}
#else
static inline int mpc_has_avx2(void) { return 0; }
#define mpc_dots_avx2 mpc_dots_portable
#endif
