/* multifrontal.h: the multifrontal factorization, and the solves with its factors. Collective. */
#ifndef OC_MULTIFRONTAL_H
#define OC_MULTIFRONTAL_H

#include "lib/direct/entries.h"

typedef struct {
    int64_t raised; /* pivots */
    double largest; /* entry of U, in magnitude */
} oc_pivoting;

/* Fills the blocks of the fronts, and uses up the entries. */
outcore_status oc_fronts_factor(const oc_fronts *F, const oc_entries *E, oc_pivot_floor floor,
                                oc_pivoting *outcome);

/* X <- (L U)^-1 X, or its transpose, in one pass over the factors. X is in the order of the pivots,
 * without gaps, and whole on every rank. */
outcore_status oc_fronts_solve(const oc_fronts *F, bool transposed, double *X, int32_t columns);

#endif
