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
    __m128 even = _mm_setzero_ps(), odd = even;
    if (A->mask) {
        for (; q + 1 < stop; q += 2) {
            even += MPC_PRICE(q) * (float)A->value[q];
            odd += MPC_PRICE(q + 1) * (float)A->value[q + 1];
        }
        if (q < stop) even += MPC_PRICE(q) * (float)A->value[q];
        even += odd;
    } else {
        for (; q + 1 < stop; q += 2) {
            even += MPC_PRICE(q);
            odd += MPC_PRICE(q + 1);
        }
        if (q < stop) even += MPC_PRICE(q);
        even = (even + odd) * (float)A->value[0];
    }
    return (mpc_pair){even[0], even[1]};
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
static inline void mpc_respond(int count, const float *restrict costs, const float *restrict gains,
                               float *restrict increment, float *restrict total, const float *restrict least,
                               const float *restrict upper, const float *restrict coefficient, mpc_pair of_objective,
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
