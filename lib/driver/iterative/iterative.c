/* iterative.c: the Krylov methods behind the solver's calls. */
#include "lib/driver/iterative/iterative.h"

#include <stdio.h>
#include <string.h>

#include "lib/driver/iterative/operators.h"

static void clear_orientation(oc_orientation *o)
{
    oc_layout_destroy(&o->layout);
    oc_dense_destroy(&o->row_sizes);
    o->is_ready = false;
}

static void clear(outcore_solver *solver)
{
    oc_iterative *it = &solver->iterative;

    if (it->precond.state) it->precond.kind->clear(&it->precond);
    it->precond.state = NULL;
    clear_orientation(&it->present);
    clear_orientation(&it->other);
    oc_dense_destroy(&it->transform.position);
    oc_dense_destroy(&it->transform.scales);
    it->transform.is_transposed = false;
}

static outcore_status set_up(outcore_solver *solver)
{
    clear(solver);
    return oc_iterative_set_up(solver);
}

static outcore_status update(outcore_solver *solver)
{
    oc_iterative *it = &solver->iterative;

    if (!solver->was_ready) return set_up(solver);
    if (it->transform.is_transposed) OC_TRY(oc_iterative_turn(solver));
    clear_orientation(&it->other);
    return oc_iterative_renew(solver);
}

static void describe_schedule(const oc_iterative *it, oc_figures *figures)
{
    const oc_choice *choice = &it->choice;
    const oc_map *map = oc_precond_map(&it->precond);
    int64_t tile_rows = 0;

    for (int64_t t = 0; t < map->tiling.count; t++)
        tile_rows = oc_max(tile_rows, oc_map_rows(map, t));
    oc_figures_add(figures,
                   (oc_figure){.name = "side", .text = oc_choice_name("side", (int)choice->side)});
    oc_figures_add(figures, (oc_figure){.name = "kernels", .text = map->kernels->name});
    if (it->present.layout)
        oc_figures_add(figures,
                       (oc_figure){.name = "precision",
                                   .text = it->present.layout->is_mixed ? "mixed" : "double"});
    oc_figures_add_count(figures, "steps", choice->steps);
    oc_figures_add_count(figures, "parts", choice->parts);
    if (choice->restart) oc_figures_add_count(figures, "restart", choice->restart);
    oc_figures_add_count(figures, "period", choice->period);
    oc_figures_add_count(figures, "tiles",
                         it->present.layout ? it->present.layout->total.tiles : map->tiling.count);
    oc_figures_add_count(figures, "tile_rows", tile_rows);
    oc_figures_add_count(figures, "ghost_rows",
                         it->present.layout ? it->present.layout->total.ghost_rows : 0);
}

static int64_t entries_of_factors(const oc_layout *layout)
{
    const int64_t *entries = layout->total.entries;

    return entries[1] + entries[2] + (layout->factored == 0 ? entries[0] : 0);
}

static void describe(const outcore_solver *solver, oc_setup_facts *facts)
{
    const oc_iterative *it = &solver->iterative;
    const oc_figures *own = &it->precond.figures;

    facts->method = oc_choice_name("method", (int)it->choice.method);
    facts->preconditioner = it->precond.kind->name;
    facts->scale = oc_choice_name("scale", (int)it->choice.scale);
    facts->order = oc_choice_name("order", (int)it->choice.order);
    facts->factor_entries =
        it->present.layout ? entries_of_factors(it->present.layout) : it->precond.entries;
    (void)snprintf(facts->reason, sizeof facts->reason, "%s", it->choice.reason);
    describe_schedule(it, &facts->figures);
    for (int k = 0; k < own->count; k++)
        oc_figures_add(&facts->figures, own->figure[k]);
    facts->figures.levels = own->levels;
    memcpy(facts->figures.level, own->level, sizeof own->level);
}

static outcore_status precondition(outcore_solver *solver, oc_user_vector r, oc_user_vector z)
{
    oc_multivector *v = NULL;
    outcore_status status = oc_take_in(solver, r, OC_RESIDUALS, &v);

    if (!status) status = oc_precondition(&solver->iterative.precond, &v);
    if (!status) status = oc_hand_out(solver, v, OC_SOLUTIONS, z);
    oc_multivector_destroy(&v);
    return status;
}

static outcore_status save(outcore_solver *solver, const char *path)
{
    const oc_precond *M = &solver->iterative.precond;

    if (!oc_is_preconditioned(M->kind))
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "without a preconditioner there are no factors to save");
    if (!M->kind->save)
        return oc_fail(solver->core, OUTCORE_EINVAL, "the preconditioner %s cannot be saved",
                       M->kind->name);
    if (solver->options.transpose)
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "save the factors without transpose; they then serve both systems");
    if (M->is_transposed) OC_TRY(oc_solver_prepare(solver, set_up));

    /* The file holds the order and the scales of all rows. */
    outcore_status status =
        oc_transform_require(M->transform, (oc_interval){0, M->transform->rows});
    if (!status) status = M->kind->save(M, path);
    oc_transform_release(M->transform);
    return status;
}

const oc_family oc_iterative_family = {.set_up = set_up,
                                       .update = update,
                                       .clear = clear,
                                       .describe = describe,
                                       .solve = oc_iterative_solve,
                                       .precondition = precondition,
                                       .save = save};
