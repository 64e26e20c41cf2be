/* chain.h: an operator as the sparse factors that the matrix powers kernel applies one after
 * another. */
#ifndef OC_CHAIN_H
#define OC_CHAIN_H

#include <stdbool.h>

/* A product with A, a solve with L or U, a product with a second or a third matrix, or one with A
 * rounded to single precision. */
typedef enum { OC_BY_A, OC_BY_L, OC_BY_U, OC_BY_M, OC_BY_N, OC_BY_ROUNDED_A, OC_FACTORS } oc_factor;

static inline bool oc_is_product(oc_factor factor)
{
    return factor != OC_BY_L && factor != OC_BY_U;
}

/* In the order in which they are applied. */
typedef struct {
    int count;
    oc_factor factor[3];
} oc_chain;

static inline bool oc_chain_has(oc_chain K, oc_factor factor)
{
    for (int k = 0; k < K.count; k++)
        if (K.factor[k] == factor) return true;
    return false;
}

#endif
