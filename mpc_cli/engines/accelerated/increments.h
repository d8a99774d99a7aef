/* The parts of _increments.pyx that use vector instructions. */
#pragma once
#include "machine.h"

typedef struct { float packing, covering; } mpc_pair;

static inline float mpc_minf(float a, float b) { return a < b ? a : b; }
static inline float mpc_maxf(float a, float b) { return a > b ? a : b; }

/* The sum of column j's entries times their rows' prices. Both prices of a row share one vector. */
static inline mpc_pair mpc_column_prices(const mpc_csc *A, int64_t j, const mpc_pair *prices) {
    int64_t q = A->start[j], stop = A->start[j + 1];
#ifdef MPC_X86
#define MPC_PRICE(q) _mm_castpd_ps(_mm_load_sd((const double *)(prices + A->row[q])))
#define MPC_TERM(q) _mm_mul_ps(MPC_PRICE(q), _mm_set1_ps((float)A->value[q]))
    __m128 even = _mm_setzero_ps(), odd = even;
    if (A->mask) {
        for (; q + 1 < stop; q += 2) {
            even = _mm_add_ps(even, MPC_TERM(q));
            odd = _mm_add_ps(odd, MPC_TERM(q + 1));
        }
        if (q < stop) even = _mm_add_ps(even, MPC_TERM(q));
        even = _mm_add_ps(even, odd);
    } else {
        for (; q + 1 < stop; q += 2) {
            even = _mm_add_ps(even, MPC_PRICE(q));
            odd = _mm_add_ps(odd, MPC_PRICE(q + 1));
        }
        if (q < stop) even = _mm_add_ps(even, MPC_PRICE(q));
        even = _mm_mul_ps(_mm_add_ps(even, odd), _mm_set1_ps((float)A->value[0]));
    }
    return (mpc_pair){_mm_cvtss_f32(even), _mm_cvtss_f32(_mm_shuffle_ps(even, even, 1))};
#else
    mpc_pair sums = {0, 0};
    for (; q < stop; q++) {
        sums.packing += (float)A->value[q & A->mask] * prices[A->row[q]].packing;
        sums.covering += (float)A->value[q & A->mask] * prices[A->row[q]].covering;
    }
    return sums;
#endif
}

/* Scales each increment by a rational function that is nearly (gain / cost)^response, and stays between two constants.
   The loop has no branch, so the compiler turns it into vector code. */
static inline void mpc_respond(int count, const float *__restrict costs, const float *__restrict gains,
                               float *__restrict increment, float *__restrict total, const float *__restrict least,
                               const float *__restrict upper, const float *__restrict coefficient, mpc_pair of_objective,
                               float scale, float response) {
    const float more = 1 + response, less = 1 - response;
    for (int k = 0; k < count; k++) {
        float cost = costs[k] + coefficient[k] * of_objective.packing + 1e-30f;
        float gain = gains[k] + coefficient[k] * of_objective.covering;
        float next = increment[k] * scale * ((more * gain + less * cost) / (less * gain + more * cost));
        next = mpc_minf(mpc_maxf(next, least[k] * (gain > cost ? 1.0f : 1e-6f)), upper[k]);
        increment[k] = next;
        total[k] += next;
    }
}
