/* batches.c: a direct method's right-hand sides, as many at a time as fit. */
#include <math.h>
#include <string.h>

#include "lib/driver/direct/direct.h"
#include "ooc/watch.h"

enum { WIDEST_BATCH = 256 };

/* ---- The user's columns. Real factors take a complex column as two real ones. ---- */

static int pieces_of(const outcore_solver *solver, oc_user_vector v)
{
    return v.parts > oc_parts_of(solver->A) ? 2 : 1;
}

/* Where the k-th double of v goes in the one or two vectors that stand for a column. */
static int64_t place_of(const outcore_solver *solver, const oc_user_vector *v, int64_t k)
{
    int64_t row = v->rows.first + (v->parts == 2 ? k / 2 : k), part = v->parts == 2 ? k % 2 : 0;

    return solver->A->is_complex ? 2 * row + part : part * solver->A->rows + row;
}

/* Fills vectors that are zero. */
static outcore_status load_column(const outcore_solver *solver, oc_user_vector v, double *x)
{
    int64_t length = oc_factors_length(&solver->direct.factors), parts = oc_parts_of(solver->A);
    double value[OC_STRETCH];

    for (int64_t done = 0, count; (count = oc_min(OC_STRETCH, oc_length(v.rows) * v.parts - done));
         done += count) {
        OC_TRY(oc_user_get(solver->core, v, done, count, value));
        for (int64_t k = done; k < done + count; k++)
            x[place_of(solver, &v, k)] = value[k - done];
    }
    for (int piece = 0; piece < pieces_of(solver, v); piece++)
        OC_TRY(oc_ranks_merge(solver->core, x + piece * length,
                              (oc_interval){v.rows.first * parts, v.rows.end * parts},
                              (oc_interval){0, length}));
    return OUTCORE_OK;
}

static outcore_status store_column(const outcore_solver *solver, const double *x, oc_user_vector v)
{
    double value[OC_STRETCH];

    for (int64_t done = 0, count; (count = oc_min(OC_STRETCH, oc_length(v.rows) * v.parts - done));
         done += count) {
        for (int64_t k = done; k < done + count; k++)
            value[k - done] = x[place_of(solver, &v, k)];
        OC_TRY(oc_user_set(v, done, count, value));
    }
    return OUTCORE_OK;
}

outcore_status oc_direct_precondition(outcore_solver *solver, oc_user_vector r, oc_user_vector z)
{
    double *x;
    outcore_status status;

    OC_TRY(oc_direct_require_factors(solver));
    OC_TRY(OC_NEW(solver->core, x, oc_factors_length(&solver->direct.factors)));
    status = load_column(solver, r, x);
    if (!status)
        status = oc_factors_apply(&solver->direct.factors, solver->options.transpose, x, 1);
    if (!status) status = store_column(solver, x, z);
    oc_free(solver->core, x);
    return status;
}

/* ---- Solving ---- */

typedef struct {
    outcore_solver *solver;
    double *B, *X;
    oc_accuracy *accuracy;
    int64_t factorization; /* the one that the batch was solved with */
    oc_verdict verdict;
} job;

static outcore_status conclude_column(job *j, const double *b, double *x, oc_accuracy *a)
{
    const outcore_options *options = &j->solver->options;

    if (options->gesp.refine && options->fallback)
        OC_TRY(oc_direct_fall_back(j->solver, b, x, a,
                                   j->solver->direct.factors.factorizations != j->factorization));
    OC_TRY(oc_verdict_hear(j->solver, b, x, a, &j->verdict));

    /* Zero is the best that can be said of a solution that overflowed. */
    if (!isfinite(a->backward_error))
        memset(x, 0, (size_t)oc_factors_length(&j->solver->direct.factors) * sizeof *x);
    return OUTCORE_OK;
}

/* A request to stop must not leave x new in some rows and old in others, on any rank. */
static outcore_status store_batch(const job *j, oc_user_vector x, int64_t columns)
{
    oc_core *core = j->solver->core;
    int64_t numbers = oc_factors_length(&j->solver->direct.factors) * pieces_of(j->solver, x);
    outcore_status status;

    oc_watch_defer(core);
    status = oc_ranks_meet(core);
    for (int64_t k = 0; !status && k < columns; k++, x.column++)
        status = store_column(j->solver, j->X + k * numbers, x);
    if (!status) status = oc_ranks_meet(core);
    oc_watch_resume(core);
    return status;
}

static outcore_status solve_batch(job *j, oc_user_vector b, oc_user_vector x, int64_t columns)
{
    outcore_solver *solver = j->solver;
    int64_t length = oc_factors_length(&solver->direct.factors), pieces = pieces_of(solver, x);

    memset(j->B, 0, (size_t)(columns * pieces * length) * sizeof *j->B);
    for (int64_t k = 0; k < columns; k++, b.column++)
        OC_TRY(load_column(solver, b, j->B + k * pieces * length));
    j->factorization = solver->direct.factors.factorizations;
    OC_TRY(oc_factors_solve(&solver->direct.factors, solver->options.transpose,
                            (int32_t)(columns * pieces), j->B, j->X,
                            solver->options.gesp.refine ? OC_MOST_REFINEMENTS : 0, j->accuracy));
    for (int64_t k = 0; k < columns * pieces; k++)
        OC_TRY(conclude_column(j, j->B + k * length, j->X + k * length, &j->accuracy[k]));
    return store_batch(j, x, columns);
}

/* A column takes four vectors and the fronts' own, and a batch half of what any rank has left. */
outcore_status oc_direct_solve(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                               int64_t columns)
{
    oc_core *core = solver->core;
    job j = {.solver = solver};
    int64_t numbers = oc_factors_length(&solver->direct.factors) * pieces_of(solver, x), room,
            batch;
    outcore_status status;

    if (solver->options.dry_run)
        return solver->direct.factors.factored ? oc_factors_predict(&solver->direct.factors)
                                               : OUTCORE_OK;
    OC_TRY(oc_direct_require_factors(solver));
    OC_TRY(oc_ranks_room(core, &room));
    batch = oc_max(oc_min(room / 2 / (6 * numbers * 8), oc_min(columns, WIDEST_BATCH)), 1);
    OC_TRY(OC_NEW(core, j.B, 2 * batch * numbers));
    j.X = j.B + batch * numbers;
    status = OC_NEW(core, j.accuracy, 2 * batch);
    for (; !status && b.column < columns; b.column += batch, x.column += batch)
        status = solve_batch(&j, b, x, oc_min(batch, columns - b.column));
    oc_free(core, j.accuracy);
    oc_free(core, j.B);
    OC_TRY(status);
    oc_solver_describe(solver);
    return oc_verdict_give(solver, &j.verdict);
}
