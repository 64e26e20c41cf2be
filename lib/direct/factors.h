/* factors.h: Gaussian elimination with static pivoting, after Li and Demmel, "Making Sparse
 * Gaussian Elimination Scalable by Static Pivoting" (1998). All calls are collective. Vectors are
 * in the user's order, whole on every rank, and complex if A is. */
#ifndef OC_FACTORS_H
#define OC_FACTORS_H

#include "lib/direct/multifrontal.h"

/* The componentwise backward error that counts as solved: thousands of times epsilon, so that long
 * rows can reach it, and far below the sqrt(epsilon) that one raised pivot leaves. */
#define OC_DIRECT_GOAL 1e-12

typedef struct {
    oc_matching_kind scaling;
    oc_fill_order order;
    bool perturb; /* pivots below sqrt(epsilon) |A| are raised to that */
} oc_factor_settings;

/* Start with {.A} and the rest zero. */
typedef struct {
    const oc_matrix *A;
    oc_matrix *transpose;       /* made when first needed */
    bool needs_structural_rank; /* the analysis refuses a matrix that lacks it */
    oc_factor_settings settings;
    oc_matching matching;
    oc_analysis analysis;
    oc_fronts fronts;

    bool factored;
    int64_t raised; /* pivots */
    double growth;  /* the largest entry of U over that of the scaled A */
    int64_t factorizations;
    bool has_old_scales;                   /* the matching was made for earlier values */
    bool was_probed, inverts, is_singular; /* see oc_factors_probe() */
} oc_factors;

/* ---- factors.c ---- */

void oc_factors_clear(oc_factors *M);

/* Drops any earlier analysis and factors. */
outcore_status oc_factors_analyse(oc_factors *M, oc_factor_settings settings);
/* Analyses again, for the pivots that partial pivoting picks. Those are found in memory by one
 * thread; if that is out of reach, nothing changes and *found is false. Rows whose pivots the
 * settings would raise come last, so with perturbation it reveals the rank. */
outcore_status oc_factors_repivot(oc_factors *M, bool *found);
/* Takes other values on the same pattern, which are yet to be factored. */
void oc_factors_renew(oc_factors *M, const oc_matrix *A);
outcore_status oc_factors_compute(oc_factors *M);
/* Counts the traffic of factoring, unless that is done, and of a solve that is refined once. */
outcore_status oc_factors_predict(oc_factors *M);

/* X <- A^-1 X, or A^-T X, as far as the factors are exact. */
outcore_status oc_factors_apply(const oc_factors *M, bool transposed, double *X, int32_t columns);

static inline const oc_arithmetic *oc_arithmetic_of(const oc_matrix *A)
{
    return A->is_complex ? &oc_arithmetic_complex : &oc_arithmetic_real;
}

/* The doubles in one vector. */
static inline int64_t oc_factors_length(const oc_factors *M)
{
    return M->A->rows * oc_parts_of(M->A);
}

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

/* ---- file.c ---- */

outcore_status oc_factors_save(const oc_factors *M, const char *path);
/* Fails unless the factors are those of M->A. */
outcore_status oc_factors_load(oc_factors *M, const char *path);

#endif
