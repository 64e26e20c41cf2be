/* direct.c: the set-up of the direct methods, behind the solver's calls. */
#include "lib/driver/direct/direct.h"

#include <stdio.h>

oc_factor_settings oc_direct_settings(const outcore_options *options)
{
    oc_factor_settings settings = {OC_MATCH, OC_FILL_CHEAPEST, options->gesp.perturb};

    if (options->scale == OC_SCALE_NONE) settings.scaling = OC_KEEP_ALL;
    if (options->scale == OC_SCALE_EQUILIBRATE) settings.scaling = OC_EQUILIBRATE;
    if (options->order == OC_ORDER_NATURAL) settings.order = OC_FILL_NATURAL;
    if (options->order == OC_ORDER_AMD) settings.order = OC_FILL_AMD;
    if (options->order == OC_ORDER_DISSECTION) settings.order = OC_FILL_DISSECTION;
    return settings;
}

static outcore_status factor(outcore_solver *solver)
{
    return (solver->options.dry_run ? oc_factors_predict
                                    : oc_factors_compute)(&solver->direct.factors);
}

static outcore_status set_up(outcore_solver *solver)
{
    const outcore_options *options = &solver->options;

    if (options->order == OC_ORDER_AMML || options->order == OC_ORDER_WAVEFRONT ||
        options->order == OC_ORDER_COLOURS)
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "gesp takes the order auto, natural, amd or dissection, not %s",
                       oc_choice_name("order", (int)options->order));
    solver->direct.factors.A = solver->A;
    solver->direct.factors.needs_structural_rank = options->method == OC_METHOD_GESP;
    if (*options->factors) return oc_factors_load(&solver->direct.factors, options->factors);
    OC_TRY(oc_factors_analyse(&solver->direct.factors, oc_direct_settings(options)));
    return factor(solver);
}

static outcore_status update(outcore_solver *solver)
{
    oc_factors_renew(&solver->direct.factors, solver->A);
    solver->direct.settings_tried = 0;
    *solver->options.factors = *solver->asked.factors = '\0';
    return solver->direct.factors.fronts.block ? factor(solver) : set_up(solver);
}

static void clear(outcore_solver *solver)
{
    oc_factors_clear(&solver->direct.factors);
    solver->direct.factors.is_singular = false;
    solver->direct.settings_tried = 0;
}

static void describe(const outcore_solver *solver, oc_setup_facts *facts)
{
    static const char *const scales[] = {
        [OC_KEEP_ALL] = "none", [OC_EQUILIBRATE] = "equilibrate", [OC_MATCH] = "match"};
    static const char *const orders[] = {
        [OC_FILL_NATURAL] = "natural", [OC_FILL_AMD] = "amd", [OC_FILL_DISSECTION] = "dissection"};
    const outcore_options *options = &solver->options;
    const oc_factors *M = &solver->direct.factors;

    facts->method = "gesp";
    facts->preconditioner = "none";
    facts->scale = scales[M->settings.scaling];
    facts->order = orders[M->analysis.order];
    facts->factor_entries = M->analysis.entries;
    if (M->factored) oc_figures_add_count(&facts->figures, "perturbed_pivots", M->raised);
    if (M->factored) oc_figures_add_real(&facts->figures, "pivot_growth", M->growth);
    oc_figures_add_real(&facts->figures, "load_balance", M->fronts.balance);
    (void)snprintf(facts->reason, sizeof facts->reason, "%s",
                   solver->direct.settings_tried
                       ? "refinement stalled, so the matrix was factored again with other settings"
                   : *options->factors ? "the factors come from a file"
                   : options->order    ? "the order is as asked"
                                       : "this order is predicted to cost least");
}

outcore_status oc_direct_require_factors(outcore_solver *solver)
{
    oc_factors *M = &solver->direct.factors;

    if (!M->fronts.block) OC_TRY(oc_factors_analyse(M, oc_direct_settings(&solver->options)));
    return M->factored ? OUTCORE_OK : oc_factors_compute(M);
}

static outcore_status save(const outcore_solver *solver, const char *path)
{
    if (solver->direct.factors.factored) return oc_factors_save(&solver->direct.factors, path);
    return oc_fail(solver->core, OUTCORE_EINVAL, "the matrix has not been factored");
}

const oc_family oc_direct_family = {.set_up = set_up,
                                    .update = update,
                                    .clear = clear,
                                    .describe = describe,
                                    .solve = oc_direct_solve,
                                    .precondition = oc_direct_precondition,
                                    .save = save};
