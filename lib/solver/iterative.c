/* iterative.c: the Krylov methods behind the solver's calls. */
#include "lib/solver/iterative.h"

#include <math.h>
#include <stdio.h>

#include "lib/powers/sweep.h"
#include "lib/solver/translate.h"

static void clear(outcore_solver *solver)
{
    oc_layout_destroy(&solver->layout);
    oc_dense_destroy(&solver->position);
    oc_dense_destroy(&solver->scales);
    oc_dense_destroy(&solver->row_sizes);
}

static outcore_status set_up(outcore_solver *solver)
{
    clear(solver);
    return oc_iterative_set_up(solver);
}

static outcore_status update(outcore_solver *solver)
{
    bool is_same_way = solver->is_transposed == solver->options.transpose;

    return solver->was_ready && is_same_way ? oc_iterative_renew(solver) : set_up(solver);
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
    facts->ghost_rows = layout->ghost_rows;
    facts->factor_entries =
        layout->entries[1] + layout->entries[2] + (layout->factored == 0 ? layout->entries[0] : 0);
    facts->distance = oc_is_inverse(choice->precond) ? solver->distance : NAN;
    facts->missed = (choice->precond == OC_PRECOND_SPAI || choice->precond == OC_PRECOND_FSAI) &&
                            solver->missed >= 0
                        ? (double)solver->missed
                        : NAN;
    facts->shift = layout->factored != OC_NO_SHEET ? layout->shift : NAN;
    facts->tile_rows = 0;
    for (int64_t h = 0; h < layout->homes.count; h++)
        facts->tile_rows = oc_max(facts->tile_rows, layout->homes.range[h].rows);
    (void)snprintf(facts->reason, sizeof facts->reason, "%s", choice->reason);
    oc_warn_of_ignored(solver, choice, facts);
}

/* One factor at a time, since ghosts serve only the order in which K has them. */
static outcore_status apply_preconditioner(oc_operator K, oc_panel **v)
{
    if (oc_operator_has(K, OC_BY_L)) return oc_apply((oc_operator){2, {OC_BY_L, OC_BY_U}}, v);
    for (oc_factor f = OC_BY_M; f <= OC_BY_N; f++)
        if (oc_operator_has(K, f)) OC_TRY(oc_apply((oc_operator){1, {f}}, v));
    return OUTCORE_OK;
}

static outcore_status precondition(outcore_solver *solver, oc_user_vector r, oc_user_vector z)
{
    oc_panel *v;
    outcore_status status;

    OC_TRY(oc_import(solver, r, OC_RESIDUALS, false, &v));
    if (!(status = apply_preconditioner(solver->layout->K, &v)))
        status = oc_export(solver, v, OC_SOLUTIONS, z);
    oc_panel_destroy(&v);
    return status;
}

const oc_family oc_iterative = {.set_up = set_up,
                                .update = update,
                                .clear = clear,
                                .describe = describe,
                                .solve = oc_iterative_solve,
                                .precondition = precondition,
                                .save = oc_iterative_save};
