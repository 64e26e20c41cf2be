/* direct.c: the set-up of the direct methods, behind the solver's calls. */
#include "lib/driver/direct/direct.h"

#include <stdio.h>

oc_method oc_direct_method(const outcore_solver *solver)
{
    static const oc_method method[] = {
        [OC_LU] = OC_METHOD_GESP, [OC_CHOLESKY] = OC_METHOD_CHOLESKY, [OC_LDLT] = OC_METHOD_LDLT};

    return method[solver->direct.factors.settings.kind];
}

static outcore_status set_up(outcore_solver *solver)
{
    const outcore_options *options = &solver->options;
    oc_factors *M = &solver->direct.factors;

    if (options->order == OC_ORDER_AMML || options->order == OC_ORDER_WAVEFRONT ||
        options->order == OC_ORDER_COLOURS)
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "%s takes the order auto, natural, amd or dissection, not %s",
                       options->method ? oc_choice_name("method", (int)options->method)
                                       : "a direct method",
                       oc_choice_name("order", (int)options->order));
    M->A = solver->A;
    M->needs_structural_rank = options->method == OC_METHOD_GESP;
    if (!*options->factors) return oc_direct_begin(solver);
    OC_TRY(oc_factors_load(M, options->factors));
    solver->direct.inertia = oc_inertia_of(M);
    return OUTCORE_OK;
}

static void forget_values(oc_direct *direct)
{
    direct->factors.is_singular = direct->has_delayed = false;
    direct->settings_tried = 0;
    direct->inertia = (oc_inertia){0};
}

/* A failure may have found each rank at another point of the analysis, unless it was a refusal. */
static outcore_status update(outcore_solver *solver)
{
    int64_t is_intact = solver->was_ready || solver->direct.factors.is_indefinite;

    OC_TRY(oc_ranks_min(solver->core, &is_intact, 1));
    if (!is_intact) oc_factors_clear(&solver->direct.factors);
    oc_factors_renew(&solver->direct.factors, solver->A);
    forget_values(&solver->direct);
    *solver->options.factors = *solver->asked.factors = '\0';
    return oc_direct_renew(solver);
}

static void clear(outcore_solver *solver)
{
    oc_factors_clear(&solver->direct.factors);
    forget_values(&solver->direct);
}

static void explain(const outcore_solver *solver, oc_setup_facts *facts)
{
    const outcore_options *options = &solver->options;
    const oc_factors *M = &solver->direct.factors;
    bool is_loaded = *options->factors;

    (void)snprintf(facts->reason, sizeof facts->reason, "%s",
                   solver->direct.settings_tried
                       ? "refinement stalled, so the matrix was factored again with other settings"
                   : is_loaded      ? "the factors come from a file"
                   : options->order ? "the order is as asked"
                                    : "this order is predicted to cost least");
    if (solver->direct.has_delayed)
        oc_append_clause(facts->reason, sizeof facts->reason,
                         "unstable pivots were delayed, and the matrix factored again");
    if (options->precision == OC_PRECISION_MIXED && !M->settings.is_single && !is_loaded)
        oc_append_clause(facts->reason, sizeof facts->reason, "single precision did not suffice");
}

static void describe(const outcore_solver *solver, oc_setup_facts *facts)
{
    static const char *const scales[] = {
        [OC_KEEP_ALL] = "none", [OC_EQUILIBRATE] = "equilibrate", [OC_MATCH] = "match"};
    static const char *const orders[] = {
        [OC_FILL_NATURAL] = "natural", [OC_FILL_AMD] = "amd", [OC_FILL_DISSECTION] = "dissection"};
    const oc_factors *M = &solver->direct.factors;
    oc_figures *figures = &facts->figures;
    bool scales_diagonal = M->settings.kind == OC_CHOLESKY && M->settings.scaling != OC_KEEP_ALL;

    facts->method = oc_choice_name("method", (int)oc_direct_method(solver));
    facts->preconditioner = "none";
    facts->scale = scales[scales_diagonal ? OC_EQUILIBRATE : M->settings.scaling];
    facts->order = orders[M->analysis.order];
    facts->factor_entries = M->analysis.entries;
    facts->inertia = solver->direct.inertia;
    oc_figures_add(figures, (oc_figure){.name = "precision",
                                        .text = M->settings.is_single ? "mixed" : "double"});
    if (M->factored) {
        oc_figures_add_count(figures, "factorizations", M->factorizations);
        oc_figures_add_count(figures, "perturbed_pivots", M->raised);
        oc_figures_add_real(figures, "pivot_growth", M->growth);
        oc_describe_determinant(M, figures);
    }
    oc_figures_add_real(figures, "load_balance", M->fronts.balance);
    explain(solver, facts);
}

static outcore_status save(outcore_solver *solver, const char *path)
{
    const oc_factors *M = &solver->direct.factors;

    if (!M->factored)
        return oc_fail(solver->core, OUTCORE_EINVAL, "the matrix has not been factored");
    OC_TRY(oc_direct_require_factors(solver));
    if (oc_awaits_probe(M)) {
        OC_TRY(oc_direct_certify(solver));
        oc_solver_describe(solver);
    }
    return oc_factors_save(M, path);
}

const oc_family oc_direct_family = {.set_up = set_up,
                                    .update = update,
                                    .clear = clear,
                                    .describe = describe,
                                    .solve = oc_direct_solve,
                                    .precondition = oc_direct_precondition,
                                    .save = save};
