/* fallback.c: what the direct solver tries when refinement stalls: GMRES on the factors,
 * then factors with other settings, and at last pivots that are chosen by their size. */
#include <string.h>

#include "lib/driver/direct/direct.h"

/* In the order in which they are tried. The last is only for a singular matrix. */
enum {
    UNPERTURBED,
    OTHER_ORDER,
    OTHER_ORDER_UNPERTURBED,
    UNMATCHED,
    PARTIAL_PIVOTING,
    RANK_REVEALING,
    EXHAUSTED
};

/* Dividing by a pivot that was raised without need amplifies by about 1e8. */
#define SUSPECT_AMPLIFICATION 1e6

typedef struct {
    outcore_solver *solver;
    const double *b;
    double *x, *trial;
    oc_accuracy *best; /* of x */
} column;

/* Raised pivots can also hide that the matrix is singular; only a large residual then shows it. */
static bool is_doubtful(const outcore_solver *solver, const oc_accuracy *a)
{
    const oc_gesp *g = &solver->direct.gesp;

    return !(a->backward_error <= OC_GESP_GOAL) ||
           (!oc_meets_tolerance(&solver->options, a) && g->raised && g->settings.perturb);
}

/* Within a hundredth of the goal, x is about as good as its rounding allows. */
static outcore_status rescue(outcore_solver *solver, const double *b, double *x, oc_accuracy *a)
{
    if (a->backward_error <= OC_GESP_GOAL / 100) return OUTCORE_OK;
    return oc_gesp_rescue(&solver->direct.gesp, solver->options.transpose, b, x, a);
}

/* Varies only what the options leave open. False if that gives nothing new. */
static bool vary_settings(const outcore_solver *solver, int alternative, oc_gesp_settings *next)
{
    const outcore_options *options = &solver->options;
    const oc_gesp *g = &solver->direct.gesp;
    oc_fill_order other = g->analysis.order == OC_FILL_AMD ? OC_FILL_DISSECTION : OC_FILL_AMD;

    *next = (oc_gesp_settings){g->settings.scaling, g->analysis.order, false};
    switch (alternative) {
    case OTHER_ORDER:
        *next = (oc_gesp_settings){g->settings.scaling, other, options->gesp.perturb};
        return !options->order;
    case UNMATCHED: next->scaling = OC_EQUILIBRATE; return !options->scale;
    case PARTIAL_PIVOTING:
    case RANK_REVEALING:
        *next = (oc_gesp_settings){OC_MATCH, g->analysis.order, alternative == RANK_REVEALING};
        return oc_direct_settings(options).scaling == OC_MATCH;
    default: return g->settings.perturb && g->raised;
    }
}

/* The solver is left with factors in either case. */
static outcore_status factor_otherwise(outcore_solver *solver, int alternative, bool *is_new)
{
    oc_gesp *g = &solver->direct.gesp;
    oc_gesp_settings next;
    bool perturbed = g->settings.perturb, repivots = alternative >= PARTIAL_PIVOTING;

    if (!(*is_new = vary_settings(solver, alternative, &next))) return OUTCORE_OK;
    if (next.scaling != g->settings.scaling || next.order != g->analysis.order)
        OC_TRY(oc_gesp_analyse(g, next));
    g->settings.perturb = next.perturb;
    if (repivots) OC_TRY(oc_gesp_repivot(g, is_new));
    if (!*is_new) g->settings.perturb = g->factored ? perturbed : solver->options.gesp.perturb;
    return *is_new || !g->factored ? oc_gesp_factor(g) : OUTCORE_OK;
}

static outcore_status solve_anew(const column *c, oc_accuracy *now)
{
    OC_TRY(oc_gesp_solve(&c->solver->direct.gesp, c->solver->options.transpose, 1, c->b, c->trial,
                         OC_MOST_REFINEMENTS, now));
    /* For a singular matrix GMRES would trade a small residual for a vast x. */
    if (c->solver->direct.settings_tried != EXHAUSTED)
        OC_TRY(rescue(c->solver, c->b, c->trial, now));
    now->steps = c->best->steps += now->steps;
    return OUTCORE_OK;
}

static void adopt_trial(const column *c, const oc_accuracy *now)
{
    memcpy(c->x, c->trial, (size_t)oc_gesp_length(&c->solver->direct.gesp) * sizeof *c->x);
    *c->best = *now;
}

