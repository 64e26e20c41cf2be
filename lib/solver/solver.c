/* solver.c: the life of a solver, and what it tells the report. */
#include "lib/solver/solver.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static void describe(const outcore_solver *solver, oc_facts *facts)
{
    const oc_choice *choice = &solver->choice;
    const oc_layout *layout = solver->layout;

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

void oc_solver_begin(const outcore_solver *solver, oc_phase phase)
{
    oc_facts *facts = &solver->ctx->facts;

    oc_call_begin(solver->ctx, phase);
    facts->rows = solver->A->rows;
    facts->entries = solver->A->entries;
    if (solver->layout) describe(solver, facts);
    if (solver->options.dry_run) facts->status = "planned";
}

outcore_status oc_user_array(const outcore_solver *solver, const char *name, const double *array,
                             oc_user_vector *out)
{
    *out = (oc_user_vector){name, solver->A->own, .array = (double *)array};
    if (array || !oc_length(out->rows)) return OUTCORE_OK;
    return oc_fail(solver->ctx->core, OUTCORE_EINVAL, "the argument %s is NULL", name);
}

outcore_status oc_solver_require_fit(const outcore_solver *solver, const outcore_vectors *X,
                                     const char *name)
{
    oc_core *core = solver->ctx->core;

    if (!X || X->ctx != solver->ctx)
        return oc_fail(core, OUTCORE_EINVAL, "%s is NULL, or belongs to another context", name);
    if (X->rows == solver->A->rows) return OUTCORE_OK;
    return oc_fail(core, OUTCORE_EINVAL, "%s has %lld rows, but the matrix has %lld", name,
                   (long long)X->rows, (long long)solver->A->rows);
}

static outcore_status create(const outcore_matrix *A, const outcore_options *options,
                             outcore_solver **out)
{
    outcore_solver *solver;
    oc_facts *facts = &A->ctx->facts;

    OC_TRY(oc_matrix_require_whole(A));
    OC_TRY(OC_NEW(A->ctx->core, *out, 1));
    solver = *out;
    solver->ctx = A->ctx;
    solver->A = A->matrix;
    if (options)
        solver->options = *options;
    else
        oc_options_init(&solver->options);

    facts->status = "done";
    facts->method = NULL;
    facts->iterations = facts->history_length = 0;
    facts->residual = NAN;
    oc_solver_begin(solver, OC_PHASE_SETUP);
    OC_TRY(oc_solver_set_up(solver));
    describe(solver, facts);
    return OUTCORE_OK;
}

outcore_status outcore_solver_create(const outcore_matrix *A, const outcore_options *options,
                                     outcore_solver **out)
{
    outcore_status status;

    if (out) *out = NULL;
    if (!A) return OUTCORE_EINVAL;
    oc_call_begin(A->ctx, OC_PHASE_SETUP);
    if (!(status = OC_REQUIRE(A->ctx, out))) status = create(A, options, out);
    if ((status = oc_call_end(A->ctx, status))) outcore_solver_destroy(out);
    return status;
}

void outcore_solver_destroy(outcore_solver **handle)
{
    outcore_solver *solver = handle ? *handle : NULL;

    if (!solver) return;
    oc_layout_destroy(&solver->layout);
    oc_dense_destroy(&solver->position);
    oc_dense_destroy(&solver->scales);
    oc_free(solver->ctx->core, solver);
    *handle = NULL;
}

static outcore_status set(outcore_solver *solver, const char *name, const char *value)
{
    static const char *const changeable[] = {"tol", "max-iterations", "repeat", "dry-run"};
    oc_core *core = solver->ctx->core;

    OC_TRY(OC_REQUIRE(solver->ctx, name));
    for (size_t k = 0; k < sizeof changeable / sizeof *changeable; k++) {
        outcore_status status;
        if (strcmp(name, changeable[k]) != 0) continue;
        status = outcore_options_set(&solver->options, name, value);
        return status ? oc_fail(core, status, "%s", solver->options.message) : OUTCORE_OK;
    }
    return oc_fail(core, OUTCORE_EINVAL,
                   "after set-up only tol, max-iterations, repeat and dry-run can change, not %s",
                   name);
}

outcore_status outcore_solver_set(outcore_solver *solver, const char *name, const char *value)
{
    if (!solver) return OUTCORE_EINVAL;
    oc_call_begin(solver->ctx, OC_PHASE_SETUP);
    return oc_call_end_alone(solver->ctx, set(solver, name, value));
}

void outcore_solver_watch(outcore_solver *solver, outcore_progress *progress, void *user)
{
    if (!solver) return;
    solver->progress = progress;
    solver->user = user;
}
