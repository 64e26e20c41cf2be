/* symmetry.h: what a symmetric factorization needs before its order. The matrix is square, real or
 * complex, and has fewer than 2^31 rows. Calls are collective: the root does the work, and every
 * rank gets the whole. */
#ifndef OC_SYMMETRY_H
#define OC_SYMMETRY_H

#include "lib/order/matching.h"

/* Each holds to about 12 digits, of an entry or of the diagonal entries in its row and column. */
typedef struct {
    bool is_symmetric, is_hermitian; /* for a real matrix both are the same */
    int sign;                        /* that all the diagonal has, or else zero */
} oc_symmetry;

outcore_status oc_symmetry_find(const oc_matrix *A, oc_symmetry *symmetry);

/* ---- pairing.c: scalings that keep the symmetry. Clear them on failure too. ---- */

/* Brings a diagonal without zeros near 1, which is nearly the best for a definite matrix. With
 * OC_KEEP_ALL the scales are 1. There is no column_of. */
outcore_status oc_scale_diagonal(const oc_matrix *A, oc_matching_kind kind, oc_matching *scaling);

/* Duff and Pralet's scaling: the geometric mean of the scales of a matching. There is no column_of.
 * Unless `partner` is NULL, it receives the cycles of the matching cut into pairs, where a small
 * diagonal entry needs one, or NULL if none does. See oc_fill_problem. */
outcore_status oc_scale_symmetrically(const oc_matrix *A, oc_matching_kind kind,
                                      oc_matching *scaling, int32_t **partner);

#endif
