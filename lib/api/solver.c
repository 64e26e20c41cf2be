/* solver.c: the solver's public calls, which check their arguments and hand over to its family. */
#include "lib/driver/solver.h"

#include "lib/api/context.h"
#include "lib/api/indices.h"
#include "lib/driver/iterative/iterative.h"
#include "ooc/blas.h"

/* ---- The frame around each call ---- */

static outcore_status enter(outcore_solver *solver, oc_phase phase)
{
    oc_call_begin(solver->ctx, phase);
    if (solver->options.dry_run) solver->facts->status = "planned";
    return oc_blas_begin(solver->core);
}

/* End the call on failure too. */
static outcore_status begin_call(outcore_solver *solver, oc_phase phase)
{
    OC_TRY(enter(solver, phase));
    if (!solver->is_ready)
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "the solver's last set-up failed; update it or destroy it");
    if (solver->family == &oc_iterative_family &&
        oc_faces_transpose(&solver->iterative) != solver->options.transpose) {
        oc_phase_enter(solver->core, OC_PHASE_SETUP);
        OC_TRY(oc_solver_prepare(solver, oc_iterative_turn));
        oc_phase_enter(solver->core, phase);
    }
    oc_solver_describe(solver);
    return OUTCORE_OK;
}

static outcore_status end_call(const outcore_solver *solver, outcore_status status)
{
    oc_blas_end(solver->core);
    return oc_call_end(solver->ctx, status);
}

/* ---- Making, updating and destroying ---- */

/* A may be NULL for now. */
static outcore_status create(outcore_context *ctx, const outcore_matrix *A,
                             const outcore_options *options, outcore_solver **out)
{
    OC_TRY(OC_REQUIRE(ctx, out));
    if (A && A->ctx != ctx)
        return oc_fail(ctx->core, OUTCORE_EINVAL, "the matrix belongs to another context");
    if (A) OC_TRY(oc_matrix_require_whole(A));
    OC_TRY(OC_NEW(ctx->core, *out, 1));
    (*out)->ctx = ctx;
    (*out)->core = ctx->core;
    (*out)->facts = &ctx->facts;
    (*out)->A = A ? A->matrix : NULL;
    if (options)
        (*out)->asked = *options;
    else
        oc_options_init(&(*out)->asked);
    (*out)->options = (*out)->asked;
    return OUTCORE_OK;
}

/* Ends the call. `status` is that of making the solver. */
static outcore_status set_up(outcore_context *ctx, outcore_status status, outcore_solver **out)
{
    if ((status = oc_ranks_agree(ctx->core, status)) || !out || !*out) {
        status = oc_call_end(ctx, status);
    } else {
        status = enter(*out, OC_PHASE_SETUP);
        status = end_call(*out, status ? status : oc_auto_set_up(*out));
    }
    if (status) outcore_solver_destroy(out);
    return status;
}

outcore_status outcore_solver_create(const outcore_matrix *A, const outcore_options *options,
                                     outcore_solver **out)
{
    if (out) *out = NULL;
    if (!A) return OUTCORE_EINVAL;
    oc_call_begin(A->ctx, OC_PHASE_SETUP);
    return set_up(A->ctx, create(A->ctx, A, options, out), out);
}

outcore_status outcore_solver_create_matrix_free(outcore_context *ctx, int64_t rows,
                                                 outcore_operator *function, void *user,
                                                 unsigned flags, const outcore_matrix *P,
                                                 const outcore_options *options,
                                                 outcore_solver **out)
{
    outcore_status status;

    if (out) *out = NULL;
    if (!ctx) return OUTCORE_EINVAL;
    oc_call_begin(ctx, OC_PHASE_SETUP);
    status = OC_REQUIRE(ctx, function);
    if (!status) status = oc_require_flags(ctx->core, flags, OUTCORE_COMPLEX | OUTCORE_SYMMETRIC);
    if (!status) status = create(ctx, P, options, out);
    if (!status && out && *out) {
        (*out)->matrix_free =
            (oc_matrix_free){.A = {function, user, .is_complex = flags & OUTCORE_COMPLEX},
                             .is_definite = flags & OUTCORE_SYMMETRIC};
        status = oc_matrix_free_begin(*out, rows, (*out)->A);
    }
    return set_up(ctx, status, out);
}

