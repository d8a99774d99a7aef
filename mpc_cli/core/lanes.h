/* Four numbers side by side, in AVX2 on x86-64 and in NEON on ARM. The vector kernels use only these operations, so
   each is written once. Only they include this file, which is slow to compile.

   A mask has all bits set in the lanes where it holds. `least` and `most` give their second argument for a NaN. */
#pragma once
#include "machine.h"

#if defined(MPC_GNU) && defined(MPC_X86)
#define MPC_VECTOR __attribute__((target("avx2,fma"))) static inline
#else
#define MPC_VECTOR static inline
#endif

#ifdef MPC_GNU
#define MPC_INLINE MPC_VECTOR __attribute__((always_inline))
#else
#define MPC_INLINE static __forceinline
#endif

typedef struct { double first, second; } mpc_two;

#if defined(MPC_X86)
#define MPC_LANES 1
#include <immintrin.h>
typedef __m256d lanes;

#ifdef _MSC_VER
#include <intrin.h>
/* The processor must have FMA and AVX2, and the system must save their registers. */
static inline int mpc_has_lanes(void) {
    const int fma = 1 << 12, xgetbv = 1 << 27, avx2 = 1 << 5, registers = 6;
    int basic[4], extended[4];
    __cpuid(basic, 1);
    __cpuidex(extended, 7, 0);
    return (basic[2] & fma) && (basic[2] & xgetbv) && (extended[1] & avx2) && (_xgetbv(0) & registers) == registers;
}
#else
static inline int mpc_has_lanes(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }
#endif

MPC_INLINE lanes v_all(double a) { return _mm256_set1_pd(a); }
MPC_INLINE lanes v_of(double a, double b, double c, double d) { return _mm256_setr_pd(a, b, c, d); }
MPC_INLINE lanes v_load(const double *from) { return _mm256_loadu_pd(from); }
MPC_INLINE void v_store(double *to, lanes a) { _mm256_storeu_pd(to, a); }

MPC_INLINE lanes v_add(lanes a, lanes b) { return _mm256_add_pd(a, b); }
MPC_INLINE lanes v_sub(lanes a, lanes b) { return _mm256_sub_pd(a, b); }
MPC_INLINE lanes v_mul(lanes a, lanes b) { return _mm256_mul_pd(a, b); }
MPC_INLINE lanes v_div(lanes a, lanes b) { return _mm256_div_pd(a, b); }
MPC_INLINE lanes v_least(lanes a, lanes b) { return _mm256_min_pd(a, b); }
MPC_INLINE lanes v_most(lanes a, lanes b) { return _mm256_max_pd(a, b); }

MPC_INLINE lanes v_equal(lanes a, lanes b) { return _mm256_cmp_pd(a, b, _CMP_EQ_OQ); }
MPC_INLINE lanes v_less(lanes a, lanes b) { return _mm256_cmp_pd(a, b, _CMP_LT_OQ); }
MPC_INLINE lanes v_either(lanes mask, lanes other) { return _mm256_or_pd(mask, other); }
MPC_INLINE lanes v_where(lanes mask, lanes a) { return _mm256_and_pd(mask, a); }
MPC_INLINE lanes v_unless(lanes mask, lanes a) { return _mm256_andnot_pd(mask, a); }
MPC_INLINE lanes v_by_sign(lanes sign, lanes if_plus, lanes if_minus) { return _mm256_blendv_pd(if_plus, if_minus, sign); }
MPC_INLINE int v_bits(lanes mask) { return _mm256_movemask_pd(mask); }

MPC_INLINE lanes v_first(int64_t count) {
    return _mm256_castsi256_pd(_mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3)));
}

MPC_INLINE mpc_two mpc_two_of(__m128d pair) { return (mpc_two){_mm_cvtsd_f64(pair), _mm_cvtsd_f64(_mm_unpackhi_pd(pair, pair))}; }

MPC_INLINE mpc_two v_sums(lanes a, lanes b) {
    lanes pairs = v_add(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
    return mpc_two_of(_mm_add_pd(_mm256_castpd256_pd128(pairs), _mm256_extractf128_pd(pairs, 1)));
}

MPC_INLINE double v_smallest(lanes a) {
    mpc_two halves = mpc_two_of(_mm_min_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1)));
    return mpc_min(halves.first, halves.second);
}

MPC_INLINE void v_transpose(lanes *square) {
    lanes t0 = _mm256_unpacklo_pd(square[0], square[1]), t1 = _mm256_unpackhi_pd(square[0], square[1]);
    lanes t2 = _mm256_unpacklo_pd(square[2], square[3]), t3 = _mm256_unpackhi_pd(square[2], square[3]);
    square[0] = _mm256_permute2f128_pd(t0, t2, 0x20);
    square[1] = _mm256_permute2f128_pd(t1, t3, 0x20);
    square[2] = _mm256_permute2f128_pd(t0, t2, 0x31);
    square[3] = _mm256_permute2f128_pd(t1, t3, 0x31);
}

#elif defined(MPC_ARM)
#define MPC_LANES 1
#include <arm_neon.h>
typedef float64x2_t half;
typedef struct { half low, high; } lanes;

static inline int mpc_has_lanes(void) { return 1; }

