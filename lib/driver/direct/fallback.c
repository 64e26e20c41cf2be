/* fallback.c: what the direct solver tries when refinement stalls: double precision, delayed
 * pivots, GMRES on the factors, LU with other settings, and at last pivots that are chosen by their
 * size. */
#include "lib/driver/direct/direct.h"

/* In the order in which they are tried. The last is only for a singular matrix. */
enum {
    DELAYED,
    UNSYMMETRIC,
    UNPERTURBED,
    OTHER_ORDER,
    OTHER_ORDER_UNPERTURBED,
    UNMATCHED,
    PARTIAL_PIVOTING,
    RANK_REVEALING,
    EXHAUSTED
};

enum { FEW_RAISED = 20 };

/* Dividing by a pivot that was raised without need amplifies by about 1e8. */
#define SUSPECT_AMPLIFICATION 1e6

typedef struct {
    outcore_solver *solver;
    oc_dense *b;
    oc_dense *x, *trial; /* the second is made when first needed */
    oc_accuracy *best;   /* of x */
} column;

/* Rough factors, or ones that do not invert A, can also hide that the matrix is singular; only a
 * large residual then shows it. */
static outcore_status doubt(outcore_solver *solver, const oc_accuracy *a, bool *is_doubtful)
{
    oc_factors *M = &solver->direct.factors;

    *is_doubtful = !(a->backward_error <= OC_DIRECT_GOAL);
    if (*is_doubtful || oc_meets_tolerance(&solver->options, a)) return OUTCORE_OK;
    OC_TRY(oc_factors_probe(M));
    *is_doubtful = oc_factors_are_rough(M) || !(M->inverts || oc_is_known_singular(M));
    return OUTCORE_OK;
}

/* Within a hundredth of the goal, x is about as good as its rounding allows. */
static bool has_stalled(const oc_accuracy *a)
{
    return !(a->backward_error <= OC_DIRECT_GOAL / 100);
}

/* GMRES takes about a step for each raised pivot, so where those are many, other factors come
 * first. */
static outcore_status rescue(outcore_solver *solver, const oc_dense *b, oc_dense *x, oc_accuracy *a)
{
    bool is_slow =
        solver->direct.factors.raised > FEW_RAISED && solver->direct.settings_tried <= UNPERTURBED;

    if (!has_stalled(a) || is_slow) return OUTCORE_OK;
    return oc_factors_rescue(&solver->direct.factors, solver->options.transpose, b, x, a);
}

/* What the options ask of LU, in double precision. */
static oc_factor_settings usual_lu(const outcore_options *options)
{
    oc_factor_settings settings = oc_direct_settings(options, OC_LU);

    settings.is_single = false;
    return settings;
}

/* Varies only what the options leave open. False if that gives nothing new. */
static bool vary_settings(const outcore_solver *solver, int alternative, oc_factor_settings *next)
{
    const outcore_options *options = &solver->options;
    const oc_factors *M = &solver->direct.factors;
    oc_fill_order other = M->analysis.order == OC_FILL_AMD ? OC_FILL_DISSECTION : OC_FILL_AMD;
    oc_factor_settings usual = usual_lu(options);

    *next = (oc_factor_settings){M->settings.scaling, M->analysis.order, .perturb = false};
    switch (alternative) {
    case UNSYMMETRIC: *next = usual; return M->settings.kind != OC_LU;
    case OTHER_ORDER:
        *next =
            (oc_factor_settings){M->settings.scaling, other, .perturb = options->direct.perturb};
        return !options->order;
    case UNMATCHED: next->scaling = OC_EQUILIBRATE; return !options->scale;
    case PARTIAL_PIVOTING:
    case RANK_REVEALING:
        *next = (oc_factor_settings){OC_MATCH, M->analysis.order,
                                     .perturb = alternative == RANK_REVEALING};
        return usual.scaling == OC_MATCH;
    default: return M->settings.perturb && M->raised;
    }
}

/* The solver is left with factors in either case. */
static outcore_status factor_otherwise(outcore_solver *solver, int alternative, bool *is_new)
{
    oc_factors *M = &solver->direct.factors;
    oc_factor_settings next;
    bool perturbed = M->settings.perturb, repivots = alternative >= PARTIAL_PIVOTING;

    if (alternative == DELAYED) return oc_direct_tighten(solver, is_new);
    if (!(*is_new = vary_settings(solver, alternative, &next))) return OUTCORE_OK;
    if (next.scaling != M->settings.scaling || next.order != M->analysis.order ||
        M->settings.kind != OC_LU)
        OC_TRY(oc_factors_analyse(M, next));
    M->settings.perturb = next.perturb;
    if (repivots) OC_TRY(oc_factors_repivot(M, is_new));
    if (!*is_new) M->settings.perturb = M->factored ? perturbed : solver->options.direct.perturb;
    return *is_new || !M->factored ? oc_factors_compute(M) : OUTCORE_OK;
}

static outcore_status solve_anew(column *c, oc_accuracy *now)
{
    if (!c->trial) OC_TRY(oc_streamed_create(c->solver->A, &c->trial));
    OC_TRY(oc_factors_solve(&c->solver->direct.factors, c->solver->options.transpose, 1, &c->b,
                            &c->trial, oc_refinement_for(&c->solver->options), now));
    /* For a singular matrix GMRES would trade a small residual for a vast x. */
    if (c->solver->options.fallback && c->solver->direct.settings_tried != EXHAUSTED)
        OC_TRY(rescue(c->solver, c->b, c->trial, now));
    now->steps = c->best->steps += now->steps;
    return OUTCORE_OK;
}

/* For a singular matrix the backward error says nothing, so the residual decides, and between
 * solutions the norm. */
