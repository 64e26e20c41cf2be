/* multifrontal.h: the multifrontal factorization, and the solves with its factors. Collective. */
#ifndef OC_MULTIFRONTAL_H
#define OC_MULTIFRONTAL_H

#include "lib/direct/entries.h"

/* A pivot is unstable if its column of L has an entry above the limit. */
typedef struct {
    double limit;
    int32_t *unstable; /* starts as zeros, and is filled in for oc_delay_pivots() */
} oc_stability;

/* How the pivots turned out. Start with zeros. */
typedef struct {
    int64_t raised;
    int64_t breakdowns; /* of Cholesky's factorization, after which nothing else has a meaning */
    double largest;     /* entry of U, or of D, in magnitude */
    double multiplier;  /* the largest entry of L outside the diagonal tiles, unless by Cholesky */
    oc_pivot_tally tally;
} oc_pivoting;

/* Fills the blocks of the fronts, and uses up the entries. Cholesky's pivots are all stable. */
outcore_status oc_fronts_factor(const oc_fronts *F, const oc_entries *E, oc_pivot_floor floor,
                                oc_stability stability, oc_pivoting *outcome);

/* X <- (L U)^-1 X, or its transpose, in one pass over the factors, or two over symmetric ones. X is
 * in the order of the pivots, without gaps, and whole on every rank. */
outcore_status oc_fronts_solve(const oc_fronts *F, bool transposed, double *X, int32_t columns);

/* ---- pivoting.c ---- */

void oc_pivoting_add(oc_pivoting *sum, const oc_pivoting *more);
/* Adds what the other ranks have found. */
outcore_status oc_pivoting_share(const oc_fronts *F, oc_pivoting *found, oc_stability stability);
/* Inside the task that has just finished a tile of L. */
void oc_note_multipliers(const oc_fronts *F, oc_cell c, oc_stability stability, oc_pivoting *found);
/* For factors that were made elsewhere. */
outcore_status oc_tally_pivots(const oc_fronts *F, oc_pivot_tally *tally);

#endif