static outcore_status update(outcore_solver *solver, const outcore_matrix *A)
{
    uint64_t before, after, values;

    if (!A || A->ctx != solver->ctx)
        return oc_fail(solver->core, OUTCORE_EINVAL, "A is NULL, or belongs to another context");
    if (solver->matrix_free.identity)
        return oc_fail(solver->core, OUTCORE_EINVAL, "the solver was made without a matrix");
    OC_TRY(oc_matrix_require_whole(A));
    OC_TRY(oc_matrix_fingerprint(solver->A, &before, &values));
    OC_TRY(oc_matrix_fingerprint(A->matrix, &after, &values));
    if (after != before || A->matrix->rows != solver->A->rows ||
        A->matrix->columns != solver->A->columns)
        return oc_fail(solver->core, OUTCORE_EINVAL, "the new matrix has another pattern");
    solver->A = A->matrix;
    solver->has_traits = false;
    return oc_auto_update(solver);
}

outcore_status outcore_solver_update(outcore_solver *solver, const outcore_matrix *A)
{
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = enter(solver, OC_PHASE_SETUP);
    status = end_call(solver, status ? status : update(solver, A));
    if (status && status != OUTCORE_EINVAL) solver->is_ready = false; /* on every rank alike */
    return status;
}

void outcore_solver_destroy(outcore_solver **handle)
{
    outcore_solver *solver = handle ? *handle : NULL;

    if (!solver) return;
    if (solver->family) solver->family->clear(solver);
    oc_matrix_destroy(&solver->matrix_free.identity);
    oc_free(solver->core, solver);
    *handle = NULL;
}

/* ---- Settings ---- */

static outcore_status set(outcore_solver *solver, const char *name, const char *value)
{
    outcore_options changed = solver->asked;
    const oc_option *option;

    OC_TRY(OC_REQUIRE(solver->ctx, name));
    option = oc_setting_named(&changed, name).option;
    if (!option || !option->is_changeable)
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "only options of a solve can change after set-up, not %s", name);
    if (outcore_options_set(&changed, name, value))
        return oc_fail(solver->core, OUTCORE_EINVAL, "%s", changed.complaint.text);
    if (solver->family != &oc_direct_family && oc_need_for_direct(&changed))
        return oc_fail(solver->core, OUTCORE_EINVAL, "only a direct method, such as gesp, takes %s",
                       name);
    solver->asked = changed;
    return outcore_options_set(&solver->options, name, value);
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

/* An array holds the rank's own rows of the matrix, and may be NULL if there are none. */
static outcore_status take_array(const outcore_solver *solver, const char *name,
                                 const double *array, oc_user_vector *out)
{
    *out = (oc_user_vector){.name = name,
                            .rows = solver->A->own,
                            .parts = oc_parts_of(solver->A),
                            .array = (double *)array};
    if (array || !oc_length(out->rows)) return OUTCORE_OK;
    return oc_fail(solver->core, OUTCORE_EINVAL, "the argument %s is NULL", name);
}

/* The first column, if the vectors suit the solver. */
static outcore_status take_columns(const outcore_solver *solver, const char *name,
                                   const outcore_vectors *X, oc_user_vector *out)
{
    if (!X || X->ctx != solver->ctx)
        return oc_fail(solver->core, OUTCORE_EINVAL, "%s is NULL, or belongs to another context",
                       name);
    if (X->rows != solver->A->rows)
        return oc_fail(solver->core, OUTCORE_EINVAL, "%s has %lld row%s, but the matrix has %lld",
                       name, (long long)X->rows, X->rows == 1 ? "" : "s",
                       (long long)solver->A->rows);
    *out = (oc_user_vector){
        .name = name, .rows = X->own, .parts = oc_parts(X->dense->is_complex), .dense = X->dense};
    return OUTCORE_OK;
}