static bool is_better(const column *c, const oc_accuracy *now)
{
    const outcore_options *options = &c->solver->options;

    if (c->solver->direct.settings_tried != EXHAUSTED) return oc_is_better(now, c->best);
    if (c->best->error_bound < OC_MEANINGFUL_ERROR) return false;
    if (oc_meets_tolerance(options, c->best))
        return oc_meets_tolerance(options, now) && now->norm_x < c->best->norm_x;
    return oc_misfit(now->residual, now->scaled_residual) <
           oc_misfit(c->best->residual, c->best->scaled_residual);
}

static outcore_status try_factors(column *c)
{
    oc_accuracy now;

    OC_TRY(solve_anew(c, &now));
    if (!is_better(c, &now)) return OUTCORE_OK;
    oc_dense_swap(c->x, c->trial);
    *c->best = now;
    return OUTCORE_OK;
}

/* New values may have outgrown the matching of the old ones. */
static outcore_status match_again(column *c)
{
    oc_factors *M = &c->solver->direct.factors;
    oc_accuracy now;

    OC_TRY(oc_factors_analyse(M, usual_lu(&c->solver->options)));
    OC_TRY(oc_factors_compute(M));
    OC_TRY(solve_anew(c, &now));
    oc_dense_swap(c->x, c->trial);
    *c->best = now;
    return OUTCORE_OK;
}

static outcore_status try_alternatives(column *c)
{
    outcore_solver *solver = c->solver;

    while (solver->direct.settings_tried < RANK_REVEALING) {
        bool goes_on;

        OC_TRY(doubt(solver, c->best, &goes_on));
        if (!goes_on) break;
        OC_TRY(factor_otherwise(solver, solver->direct.settings_tried++, &goes_on));
        if (goes_on) OC_TRY(try_factors(c));
    }
    return OUTCORE_OK;
}

/* ---- Singular matrices. Static pivots may vanish in more rows than the rank lacks. ---- */

static bool is_inflated(const outcore_solver *solver, const oc_accuracy *a)
{
    const oc_factors *M = &solver->direct.factors;

    return a->amplification > SUSPECT_AMPLIFICATION &&
           (M->raised > 1 || (M->raised && M->has_old_scales) || solver->direct.settings_tried);
}

static outcore_status blame_rank(const column *c, bool *is_to_blame)
{
    oc_factors *M = &c->solver->direct.factors;
    bool missed = !oc_meets_tolerance(&c->solver->options, c->best);

    *is_to_blame = false;
    if (!missed && !is_inflated(c->solver, c->best)) return OUTCORE_OK;
    if (c->best->backward_error <= OC_DIRECT_GOAL)
        OC_TRY(oc_bound_error(c->solver, c->b, c->x, c->best));
    if (c->best->error_bound < OC_MEANINGFUL_ERROR) return OUTCORE_OK;
    OC_TRY(oc_factors_probe(M));
    *is_to_blame = !oc_inverts_closely(M);
    return OUTCORE_OK;
}

static outcore_status reveal_rank(column *c)
{
    bool goes_on = false;

    if (c->solver->direct.settings_tried < EXHAUSTED) OC_TRY(blame_rank(c, &goes_on));
    if (!goes_on) return OUTCORE_OK;
    c->solver->direct.settings_tried = EXHAUSTED;
    OC_TRY(factor_otherwise(c->solver, RANK_REVEALING, &goes_on));
    return goes_on ? try_factors(c) : OUTCORE_OK;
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
    oc_factors_clear(&solver->direct.factors);
    return oc_direct_require_factors(solver);
}

static bool is_beyond_doubt(const column *c)
{
    return c->best->backward_error <= OC_DIRECT_GOAL &&
           oc_meets_tolerance(&c->solver->options, c->best) && !is_inflated(c->solver, c->best);
}

static bool is_settled(const column *c)
{
    return is_beyond_doubt(c) && !has_stalled(c->best);
}

static outcore_status mend_stall(column *c)
{
    outcore_solver *solver = c->solver;
    const oc_factors *M = &solver->direct.factors;

    if (c->best->backward_error <= OC_DIRECT_GOAL || !M->unstable || M->has_old_scales ||
        solver->direct.has_delayed)
        return rescue(solver, c->b, c->x, c->best);
    OC_TRY(oc_direct_stabilize(solver));
    return try_factors(c);
}

static outcore_status improve(column *c, bool has_newer_factors)
{
    if (is_settled(c)) return OUTCORE_OK;
    if (c->solver->direct.factors.settings.is_single) {
        OC_TRY(oc_direct_widen(c->solver));
        has_newer_factors = true;
    }
    if (has_newer_factors) OC_TRY(try_factors(c));
    if (!c->solver->options.fallback) return OUTCORE_OK;
    if (!has_newer_factors) OC_TRY(mend_stall(c));
    if (is_beyond_doubt(c)) return OUTCORE_OK;
    if (c->solver->direct.factors.has_old_scales) OC_TRY(match_again(c));
    OC_TRY(try_alternatives(c));
    return reveal_rank(c);
}

outcore_status oc_direct_fall_back(outcore_solver *solver, oc_dense *b, oc_dense *x, oc_accuracy *a,
                                   bool has_newer_factors)
{
    oc_core *core = solver->core;
    column c = {.solver = solver, .b = b, .x = x, .best = a};
    outcore_status status = improve(&c, has_newer_factors);

    oc_dense_destroy(&c.trial);
    if (oc_ranks(core) > 1) return status; /* each may be at another alternative, with another x */
    return status == OUTCORE_ENOMEM || status == OUTCORE_EIO ? retreat(solver) : status;
}
