/* solver.c: the solver's public calls, which check their arguments and hand over to its family. */
#include "lib/solver/solver.h"

#include <stdio.h>
#include <string.h>

#include "ooc/blas.h"

/* ---- The frame around each call ---- */

static void describe(const outcore_solver *solver)
{
    oc_facts *facts = &solver->ctx->facts;

    oc_facts_note_matrix(facts, solver->A);
    if (solver->is_ready) solver->family->describe(solver, facts);
    facts->choice = solver->ladder.why;
    (void)snprintf(facts->fallback, sizeof facts->fallback, "%s", solver->ladder.story);
}

static outcore_status enter(outcore_solver *solver, oc_phase phase)
{
    oc_call_begin(solver->ctx, phase);
    if (solver->options.dry_run) solver->ctx->facts.status = "planned";
    return oc_blas_begin(solver->ctx->core);
}

outcore_status oc_solver_begin(outcore_solver *solver, oc_phase phase)
{
    OC_TRY(enter(solver, phase));
    if (!solver->is_ready)
        return oc_fail(solver->ctx->core, OUTCORE_EINVAL,
                       "the solver's last set-up failed; update it or destroy it");
    if (solver->family == &oc_iterative && solver->is_transposed != solver->options.transpose)
        return oc_solver_prepare(solver, solver->family->set_up);
    describe(solver);
    return OUTCORE_OK;
}

outcore_status oc_solver_end(const outcore_solver *solver, outcore_status status)
{
    oc_blas_end(solver->ctx->core);
    return oc_call_end(solver->ctx, status);
}

/* ---- Making, updating and destroying ---- */

outcore_status oc_solver_find_traits(outcore_solver *solver)
{
    if (!solver->has_traits) OC_TRY(oc_matrix_traits(solver->A, &solver->traits));
    solver->has_traits = true;
    return OUTCORE_OK;
}

outcore_status oc_solver_prepare(outcore_solver *solver,
                                 outcore_status (*how)(outcore_solver *solver))
{
    oc_facts *facts = &solver->ctx->facts;

    solver->was_ready = solver->is_ready;
    solver->is_ready = false;
    facts->status = solver->options.dry_run ? "planned" : "done";
    oc_facts_forget_solver(facts);
    describe(solver);
    OC_TRY(how(solver));
    solver->is_ready = true;
    describe(solver);
    return OUTCORE_OK;
}

static outcore_status create(const outcore_matrix *A, const outcore_options *options,
                             outcore_solver **out)
{
    OC_TRY(OC_REQUIRE(A->ctx, out));
    OC_TRY(oc_matrix_require_whole(A));
    OC_TRY(OC_NEW(A->ctx->core, *out, 1));
    (*out)->ctx = A->ctx;
    (*out)->A = A->matrix;
    if (options)
        (*out)->asked = *options;
    else
        oc_options_init(&(*out)->asked);
    (*out)->options = (*out)->asked;
    return OUTCORE_OK;
}

outcore_status outcore_solver_create(const outcore_matrix *A, const outcore_options *options,
                                     outcore_solver **out)
{
    outcore_status status;

    if (out) *out = NULL;
    if (!A) return OUTCORE_EINVAL;
    oc_call_begin(A->ctx, OC_PHASE_SETUP);
    status = create(A, options, out);
    if ((status = oc_ranks_agree(A->ctx->core, status)) || !out || !*out) {
        status = oc_call_end(A->ctx, status);
    } else {
        status = enter(*out, OC_PHASE_SETUP);
        status = oc_solver_end(*out, status ? status : oc_ladder_set_up(*out));
    }
    if (status) outcore_solver_destroy(out);
    return status;
}

static outcore_status update(outcore_solver *solver, const outcore_matrix *A)
{
    uint64_t before, after, values;

    if (!A || A->ctx != solver->ctx)
        return oc_fail(solver->ctx->core, OUTCORE_EINVAL,
                       "A is NULL, or belongs to another context");
    OC_TRY(oc_matrix_require_whole(A));
    OC_TRY(oc_matrix_fingerprint(solver->A, &before, &values));
    OC_TRY(oc_matrix_fingerprint(A->matrix, &after, &values));
    if (after != before || A->matrix->rows != solver->A->rows ||
        A->matrix->columns != solver->A->columns)
        return oc_fail(solver->ctx->core, OUTCORE_EINVAL, "the new matrix has another pattern");
    solver->A = A->matrix;
    solver->has_traits = false;
    return oc_ladder_update(solver);
}

