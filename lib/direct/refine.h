/* refine.h: solving with the factors. All calls are collective. */
#ifndef OC_REFINE_H
#define OC_REFINE_H

#include "lib/direct/factors.h"

/* ---- apply.c ---- */

/* X <- A^-1 X, or A^-T X, as far as the factors are exact. */
outcore_status oc_factors_apply(const oc_factors *M, bool transposed, double *X, int32_t columns);

/* ---- refine.c ---- */

typedef struct {
    double backward_error;  /* max_i |r_i| / (|A| |x| + |b|)_i */
    double residual;        /* |r| / |b| */
    double scaled_residual; /* see lib/vector/residuals.h; here in the infinity norm */
    double norm_b, norm_x;
    double amplification; /* the mean size of x's entries over the largest of the scaled b */
    int64_t steps;
    double error_bound; /* NaN until it is estimated */
} oc_accuracy;

/* Whether an x with the accuracy `next` is to replace one with the accuracy `best`. */
bool oc_is_better(const oc_accuracy *next, const oc_accuracy *best);

/* A x = b or its transpose, with room for r = b - A x and for size = |A| |x| + |b|. */
typedef struct {
    oc_factors *factors;
    bool transposed;
    const double *b; /* NULL for zero */
    double *r, *size;
} oc_equation;

/* Fills r and size, and the errors in `accuracy` unless that is NULL. */
outcore_status oc_equation_check(const oc_equation *e, const double *x, oc_accuracy *accuracy);

/* Solves for several columns at once, and refines each until its backward error reaches epsilon or
 * stops halving, for at most `steps` steps. */
outcore_status oc_factors_solve(oc_factors *M, bool transposed, int32_t columns, const double *B,
                                double *X, int64_t steps, oc_accuracy *accuracy);

static inline bool oc_is_known_singular(const oc_factors *M)
{
    return M->is_singular || *M->matching.defect;
}

/* ---- probe.c ---- */

/* Sets `inverts` if refinement on the factors converges, so that estimates from them can be
 * believed, or `is_singular` if it finds a vector that the scaled A takes to zero but for rounding.
 */
outcore_status oc_factors_probe(oc_factors *M);

#endif
