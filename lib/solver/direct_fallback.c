/* direct_fallback.c: what the direct solver tries when refinement stalls: GMRES on the factors,
 * then factors with other settings, and at last pivots that are chosen by their size. */
#include <string.h>

#include "lib/solver/direct.h"

/* In the order in which they are tried. */
enum {
    UNPERTURBED,
    OTHER_ORDER,
    OTHER_ORDER_UNPERTURBED,
    UNMATCHED,
    PARTIAL_PIVOTING,
    ALTERNATIVES
};

/* Raised pivots can also hide that the matrix is singular; only a large residual then shows it. */
static bool is_doubtful(const outcore_solver *solver, const oc_accuracy *a)
{
    const oc_gesp *g = &solver->gesp;

    return !(a->backward_error <= OC_GESP_GOAL) ||
           (!oc_meets_tolerance(&solver->options, a) && g->raised && g->settings.perturb);
}

static outcore_status rescue(outcore_solver *solver, const double *b, double *x, oc_accuracy *a)
{
    if (a->backward_error <= OC_GESP_GOAL / 100) return OUTCORE_OK;
    return oc_gesp_rescue(&solver->gesp, solver->options.transpose, b, x, a);
}

/* Varies only what the options leave open. False if that gives nothing new. */
static bool vary_settings(const outcore_solver *solver, int alternative, oc_gesp_settings *next)
{
    const outcore_options *options = &solver->options;
    const oc_gesp *g = &solver->gesp;
    oc_fill_order other = g->analysis.order == OC_FILL_AMD ? OC_FILL_DISSECTION : OC_FILL_AMD;

    *next = (oc_gesp_settings){g->settings.scaling, g->analysis.order, false};
    switch (alternative) {
    case OTHER_ORDER:
        *next = (oc_gesp_settings){g->settings.scaling, other, options->perturb};
        return !options->order;
    case UNMATCHED: next->scaling = OC_EQUILIBRATE; return !options->scale;
    case PARTIAL_PIVOTING:
        next->scaling = OC_MATCH;
        return oc_direct_settings(options).scaling == OC_MATCH;
    default: return g->settings.perturb && g->raised;
    }
}

/* The solver is left with factors in either case. */
static outcore_status factor_otherwise(outcore_solver *solver, int alternative, bool *is_new)
{
    oc_gesp *g = &solver->gesp;
    oc_gesp_settings next;

    if (!(*is_new = vary_settings(solver, alternative, &next))) return OUTCORE_OK;
    if (next.scaling != g->settings.scaling || next.order != g->analysis.order)
        OC_TRY(oc_gesp_analyse(g, next));
    if (alternative == PARTIAL_PIVOTING) OC_TRY(oc_gesp_repivot(g, is_new));
    if (!*is_new && g->factored) return OUTCORE_OK;
    g->settings.perturb = *is_new ? next.perturb : solver->options.perturb;
    return oc_gesp_factor(g);
}

static outcore_status try_alternatives(outcore_solver *solver, const double *b, double *x,
                                       double *trial, oc_accuracy *best)
{
    oc_gesp *g = &solver->gesp;

    while (is_doubtful(solver, best) && solver->settings_tried < ALTERNATIVES) {
        oc_accuracy now;
        bool is_new;

        OC_TRY(factor_otherwise(solver, solver->settings_tried++, &is_new));
        if (!is_new) continue;
        OC_TRY(oc_gesp_solve(g, solver->options.transpose, 1, b, trial, OC_MOST_REFINEMENTS, &now));
        OC_TRY(rescue(solver, b, trial, &now));
        now.steps = best->steps += now.steps;
        if (!oc_is_better(&now, best)) continue;
        memcpy(x, trial, (size_t)oc_gesp_length(g) * sizeof *x);
        *best = now;
    }
    return OUTCORE_OK;
}

/* An alternative that lacks room must not cost the x at hand. The first settings did have room. */
static outcore_status retreat(outcore_solver *solver)
{
    oc_core *core = solver->A->core;

    oc_facts_warn(&solver->ctx->facts, "other factors might have given a better x, but %s",
                  oc_failure_message(core));
    oc_failure_clear(core);
    solver->settings_tried = ALTERNATIVES;
    oc_gesp_clear(&solver->gesp);
    OC_TRY(oc_gesp_analyse(&solver->gesp, oc_direct_settings(&solver->options)));
    return oc_gesp_factor(&solver->gesp);
}

outcore_status oc_direct_fall_back(outcore_solver *solver, const double *b, double *x,
                                   oc_accuracy *a)
{
    oc_core *core = solver->A->core;
    double *trial;
    outcore_status status;

    OC_TRY(rescue(solver, b, x, a));
    if (!is_doubtful(solver, a) || solver->settings_tried == ALTERNATIVES) return OUTCORE_OK;
    OC_TRY(OC_NEW(core, trial, oc_gesp_length(&solver->gesp)));
    status = try_alternatives(solver, b, x, trial, a);
    oc_free(core, trial);
    if (oc_ranks(core) > 1) return status; /* each may be at another alternative, with another x */
    return status == OUTCORE_ENOMEM || status == OUTCORE_EIO ? retreat(solver) : status;
}
