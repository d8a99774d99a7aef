/* The few lines that depend on the processor or the compiler. The vector instructions are in lanes.h. */
#pragma once
#include <float.h>
#include <stdint.h>

#if defined(__GNUC__) || defined(__clang__)
#define MPC_GNU 1 /* Otherwise the compiler is Microsoft's. */
#endif

#if defined(__x86_64__) || defined(_M_X64)
#define MPC_X86 1
#include <emmintrin.h>
#elif defined(__aarch64__) || defined(_M_ARM64)
#define MPC_ARM 1
#endif

/* Whether a long double keeps 64 bits. Windows sets the processor to round it to 53, whatever the compiler says. */
#ifdef _WIN32
#define MPC_HAS_WIDE_DOUBLE 0
#else
#define MPC_HAS_WIDE_DOUBLE (LDBL_MANT_DIG >= 64)
#endif

#if defined(MPC_GNU)
#define mpc_prefetch(address) __builtin_prefetch(address)
#elif defined(MPC_X86)
#define mpc_prefetch(address) _mm_prefetch((const char *)(address), _MM_HINT_T0)
#else
#define mpc_prefetch(address) ((void)0)
#endif

#ifdef MPC_X86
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
