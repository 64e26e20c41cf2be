/* direct.h: what the files of the direct family share. All calls are collective. */
#ifndef OC_DIRECT_H
#define OC_DIRECT_H

#include "lib/driver/solver.h"

enum { OC_MOST_REFINEMENTS = 20 };

/* An x with this relative error still has one right digit. */
#define OC_MEANINGFUL_ERROR 0.1

static inline oc_refinement oc_refinement_for(const outcore_options *options)
{
    return (oc_refinement){.steps = options->direct.refine ? OC_MOST_REFINEMENTS : 0,
                           .tol = options->stopping.tol,
                           .atol = options->stopping.atol};
}

static inline bool oc_meets_tolerance(const outcore_options *options, const oc_accuracy *a)
{
    return oc_residual_suffices(oc_refinement_for(options), a);
}

static inline bool oc_awaits_probe(const oc_factors *M)
{
    return M->analysis.is_symmetric && !M->was_probed && !oc_is_known_singular(M);
}

/* ---- factoring.c ---- */

/* What the options ask of factors of one kind. */
oc_factor_settings oc_direct_settings(const outcore_options *options, oc_factorization kind);
/* Before any strategy is taken: analyses A, and counts the flops of factoring it. If those are at
 * most `enough`, the analysis is kept for the set-up. They are infinite if there is no room. */
outcore_status oc_direct_analyse_ahead(outcore_solver *solver, double enough, double *flops);
/* Picks the kind of factors and analyses A unless that is done, and factors it, or for a dry run
 * only predicts that. */
outcore_status oc_direct_begin(outcore_solver *solver);
/* The same for new values, keeping the analysis if it still serves. */
outcore_status oc_direct_renew(outcore_solver *solver);
/* Factors A unless that is done, as after a dry run, or a failure that left the analysis. */
outcore_status oc_direct_require_factors(outcore_solver *solver);
/* Probes symmetric factors unless that is done, and takes the inertia from them. */
outcore_status oc_direct_certify(outcore_solver *solver);
/* Factors again in double precision. */
outcore_status oc_direct_widen(outcore_solver *solver);
/* While some pivots are unstable, a few times at most, delays them and factors again. */
outcore_status oc_direct_stabilize(outcore_solver *solver);
/* The same under the strict limit. *is_new is false if the factors were within that. */
outcore_status oc_direct_tighten(outcore_solver *solver, bool *is_new);

/* ---- spectrum.c ---- */

/* Of symmetric factors. It is uncertain until they have been probed. */
oc_inertia oc_inertia_of(const oc_factors *M);
void oc_describe_determinant(const oc_factors *M, oc_figures *figures);

/* ---- batches.c ---- */

outcore_status oc_direct_solve(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                               int64_t columns);
outcore_status oc_direct_precondition(outcore_solver *solver, oc_user_vector r, oc_user_vector z);

/* ---- rescue.c ---- */

/* Goes on from one column's x and its accuracy by GMRES on the factors. */
outcore_status oc_factors_rescue(oc_factors *M, bool transposed, const oc_dense *b, oc_dense *x,
                                 oc_accuracy *accuracy);

/* ---- condition.c: estimates in the infinity norm ---- */

/* With `evens_rows` it is Skeel's, which is the least that any scaling of the rows can make it. */
outcore_status oc_factors_condition(oc_factors *M, bool transposed, bool evens_rows,
                                    double *condition);
/* A bound on |x - A^-1 b| / |x|. */
outcore_status oc_factors_forward_error(oc_factors *M, bool transposed, const oc_dense *b,
                                        const oc_dense *x, double *bound);

/* ---- fallback.c ---- */

/* Improves a column's x and its accuracy if refinement has stalled. It may factor again, and
 * is told if that has happened since x was found. Without the option fallback, it only goes from
 * single precision to double. The inertia stays as it was. */
outcore_status oc_direct_fall_back(outcore_solver *solver, oc_dense *b, oc_dense *x, oc_accuracy *a,
                                   bool has_newer_factors);

/* ---- verdict.c ---- */

/* What is known of the columns that missed the tolerance. Start with zeros. */
typedef struct {
    bool any_missed;
    bool any_unstable;  /* its backward error missed the goal too */
    double error_bound; /* of the others */
} oc_verdict;

/* Fills in a->error_bound unless that is known. It is infinite if the factors cannot tell. */
outcore_status oc_bound_error(outcore_solver *solver, const oc_dense *b, const oc_dense *x,
                              oc_accuracy *a);
/* Also adds the column to the report. An x that fails the solve may be replaced by zero. */
outcore_status oc_verdict_hear(outcore_solver *solver, const oc_dense *b, oc_dense *x,
                               oc_accuracy *a, oc_verdict *verdict);
/* The status of the solve, with its message or its warnings. */
outcore_status oc_verdict_give(outcore_solver *solver, const oc_verdict *verdict);

#endif
