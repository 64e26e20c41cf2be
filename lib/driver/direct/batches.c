/* batches.c: a direct method's right-hand sides, as many at a time as fit. */
#include "lib/driver/direct/direct.h"
#include "ooc/watch.h"

enum { WIDEST_BATCH = 256 };

/* ---- The user's columns. Real factors take a complex column as two real vectors. ---- */

static int vectors_for(const outcore_solver *solver, oc_user_vector v)
{
    return v.parts > oc_parts_of(solver->A) ? 2 : 1;
}

static outcore_status load_own_rows(const outcore_solver *solver, oc_user_vector v,
                                    oc_dense *const *x)
{
    int64_t vectors = vectors_for(solver, v), parts = oc_parts_of(solver->A),
            rows = oc_length(v.rows);
    double given[OC_STRETCH], value[OC_STRETCH];

    for (int64_t done = 0, count; (count = oc_min(OC_STRETCH / 2, rows - done)); done += count) {
        OC_TRY(oc_user_get(solver->core, v, done * v.parts, count * v.parts, given));
        for (int64_t j = 0; j < vectors; j++) {
            for (int64_t i = 0; i < count; i++)
                for (int64_t part = 0; part < parts; part++)
                    value[i * parts + part] =
                        j + part < v.parts ? given[i * v.parts + j + part] : 0;
            OC_TRY(oc_dense_set(x[j], 0, (v.rows.first + done) * parts, count * parts, value));
        }
    }
    return OUTCORE_OK;
}

static outcore_status load_column(const outcore_solver *solver, oc_user_vector v,
                                  oc_dense *const *x)
{
    double *whole;
    outcore_status status = OUTCORE_OK;

    OC_TRY(load_own_rows(solver, v, x));
    if (oc_ranks(solver->core) == 1) return OUTCORE_OK;
    OC_TRY(OC_NEW(solver->core, whole, x[0]->rows));
    for (int j = 0; !status && j < vectors_for(solver, v); j++)
        status = oc_streamed_complete(x[j], v.rows, whole);
    oc_free(solver->core, whole);
    return status;
}

static outcore_status store_column(const outcore_solver *solver, oc_dense *const *x,
                                   oc_user_vector v)
{
    int64_t vectors = vectors_for(solver, v), parts = oc_parts_of(solver->A),
            rows = oc_length(v.rows);
    double value[OC_STRETCH], merged[OC_STRETCH];

    OC_ASSERT(v.parts == vectors * parts);
    for (int64_t done = 0, count; (count = oc_min(OC_STRETCH / 2, rows - done)); done += count) {
        for (int64_t j = 0; j < vectors; j++) {
            OC_TRY(oc_dense_get(x[j], 0, (v.rows.first + done) * parts, count * parts, value));
            for (int64_t k = 0; k < count * parts; k++)
                merged[k * vectors + j] = value[k];
        }
        OC_TRY(oc_user_set(v, done * v.parts, count * v.parts, merged));
    }
    return OUTCORE_OK;
}

/* A request to stop must not leave x new in some rows and old in others, on any rank. */
static outcore_status store_columns(const outcore_solver *solver, oc_dense *const *X,
                                    oc_user_vector x, int64_t columns)
{
    outcore_status status;

    oc_watch_defer(solver->core);
    status = oc_ranks_meet(solver->core);
    for (int64_t k = 0; !status && k < columns; k++, x.column++)
        status = store_column(solver, X + k * vectors_for(solver, x), x);
    if (!status) status = oc_ranks_meet(solver->core);
    oc_watch_resume(solver->core);
    return status;
}

outcore_status oc_direct_precondition(outcore_solver *solver, oc_user_vector r, oc_user_vector z)
{
    oc_dense *x;
    outcore_status status;

    OC_TRY(oc_direct_require_factors(solver));
    OC_TRY(oc_streamed_create(solver->A, &x));
    status = load_column(solver, r, &x);
    if (!status) status = oc_factors_apply(&solver->direct.factors, solver->options.transpose, x);
    if (!status) status = store_columns(solver, &x, z, 1);
    oc_dense_destroy(&x);
    return status;
}

