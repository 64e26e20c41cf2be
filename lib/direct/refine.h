/* refine.h: solving with the factors. All calls are collective, and all vectors streamed. */
#ifndef OC_REFINE_H
#define OC_REFINE_H

#include "lib/direct/factors.h"
#include "lib/direct/streamed.h"
#include "lib/vector/residuals.h"

typedef struct {
    double backward_error;  /* max_i |r_i| / (|A| |x| + |b|)_i */
    double residual;        /* |r| / |b| */
    double scaled_residual; /* see lib/vector/residuals.h; here in the infinity norm */
    double norm_b, norm_x;
    double amplification; /* the mean size of x's entries over the largest of the scaled b */
    int64_t steps;
    double error_bound; /* NaN until it is estimated */
} oc_accuracy;

/* A x = b or its transpose. */
typedef struct {
    oc_factors *factors;
    bool transposed;
    const oc_dense *b;  /* NULL for zero */
    oc_dense *r, *size; /* for b - A x and |A| |x| + |b| */
    double *whole;      /* the only vectors that must be in memory, which each call may overwrite */
} oc_equation;

/* ---- residual.c ---- */

/* Makes r, size and one whole vector. Clear it on failure too. */
outcore_status oc_equation_init(oc_equation *e);
void oc_equation_clear(oc_equation *e);

/* Fills r and size, and the errors in `accuracy` unless that is NULL. Without those, x may be r. */
outcore_status oc_equation_check(const oc_equation *e, const oc_dense *x, oc_accuracy *accuracy);
/* |A|_inf, for an equation without b. It spoils r, and leaves |A| times ones in size. */
outcore_status oc_equation_norm(const oc_equation *e, double *norm);

/* ---- apply.c ---- */

/* Solves for the columns R as far as the factors are exact. The solutions stay in e->whole, which
 * has room for them all, in the order and the scale of the factors. */
outcore_status oc_equation_substitute(const oc_equation *e, int32_t columns, oc_dense *const *R);
/* sum = x + the first of those solutions. A NULL x is zero. */
outcore_status oc_equation_correct(const oc_equation *e, const oc_dense *x, oc_dense *sum);
/* Both at once: x <- A^-1 x, or A^-T x. */
outcore_status oc_factors_apply(oc_factors *M, bool transposed, oc_dense *x);

/* ---- refine.c ---- */

typedef struct {
    int64_t steps; /* at most */
    double tol, atol;
    bool begins_probe; /* in the first pass over the factors, with one more whole vector */
} oc_refinement;

static inline bool oc_residual_suffices(oc_refinement asked, const oc_accuracy *a)
{
    return oc_misfit(a->residual, a->scaled_residual) <=
           oc_tolerance(asked.tol, asked.atol, a->norm_b);
}

/* Whether an x with the accuracy `next` is to replace one with the accuracy `best`. */
bool oc_is_better(const oc_accuracy *next, const oc_accuracy *best);

/* Solves for several columns at once, with a whole vector for each. A column is refined until its
 * backward error reaches epsilon or stops halving, or is M->enough with a residual that suffices. A
 * failure spoils X.
 */
outcore_status oc_factors_solve(oc_factors *M, bool transposed, int32_t columns, oc_dense *const *B,
                                oc_dense *const *X, oc_refinement asked, oc_accuracy *accuracy);

static inline bool oc_is_known_singular(const oc_factors *M)
{
    return M->is_singular || *M->matching.defect;
}

/* ---- probe.c ---- */

/* Sets `inverts` if refinement on the factors converges, so that estimates from them can be
 * believed, or `is_singular` if it finds a vector that the scaled A takes to zero but for rounding.
 */
outcore_status oc_factors_probe(oc_factors *M);

/* Whether the probe has gained five digits a step, or so. */
static inline bool oc_inverts_closely(const oc_factors *M)
{
    return M->inverts && M->probe_steps <= 2;
}

/* Its first step, which settles it for good factors, in halves that enclose a substitution for
 * e->r. The equation has no b. */
outcore_status oc_probe_begin(const oc_equation *e, oc_dense *z);
outcore_status oc_probe_end(const oc_equation *e, oc_dense *z);

#endif
