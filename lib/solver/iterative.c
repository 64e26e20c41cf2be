/* iterative.c: the Krylov methods behind the solver's calls. */
#include <stdio.h>

#include "lib/solver/solver.h"

static void clear(outcore_solver *solver)
{
    oc_layout_destroy(&solver->layout);
    oc_dense_destroy(&solver->position);
    oc_dense_destroy(&solver->scales);
}

static outcore_status update(outcore_solver *solver)
{
    clear(solver);
    return oc_iterative_set_up(solver);
}

static void describe(const outcore_solver *solver, oc_facts *facts)
{
    const oc_choice *choice = &solver->choice;
    const oc_layout *layout = solver->layout;

    facts->is_direct = false;
    facts->method = oc_option_choice("method", (int)choice->method);
    facts->preconditioner = oc_option_choice("precond", (int)choice->precond);
    facts->side = oc_option_choice("side", (int)choice->side);
    facts->scale = oc_option_choice("scale", (int)choice->scale);
    facts->order = oc_option_choice("order", (int)choice->order);
    facts->kernels = layout->kernels->name;
    facts->steps = choice->steps;
    facts->parts = choice->parts;
    facts->restart = choice->restart;
    facts->period = choice->period;
    facts->tiles = layout->all_tiles;
    facts->factor_entries = oc_layout_is_factored(layout) ? layout->entries : 0;
    facts->tile_rows = 0;
    for (int64_t h = 0; h < layout->homes.count; h++)
        facts->tile_rows = oc_max(facts->tile_rows, layout->homes.range[h].rows);
    (void)snprintf(facts->reason, sizeof facts->reason, "%s", choice->reason);
}

static outcore_status precondition(outcore_solver *solver, oc_user_vector r, oc_user_vector z)
{
    oc_operator inverse = {oc_layout_is_factored(solver->layout) ? 2 : 0, {OC_BY_L, OC_BY_U}};
    oc_panel *v;
    outcore_status status;

    OC_TRY(oc_import(solver, r, OC_RESIDUALS, false, &v));
    if (!(status = oc_apply(inverse, &v))) status = oc_export(solver, v, OC_SOLUTIONS, z);
    oc_panel_destroy(&v);
    return status;
}

const oc_family oc_iterative = {
    oc_iterative_set_up, update,           clear, describe, oc_iterative_solve,
    precondition,        oc_iterative_save};