static outcore_status try_alternatives(const column *c)
{
    outcore_solver *solver = c->solver;

    while (is_doubtful(solver, c->best) && solver->direct.settings_tried < RANK_REVEALING) {
        oc_accuracy now;
        bool is_new;

        OC_TRY(factor_otherwise(solver, solver->direct.settings_tried++, &is_new));
        if (!is_new) continue;
        OC_TRY(solve_anew(c, &now));
        if (oc_is_better(&now, c->best)) adopt_trial(c, &now);
    }
    return OUTCORE_OK;
}

/* ---- Singular matrices. Static pivots may vanish in more rows than the rank lacks. ---- */

static bool is_inflated(const outcore_solver *solver, const oc_accuracy *a)
{
    const oc_gesp *g = &solver->direct.gesp;

    return a->amplification > SUSPECT_AMPLIFICATION &&
           (g->raised > 1 || solver->direct.settings_tried);
}

static outcore_status blame_rank(const column *c, bool *is_to_blame)
{
    oc_gesp *g = &c->solver->direct.gesp;
    bool missed = !oc_meets_tolerance(&c->solver->options, c->best);

    *is_to_blame = false;
    if (!missed && !is_inflated(c->solver, c->best)) return OUTCORE_OK;
    if (c->best->backward_error <= OC_GESP_GOAL)
        OC_TRY(oc_bound_error(c->solver, c->b, c->x, c->best));
    if (c->best->error_bound < OC_MEANINGFUL_ERROR) return OUTCORE_OK;
    OC_TRY(oc_gesp_probe(g));
    *is_to_blame = g->is_singular || *g->matching.defect;
    return OUTCORE_OK;
}

/* The backward error says nothing here, so the residual decides, and between solutions the norm. */
static outcore_status reveal_rank(const column *c)
{
    const outcore_options *options = &c->solver->options;
    oc_accuracy now;
    bool goes_on;

    OC_TRY(blame_rank(c, &goes_on));
    if (goes_on && c->solver->direct.settings_tried < EXHAUSTED) {
        c->solver->direct.settings_tried = EXHAUSTED;
        OC_TRY(factor_otherwise(c->solver, RANK_REVEALING, &goes_on));
    }
    if (!goes_on) return OUTCORE_OK;
    OC_TRY(solve_anew(c, &now));
    if (oc_meets_tolerance(options, c->best)
            ? oc_meets_tolerance(options, &now) && now.norm_x < c->best->norm_x
            : oc_misfit(now.residual, now.scaled_residual) <
                  oc_misfit(c->best->residual, c->best->scaled_residual))
        adopt_trial(c, &now);
    return OUTCORE_OK;
}

/* ---- The driver ---- */

/* An alternative that lacks room must not cost the x at hand. The first settings did have room. */
static outcore_status retreat(outcore_solver *solver)
{
    oc_core *core = solver->core;

    oc_facts_warn(solver->facts, "other factors might have given a better x, but %s",
                  oc_failure_message(core));
    oc_failure_clear(core);
    solver->direct.settings_tried = EXHAUSTED;
    oc_gesp_clear(&solver->direct.gesp);
    OC_TRY(oc_gesp_analyse(&solver->direct.gesp, oc_direct_settings(&solver->options)));
    return oc_gesp_factor(&solver->direct.gesp);
}

outcore_status oc_direct_fall_back(outcore_solver *solver, const double *b, double *x,
                                   oc_accuracy *a)
{
    oc_core *core = solver->core;
    column c = {solver, b, x, NULL, a};
    outcore_status status;

    OC_TRY(rescue(solver, b, x, a));
    if (!is_doubtful(solver, a) && oc_meets_tolerance(&solver->options, a) &&
        !is_inflated(solver, a))
        return OUTCORE_OK;
    OC_TRY(OC_NEW(core, c.trial, oc_gesp_length(&solver->direct.gesp)));
    if (!(status = try_alternatives(&c))) status = reveal_rank(&c);
    oc_free(core, c.trial);
    if (oc_ranks(core) > 1) return status; /* each may be at another alternative, with another x */
    return status == OUTCORE_ENOMEM || status == OUTCORE_EIO ? retreat(solver) : status;
}
