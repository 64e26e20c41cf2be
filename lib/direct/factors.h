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
    double enough;  /* a backward error at which refinement may stop; zero for epsilon */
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

static inline const oc_arithmetic *oc_arithmetic_of(const oc_matrix *A)
{
    return A->is_complex ? &oc_arithmetic_complex : &oc_arithmetic_real;
}

/* Whether the factors are further from those of A than rounding in double precision explains. */
static inline bool oc_factors_are_rough(const oc_factors *M)
{
    return M->raised && M->settings.perturb;
}

/* The doubles in one vector. */
static inline int64_t oc_factors_length(const oc_factors *M)
{
    return M->A->rows * oc_parts_of(M->A);
}

/* ---- file.c ---- */

outcore_status oc_factors_save(const oc_factors *M, const char *path);
/* Fails unless the factors are those of M->A. */
outcore_status oc_factors_load(oc_factors *M, const char *path);

#endif