outcore_status outcore_solver_update(outcore_solver *solver, const outcore_matrix *A)
{
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = enter(solver, OC_PHASE_SETUP);
    status = oc_solver_end(solver, status ? status : update(solver, A));
    if (status && status != OUTCORE_EINVAL) solver->is_ready = false; /* on every rank alike */
    return status;
}

void outcore_solver_destroy(outcore_solver **handle)
{
    outcore_solver *solver = handle ? *handle : NULL;

    if (!solver) return;
    if (solver->family) solver->family->clear(solver);
    oc_free(solver->ctx->core, solver);
    *handle = NULL;
}

/* ---- Settings ---- */

static outcore_status set(outcore_solver *solver, const char *name, const char *value)
{
    static const char *const changeable[] = {
        "tol",       "max-iterations", "repeat",     "dry-run",          "refine", "fallback",
        "transpose", "condition",      "checkpoint", "checkpoint-every", "atol"};
    oc_core *core = solver->ctx->core;
    outcore_options changed = solver->asked;

    OC_TRY(OC_REQUIRE(solver->ctx, name));
    for (size_t k = 0; k < sizeof changeable / sizeof *changeable; k++) {
        if (strcmp(name, changeable[k]) != 0) continue;
        if (outcore_options_set(&changed, name, value))
            return oc_fail(core, OUTCORE_EINVAL, "%s", changed.message);
        if (solver->family != &oc_direct && oc_need_for_gesp(&changed, solver->A))
            return oc_fail(core, OUTCORE_EINVAL, "only the method gesp takes %s", name);
        solver->asked = changed;
        return outcore_options_set(&solver->options, name, value);
    }
    return oc_fail(core, OUTCORE_EINVAL, "only options of a solve can change after set-up, not %s",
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

/* ---- Using ---- */

outcore_status outcore_solver_solve(outcore_solver *solver, const double *b, double *x)
{
    oc_user_vector user_b = {0}, user_x = {0};
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = oc_solver_begin(solver, OC_PHASE_SOLVE);
    if (!status) status = oc_user_array(solver, "b", b, &user_b);
    if (!status) status = oc_user_array(solver, "x", x, &user_x);
    return oc_solver_end(solver, oc_ladder_solve(solver, status, user_b, user_x, 1));
}

static outcore_status check_columns(const outcore_solver *solver, const outcore_vectors *B,
                                    const outcore_vectors *X, oc_user_vector *b, oc_user_vector *x)
{
    OC_TRY(oc_user_columns(solver, "the right-hand side", B, b));
    OC_TRY(oc_user_columns(solver, "the starting guess", X, x));
    if (B->dense->columns != X->dense->columns)
        return oc_fail(solver->ctx->core, OUTCORE_EINVAL,
                       "the right-hand side has %lld columns, but the starting guess has %lld",
                       (long long)B->dense->columns, (long long)X->dense->columns);
    if (x->parts < b->parts || x->parts < oc_parts_of(solver->A))
        return oc_fail(solver->ctx->core, OUTCORE_EINVAL, "X must be complex, since A or B is");
    return OUTCORE_OK;
}

outcore_status outcore_solver_solve_vectors(outcore_solver *solver, const outcore_vectors *B,
                                            outcore_vectors *X)
{
    oc_user_vector b = {0}, x = {0};
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = oc_solver_begin(solver, OC_PHASE_SOLVE);
    if (!status) status = check_columns(solver, B, X, &b, &x);
    return oc_solver_end(solver,
                         oc_ladder_solve(solver, status, b, x, b.dense ? b.dense->columns : 0));
}

outcore_status outcore_solver_precondition(outcore_solver *solver, const double *r, double *z)
{
    oc_user_vector user_r, user_z;
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = oc_solver_begin(solver, OC_PHASE_SOLVE);
    if (!status) status = oc_user_array(solver, "r", r, &user_r);
    if (!status) status = oc_user_array(solver, "z", z, &user_z);
    if (!status) status = solver->family->precondition(solver, user_r, user_z);
    return oc_solver_end(solver, status);
}

outcore_status outcore_solver_write(outcore_solver *solver, const char *path)
{
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = oc_solver_begin(solver, OC_PHASE_WRITE);
    if (!status) status = OC_REQUIRE(solver->ctx, path);
    if (!status && !solver->options.dry_run) status = solver->family->save(solver, path);
    return oc_solver_end(solver, status);
}
