/* verdict.c: whether a direct solve has succeeded.
 *
 * It has if the residual meets the tolerance. Rounding x alone can rule that out, so a small
 * backward error counts too, with a warning, unless the matrix is so near a singular one that x
 * means nothing.
 */
#include <float.h>

#include "lib/driver/direct/direct.h"

/* The bound takes the factors' inverse for that of A. */
outcore_status oc_bound_error(outcore_solver *solver, const oc_dense *b, const oc_dense *x,
                              oc_accuracy *a)
{
    oc_factors *M = &solver->direct.factors;

    if (!isnan(a->error_bound)) return OUTCORE_OK;
    if (M->raised || oc_factors_are_rough(M) || solver->direct.settings_tried ||
        !oc_meets_tolerance(&solver->options, a)) {
        OC_TRY(oc_factors_probe(M));
        a->error_bound = INFINITY;
        if (!M->inverts) return OUTCORE_OK;
    }
    return oc_factors_forward_error(M, solver->options.transpose, b, x, &a->error_bound);
}

/* For a column that has missed the tolerance. Factors that do not invert A fail the solve, and may
 * give a vast x that is worse than none. The best x is then zero. */
static outcore_status prefer_zero(oc_factors *M, bool is_stable, oc_dense *x, oc_accuracy *a)
{
    if (a->residual <= 1) return OUTCORE_OK;
    if (!is_stable) OC_TRY(oc_factors_probe(M));
    if (is_stable ? !isinf(a->error_bound) : M->inverts) return OUTCORE_OK;
    a->residual = a->scaled_residual = a->backward_error = 1;
    return oc_streamed_fill(x, 0);
}

outcore_status oc_verdict_hear(outcore_solver *solver, const oc_dense *b, oc_dense *x,
                               oc_accuracy *a, oc_verdict *verdict)
{
    const outcore_options *options = &solver->options;
    oc_facts *facts = solver->facts;
    bool missed = !oc_meets_tolerance(options, a), is_stable = a->backward_error <= OC_DIRECT_GOAL;

    if (options->direct.condition || (missed && is_stable)) OC_TRY(oc_bound_error(solver, b, x, a));
    if (missed) OC_TRY(prefer_zero(&solver->direct.factors, is_stable, x, a));
    facts->solve.iterations += a->steps;
    facts->solve.residual = fmax(facts->solve.residual, a->residual);
    if (oc_misfit(a->residual, a->scaled_residual) > a->residual)
        facts->solve.scaled_residual = fmax(facts->solve.scaled_residual, a->scaled_residual);
    facts->solve.backward_error = fmax(facts->solve.backward_error, a->backward_error);
    facts->solve.forward_error = fmax(facts->solve.forward_error, a->error_bound);
    verdict->any_missed |= missed;
    verdict->any_unstable |= missed && !is_stable;
    if (missed && is_stable) verdict->error_bound = fmax(verdict->error_bound, a->error_bound);
    return OUTCORE_OK;
}

/* For a solve that has missed the tolerance. */
static outcore_status refuse_if_singular(outcore_solver *solver, const oc_verdict *verdict)
{
    oc_factors *M = &solver->direct.factors;
    const oc_facts *facts = solver->facts;
    double condition = facts->solve.condition;

    if (*M->matching.defect)
        return oc_fail(
            M->A->core, OUTCORE_ESINGULAR,
            "the matrix is structurally singular: %s; the best x leaves a residual of %.3g",
            M->matching.defect, facts->solve.residual);
    if (!verdict->any_unstable && verdict->error_bound < OC_MEANINGFUL_ERROR) return OUTCORE_OK;
    OC_TRY(oc_factors_probe(M));
    if (M->is_singular || isinf(verdict->error_bound))
        condition = INFINITY;
    else if (condition > 1 / DBL_EPSILON)
        OC_TRY(oc_factors_condition(M, solver->options.transpose, true, &condition));
    if (condition <= 1 / DBL_EPSILON) return OUTCORE_OK;
    return oc_fail(
        M->A->core, OUTCORE_ESINGULAR,
        "the matrix is singular to working precision%s; the best x leaves a residual of %.3g",
        M->is_singular ? ", even when scaled" : ", or needs more pivoting than it has had",
        facts->solve.residual);
}

static outcore_status judge_miss(outcore_solver *solver, const oc_verdict *verdict)
{
    oc_facts *facts = solver->facts;

    OC_TRY(refuse_if_singular(solver, verdict));
    if (verdict->any_unstable)
        return oc_fail(solver->core, OUTCORE_UNCONVERGED,
                       "not converged: the backward error is %.3g and the residual %.3g; %s",
                       facts->solve.backward_error, facts->solve.residual,
                       solver->options.direct.refine
                           ? "the matrix is nearly singular, or needs more pivoting than it has had"
                           : "these factors need the refinement that is switched off");
    oc_facts_warn(facts,
                  "the residual of %.3g misses the tolerance, but the backward error is only %.3g; "
                  "the relative error of x is likely below %.1e",
                  fmax(facts->solve.residual, facts->solve.scaled_residual),
                  facts->solve.backward_error, verdict->error_bound);
    return OUTCORE_OK;
}

/* A singular matrix cannot be factored without raising a pivot, unless those are left alone or
 * hidden by single precision. */
static outcore_status warn_if_singular(outcore_solver *solver)
{
    oc_factors *M = &solver->direct.factors;
    oc_facts *facts = solver->facts;

    if (*M->matching.defect) {
        oc_facts_warn(facts,
                      "the matrix is structurally singular, as %s, so x is one solution of many",
                      M->matching.defect);
        return OUTCORE_OK;
    }
    if (M->raised || M->settings.is_single || solver->direct.settings_tried)
        OC_TRY(oc_factors_probe(M));
    if (M->is_singular)
        oc_facts_warn(facts,
                      "the matrix is singular to working precision, so x is one solution of many");
    return OUTCORE_OK;
}

outcore_status oc_verdict_give(outcore_solver *solver, const oc_verdict *verdict)
{
    const outcore_options *options = &solver->options;
    oc_facts *facts = solver->facts;

    if (options->direct.condition || verdict->any_missed)
        OC_TRY(oc_factors_condition(&solver->direct.factors, options->transpose, false,
                                    &facts->solve.condition));
    OC_TRY(verdict->any_missed ? judge_miss(solver, verdict) : warn_if_singular(solver));
    if (options->direct.condition && facts->solve.forward_error >= OC_MEANINGFUL_ERROR)
        oc_facts_warn(facts, "x may have no correct digit, as the condition number is about %.3g",
                      facts->solve.condition);
    facts->status = "solved";
    return OUTCORE_OK;
}
