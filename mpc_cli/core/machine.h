/* The few lines that depend on the processor or the compiler. */
#pragma once
#include <stdint.h>

#if defined(__GNUC__)
#define mpc_prefetch(address) __builtin_prefetch(address)
#else
#define mpc_prefetch(address) ((void)0)
#endif

#if defined(__GNUC__) && defined(__x86_64__)
#define MPC_X86 1
#include <emmintrin.h>

/* GCC turns min and max into branches when it can, and on this data the branches are unpredictable. */
static inline double mpc_min(double a, double b) { return _mm_cvtsd_f64(_mm_min_pd(_mm_set1_pd(a), _mm_set1_pd(b))); }
static inline double mpc_max(double a, double b) { return _mm_cvtsd_f64(_mm_max_pd(_mm_set1_pd(a), _mm_set1_pd(b))); }
#else
static inline double mpc_min(double a, double b) { return a < b ? a : b; }
static inline double mpc_max(double a, double b) { return a > b ? a : b; }
#endif

/* A matrix by columns. `mask` is 0 when all entries share value[0], and else all ones. */
typedef struct {
    int64_t rows, columns;
    const int64_t *start;
    const int32_t *row;
    const double *value;
    int64_t mask;
} mpc_csc;