outcore_status outcore_solver_solve(outcore_solver *solver, const double *b, double *x)
{
    oc_user_vector user_b = {0}, user_x = {0};
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = begin_call(solver, OC_PHASE_SOLVE);
    if (!status) status = take_array(solver, "b", b, &user_b);
    if (!status) status = take_array(solver, "x", x, &user_x);
    return end_call(solver, oc_auto_solve(solver, status, user_b, user_x, 1));
}

static outcore_status check_columns(const outcore_solver *solver, const outcore_vectors *B,
                                    const outcore_vectors *X, oc_user_vector *b, oc_user_vector *x)
{
    OC_TRY(take_columns(solver, "the right-hand side", B, b));
    OC_TRY(take_columns(solver, "the starting guess", X, x));
    if (B->dense->columns != X->dense->columns)
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "the right-hand side has %lld column%s, but the starting guess has %lld",
                       (long long)B->dense->columns, B->dense->columns == 1 ? "" : "s",
                       (long long)X->dense->columns);
    if (x->parts < b->parts || x->parts < oc_parts_of(solver->A))
        return oc_fail(solver->core, OUTCORE_EINVAL, "X must be complex, since A or B is");
    return OUTCORE_OK;
}

outcore_status outcore_solver_solve_vectors(outcore_solver *solver, const outcore_vectors *B,
                                            outcore_vectors *X)
{
    oc_user_vector b = {0}, x = {0};
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = begin_call(solver, OC_PHASE_SOLVE);
    if (!status) status = check_columns(solver, B, X, &b, &x);
    return end_call(solver, oc_auto_solve(solver, status, b, x, b.dense ? b.dense->columns : 0));
}

outcore_status outcore_solver_precondition(outcore_solver *solver, const double *r, double *z)
{
    oc_user_vector user_r, user_z;
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = begin_call(solver, OC_PHASE_SOLVE);
    if (!status) status = take_array(solver, "r", r, &user_r);
    if (!status) status = take_array(solver, "z", z, &user_z);
    if (!status) status = solver->family->precondition(solver, user_r, user_z);
    return end_call(solver, status);
}

outcore_status outcore_solver_write(outcore_solver *solver, const char *path)
{
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = begin_call(solver, OC_PHASE_WRITE);
    if (!status) status = OC_REQUIRE(solver->ctx, path);
    if (!status && !solver->options.dry_run) status = oc_auto_conclude_trial(solver);
    if (!status && !solver->options.dry_run) status = solver->family->save(solver, path);
    return end_call(solver, status);
}

/* ---- Powers ---- */

outcore_status outcore_solver_powers(outcore_solver *solver, int64_t steps, const double *v,
                                     double *powers)
{
    oc_user_vector start, out;
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = begin_call(solver, OC_PHASE_SETUP);
    if (!status) status = oc_auto_want_layout(solver);
    if (!status) status = take_array(solver, "v", v, &start);
    if (!status) status = take_array(solver, "powers", powers, &out);
    if (!status) status = oc_iterative_powers(solver, steps, start, out);
    return end_call(solver, status);
}

static outcore_status take_powers_of_vectors(outcore_solver *solver, const outcore_vectors *v,
                                             outcore_vectors *powers)
{
    oc_user_vector start, out = {0};

    OC_TRY(oc_auto_want_layout(solver));
    OC_TRY(take_columns(solver, "the starting vector", v, &start));
    if (powers) OC_TRY(take_columns(solver, "the result", powers, &out));
    if (v->dense->columns != 1)
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "the starting vector has %lld columns, not one",
                       (long long)v->dense->columns);
    return oc_iterative_powers(
        solver, powers ? powers->dense->columns : solver->iterative.choice.steps, start, out);
}

outcore_status outcore_solver_powers_vectors(outcore_solver *solver, const outcore_vectors *v,
                                             outcore_vectors *powers)
{
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = begin_call(solver, OC_PHASE_SETUP);
    return end_call(solver, status ? status : take_powers_of_vectors(solver, v, powers));
}
