/* factors.h: the complete factors of a matrix. LU is Gaussian elimination with static pivoting,
 * after Li and Demmel, "Making Sparse Gaussian Elimination Scalable by Static Pivoting" (1998), and
 * L D L' carries that over to symmetric matrices. Calls that return a status are collective. */
#ifndef OC_FACTORS_H
#define OC_FACTORS_H

#include "lib/direct/multifrontal.h"
#include "lib/order/symmetry.h"

/* The componentwise backward error that counts as solved: thousands of times epsilon, so that long
 * rows can reach it, and far below the sqrt(epsilon) that one raised pivot leaves. */
#define OC_DIRECT_GOAL 1e-12

typedef struct {
    oc_matching_kind scaling;
    oc_fill_order order;
    bool perturb; /* tiny pivots are raised */
    oc_factorization kind;
    bool is_single; /* precision */
    bool is_strict; /* about the size of L's entries; see oc_factors_limit() */
} oc_factor_settings;

/* Start with {.A} and the rest zero. */
typedef struct {
    const oc_matrix *A;
    oc_matrix *transpose;       /* made when first needed */
    bool needs_structural_rank; /* the analysis refuses a matrix that lacks it */
    oc_symmetry symmetry;       /* the caller finds it before asking for symmetric factors */
    oc_factor_settings settings;
    oc_matching matching; /* symmetric factors have no column_of */
    oc_analysis analysis;
    oc_fronts fronts;

    bool factored;
    bool is_indefinite;   /* so that Cholesky's factorization has broken down */
    double enough;        /* a backward error at which refinement may stop; zero for epsilon */
    int64_t raised;       /* pivots */
    double growth;        /* the largest entry of U or D over that of the scaled A */
    double multiplier;    /* see oc_pivoting */
    int32_t *unstable;    /* see oc_delay_pivots(); NULL if no pivot is */
    oc_pivot_tally tally; /* of A's pivots, with the scales and the matching taken out */
    int64_t factorizations;
    bool has_old_scales;                   /* the matching was made for earlier values */
    bool has_old_pairs;                    /* or only the order of L D L' was */
    bool was_probed, inverts, is_singular; /* see oc_factors_probe() */
    int64_t probe_steps;                   /* that it took to show that they invert A */
} oc_factors;

/* ---- factors.c ---- */

void oc_factors_clear(oc_factors *M);

/* Drops any earlier analysis and factors. */
outcore_status oc_factors_analyse(oc_factors *M, oc_factor_settings settings);
/* The same, but beyond so many flops it leaves no fronts, and only their count. Zero is no limit.
 */
outcore_status oc_factors_analyse_within(oc_factors *M, oc_factor_settings settings,
                                         double most_flops);
/* Analyses again, for the pivots that partial pivoting picks. Those are found in memory by one
 * thread; if that is out of reach, nothing changes and *found is false. Rows whose pivots the
 * settings would raise come last, so with perturbation it reveals the rank. */
outcore_status oc_factors_repivot(oc_factors *M, bool *found);
/* Analyses again, with the unstable pivots moved up by so many fronts at least. */
outcore_status oc_factors_delay(oc_factors *M, int32_t levels);
/* Keeps the order of symmetric factors, for other values or the other kind, and scales anew. */
outcore_status oc_factors_rescale(oc_factors *M, oc_factorization kind);
/* Keeps the analysis, for factors in double precision. */
outcore_status oc_factors_widen(oc_factors *M);
/* Takes other values on the same pattern, which are yet to be factored. */
void oc_factors_renew(oc_factors *M, const oc_matrix *A);
/* It succeeds without `factored` if it finds that the matrix `is_indefinite`. */
outcore_status oc_factors_compute(oc_factors *M);
/* Counts the traffic of factoring, unless that is done, and of a solve as it is usually refined. */
outcore_status oc_factors_predict(oc_factors *M);

/* For file.c. The first makes the empty blocks, and the second takes the tally of the scaled
 * matrix. */
outcore_status oc_factors_lay_out(oc_factors *M, oc_front_sizes sizes);
outcore_status oc_factors_take_tally(oc_factors *M, oc_pivot_tally tally);

/* The usual limits on the entries of L leave enough digits for refinement to converge in a few
 * steps. The strict one is that of threshold pivoting. */
#define OC_STRICT_LIMIT 100.0

static inline double oc_factors_limit(const oc_factors *M)
{
    return M->settings.is_strict ? OC_STRICT_LIMIT : M->settings.is_single ? 1e3 : 1e6;
}

/* Whether the factors are further from those of A than rounding in double precision explains. */
static inline bool oc_factors_are_rough(const oc_factors *M)
{
    return (M->raised && M->settings.perturb) || M->settings.is_single;
}

static inline bool oc_factors_spill(const oc_factors *M)
{
    return M->fronts.own_bytes > oc_core_usage(M->A->core).budget;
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