/* ---- Solving ---- */

typedef struct {
    outcore_solver *solver;
    int64_t width; /* the vectors that are solved for at once */
    oc_dense **B, **X;
    oc_accuracy *accuracy;
    oc_verdict verdict;
} job;

static outcore_status conclude_vector(job *j, int64_t k, bool has_newer_factors)
{
    const outcore_options *options = &j->solver->options;
    oc_accuracy *a = &j->accuracy[k];

    if (options->direct.refine)
        OC_TRY(oc_direct_fall_back(j->solver, j->B[k], j->X[k], a, has_newer_factors));
    OC_TRY(oc_verdict_hear(j->solver, j->B[k], j->X[k], a, &j->verdict));

    /* Zero is the best that can be said of a solution that overflowed. */
    return isfinite(a->backward_error) ? OUTCORE_OK : oc_streamed_fill(j->X[k], 0);
}

static outcore_status solve_batch(job *j, oc_user_vector b, oc_user_vector x, int64_t columns)
{
    outcore_solver *solver = j->solver;
    oc_factors *M = &solver->direct.factors;
    int64_t each = vectors_for(solver, x), vectors = columns * each,
            factorization = M->factorizations;
    oc_refinement asked = oc_refinement_for(&solver->options);

    asked.begins_probe = oc_awaits_probe(M) && vectors < j->width && !solver->options.transpose;
    for (int64_t k = 0; k < columns; k++, b.column++)
        OC_TRY(load_column(solver, b, j->B + k * each));
    for (int64_t k = 0; k < vectors; k += j->width)
        OC_TRY(oc_factors_solve(M, solver->options.transpose,
                                (int32_t)oc_min(j->width, vectors - k), j->B + k, j->X + k, asked,
                                j->accuracy + k));
    if (M->analysis.is_symmetric) OC_TRY(oc_direct_certify(solver));
    for (int64_t k = 0; k < vectors; k++)
        OC_TRY(conclude_vector(j, k, M->factorizations != factorization));
    return store_columns(solver, j->X, x, columns);
}

/* Factors that fit in memory keep half of it, and a column counts with all its vectors. Otherwise a
 * pass over the factors costs more than spilling those, and it counts only with its whole vector
 * and the pieces of the fronts' vectors that a task holds. */
static outcore_status choose_width(const outcore_solver *solver, int64_t *width)
{
    oc_usage usage = oc_core_usage(solver->core);
    int64_t room = usage.budget - usage.held,
            vector = 8 * oc_factors_length(&solver->direct.factors);
    int64_t in_a_task = oc_min(10 * vector, 4 * OC_MIB * oc_parts_of(solver->A));
    bool factors_spill = solver->direct.factors.fronts.own_bytes > room;

    *width = oc_max(room / (factors_spill ? 2 * vector + in_a_task : 12 * vector), 1);
    return oc_ranks_min(solver->core, width, 1);
}

outcore_status oc_direct_solve(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                               int64_t columns)
{
    oc_core *core = solver->core;
    job j = {.solver = solver};
    int64_t each = vectors_for(solver, x), batch;
    outcore_status status;

    if (solver->options.dry_run)
        return solver->direct.factors.factored ? oc_factors_predict(&solver->direct.factors)
                                               : OUTCORE_OK;
    OC_TRY(oc_direct_require_factors(solver));
    OC_TRY(choose_width(solver, &j.width));
    batch = oc_max(oc_min(j.width / each, oc_min(columns, WIDEST_BATCH)), 1);
    OC_TRY(oc_streamed_create_many(solver->A, 2 * batch * each, &j.B));
    j.X = j.B + batch * each;
    status = OC_NEW(core, j.accuracy, batch * each);
    for (; !status && b.column < columns; b.column += batch, x.column += batch)
        status = solve_batch(&j, b, x, oc_min(batch, columns - b.column));
    oc_free(core, j.accuracy);
    oc_streamed_destroy_many(core, 2 * batch * each, j.B);
    OC_TRY(status);
    status = oc_verdict_give(solver, &j.verdict);
    oc_solver_describe(solver);
    return status;
}