#define BITS(a) vreinterpretq_u64_f64(a)
#define HALF(bits) vreinterpretq_f64_u64(bits)
/* Defines an operation on lanes by what it makes of the halves x and y. */
#define BY_HALVES(name, result) \
    MPC_INLINE half name##_half(half x, half y) { return result; } \
    MPC_INLINE lanes name(lanes a, lanes b) { return (lanes){name##_half(a.low, b.low), name##_half(a.high, b.high)}; }

MPC_INLINE half half_of(double a, double b) { return vsetq_lane_f64(b, vdupq_n_f64(a), 1); }
MPC_INLINE lanes v_all(double a) { return (lanes){vdupq_n_f64(a), vdupq_n_f64(a)}; }
MPC_INLINE lanes v_of(double a, double b, double c, double d) { return (lanes){half_of(a, b), half_of(c, d)}; }
MPC_INLINE lanes v_load(const double *from) { return (lanes){vld1q_f64(from), vld1q_f64(from + 2)}; }
MPC_INLINE void v_store(double *to, lanes a) { vst1q_f64(to, a.low); vst1q_f64(to + 2, a.high); }

BY_HALVES(v_add, vaddq_f64(x, y))
BY_HALVES(v_sub, vsubq_f64(x, y))
BY_HALVES(v_mul, vmulq_f64(x, y))
BY_HALVES(v_div, vdivq_f64(x, y))
BY_HALVES(v_least, vbslq_f64(vcltq_f64(x, y), x, y))
BY_HALVES(v_most, vbslq_f64(vcgtq_f64(x, y), x, y))

BY_HALVES(v_equal, HALF(vceqq_f64(x, y)))
BY_HALVES(v_less, HALF(vcltq_f64(x, y)))
BY_HALVES(v_either, HALF(vorrq_u64(BITS(x), BITS(y))))
BY_HALVES(v_where, HALF(vandq_u64(BITS(x), BITS(y))))
BY_HALVES(v_unless, HALF(vbicq_u64(BITS(y), BITS(x))))

MPC_INLINE uint64x2_t half_minus(half a) { return vcltzq_s64(vreinterpretq_s64_f64(a)); }
MPC_INLINE lanes v_by_sign(lanes sign, lanes if_plus, lanes if_minus) {
    return (lanes){vbslq_f64(half_minus(sign.low), if_minus.low, if_plus.low),
                   vbslq_f64(half_minus(sign.high), if_minus.high, if_plus.high)};
}

MPC_INLINE int half_bits(half mask) { return (int)((vgetq_lane_u64(BITS(mask), 0) & 1) | (vgetq_lane_u64(BITS(mask), 1) & 2)); }
MPC_INLINE int v_bits(lanes mask) { return half_bits(mask.low) | half_bits(mask.high) << 2; }
MPC_INLINE lanes v_first(int64_t count) { return v_less(v_of(0, 1, 2, 3), v_all((double)count)); }

MPC_INLINE double v_sum(lanes a) { return vaddvq_f64(vpaddq_f64(a.low, a.high)); }
MPC_INLINE mpc_two v_sums(lanes a, lanes b) { return (mpc_two){v_sum(a), v_sum(b)}; }

MPC_INLINE double v_smallest(lanes a) {
    half halves = v_least_half(a.low, a.high);
    return mpc_min(vgetq_lane_f64(halves, 0), vgetq_lane_f64(halves, 1));
}

MPC_INLINE void v_transpose(lanes *square) {
    lanes a = square[0], b = square[1], c = square[2], d = square[3];
    square[0] = (lanes){vzip1q_f64(a.low, b.low), vzip1q_f64(c.low, d.low)};
    square[1] = (lanes){vzip2q_f64(a.low, b.low), vzip2q_f64(c.low, d.low)};
    square[2] = (lanes){vzip1q_f64(a.high, b.high), vzip1q_f64(c.high, d.high)};
    square[3] = (lanes){vzip2q_f64(a.high, b.high), vzip2q_f64(c.high, d.high)};
}

#else
static inline int mpc_has_lanes(void) { return 0; }
#endif

#ifdef MPC_LANES
MPC_INLINE lanes v_abs(lanes a) { return v_unless(v_all(-0.0), a); }
MPC_INLINE lanes v_clip(lanes a, lanes low, lanes high) { return v_least(v_most(a, low), high); }
MPC_INLINE lanes v_gather(const double *four) { return v_of(four[0], four[1], four[2], four[3]); }

/* Entries q to q + 3, with zeros from `stop` on. Masking spares most of the mispredicted loop exits. */
MPC_INLINE lanes mpc_entries(const mpc_csc *A, int64_t q, int64_t stop) {
    return v_where(v_first(stop - q), A->mask ? v_load(A->value + q) : v_all(A->value[0]));
}

/* The vector twin of `dots` in _matrix.pyx. It reads past each column, so it leaves the last few, and returns the first of those. */
MPC_VECTOR int64_t mpc_dots_lanes(const mpc_csc A, const double *y, double *out, double *magnitudes) {
    int64_t j = 0;
    for (; j < A.columns && A.start[j + 1] + 3 <= A.start[A.columns]; j++) {
        lanes sum = v_all(0), size = sum;
        for (int64_t q = A.start[j], stop = A.start[j + 1]; q < stop; q += 4) {
            const int32_t *row = A.row + q;
            lanes product = v_mul(mpc_entries(&A, q, stop), v_of(y[row[0]], y[row[1]], y[row[2]], y[row[3]]));
            product = v_where(v_first(stop - q), product); /* 0 times infinity is not 0 */
            sum = v_add(sum, product);
            size = v_add(size, v_abs(product));
        }
        mpc_two sums = v_sums(sum, size);
        out[j] = sums.first;
        if (magnitudes) magnitudes[j] = sums.second;
    }
    return j;
}
#else
#define mpc_dots_lanes(A, y, out, magnitudes) 0
#endif
