/* iterate.c: iterative solves, one column after another. */
#include <math.h>

#include "lib/krylov/krylov.h"
#include "lib/solver/iterative.h"
#include "lib/solver/translate.h"
#include "ooc/watch.h"

typedef struct {
    outcore_solver *solver;
    oc_facts *facts;
    oc_user_vector x; /* the column at hand */
    oc_krylov krylov;
    oc_panel *row_scale;
    oc_krylov worst; /* the outcome of the column with the largest residual */

    /* The column's least residual so far, and at the last review. */
    double least, least_before;
    int64_t last_review, next_review;
    bool gave_up;
} job;

/* Reviews come at doubling intervals, the first once news has had time to cross the graph. Each
 * takes the fall since the one before to go on. */
static bool is_hopeless(job *j)
{
    int64_t now = j->krylov.iterations, patience = j->solver->ladder.patience;
    double needed = (double)(now - j->last_review) * log(j->least / j->krylov.tol);
    bool is_slow =
        j->last_review > 0 && needed > (double)patience * log(j->least_before / j->least);

    if (!patience || now < j->next_review) return false;
    j->least_before = j->least;
    j->last_review = now;
    j->next_review = 2 * now;
    return is_slow;
}

static outcore_status listen(void *context, double residual, bool pause)
{
    job *j = context;
    oc_facts *facts = j->facts;

    if (pause) {
        outcore_progress *progress = j->solver->progress;
        if (progress && progress(j->solver->user, j->krylov.iterations, residual))
            oc_ranks_raise_flag(j->solver->ctx->core);
        OC_TRY(oc_watch_poll(j->solver->ctx->core, NAN)); /* a rank without rows runs no plan */
        if (oc_ranks_flag(j->solver->ctx->core)) return OUTCORE_CANCELLED;
        return (j->gave_up = is_hopeless(j)) ? OUTCORE_CANCELLED : OUTCORE_OK;
    }
    j->least = fmin(j->least, residual);
    OC_TRY(OC_GROW(j->solver->ctx->core, facts->history, facts->history_capacity,
                   facts->history_length + 1));
    facts->history[facts->history_length++] = residual;
    return OUTCORE_OK;
}

static outcore_status is_due(void *context, bool *answer)
{
    return oc_checkpoint_is_due(((const job *)context)->solver, answer);
}

/* An x that has overflowed must not replace the last checkpoint. */
static outcore_status keep(void *context, const oc_panel *x)
{
    const job *j = context;
    double norm;

    OC_TRY(oc_norm(x, NULL, &norm));
    if (!isfinite(norm)) return OUTCORE_OK;
    OC_TRY(oc_export(j->solver, x, OC_SOLUTIONS, j->x));
    return oc_checkpoint_save(j->solver, j->facts->iterations + j->krylov.iterations);
}

/* With a preconditioner, K is near the identity. */
static oc_cycle_shape shape_of(const outcore_solver *solver)
{
    const oc_choice *choice = &solver->choice;
    bool classical = choice->method == OC_METHOD_GMRES,
         is_preconditioned = solver->layout->K.count > 1;
    int64_t restart = oc_min(choice->restart, solver->A->rows);

    return (oc_cycle_shape){.classical = classical,
                            .steps = classical ? 1 : oc_min(choice->steps, restart),
                            .restart = restart,
                            .size_of_K =
                                is_preconditioned ? 1 : ldexp(1, (int)solver->layout->magnitude),
                            .centre_of_K = is_preconditioned ? 1 : 0};
}

static outcore_status prepare(job *j)
{
    const outcore_solver *solver = j->solver;
    const oc_choice *choice = &solver->choice;
    oc_core *core = solver->ctx->core;
    oc_cycle_shape shape = shape_of(solver);
    int64_t rows = solver->A->rows, restart = shape.restart;
    int64_t small_matrices = 8 * (restart + 1) * (5 * restart + shape.steps * solver->layout->held);

    oc_budget_suggest(core, oc_budget_floor(rows) + (restart > 100 ? small_matrices : 0));
    OC_TRY(oc_solver_require_rows(solver));
    if (!solver->options.dry_run)
        OC_TRY(oc_require_space(core, oc_solve_bytes(choice, rows) /
                                          oc_min(oc_ranks(core), choice->parts)));
    if (solver->scales) {
        oc_user_vector scale = {
            "scale", {0, rows}, 1, .dense = solver->scales, .column = OC_ROW_SCALE};
        OC_TRY(oc_import(solver, scale, OC_EQUATIONS, false, &j->row_scale));
    }
    j->krylov = (oc_krylov){.layout = solver->layout,
                            .method = choice->method == OC_METHOD_CG         ? &oc_cg
                                      : choice->method == OC_METHOD_BICGSTAB ? &oc_bicgstab
                                                                             : &oc_gmres,
                            .shape = shape,
                            .row_scale = j->row_scale,
                            .tol = solver->options.tol,
                            .max_iterations = solver->options.max_iterations,
                            .listen = listen,
                            .is_due = is_due,
                            .keep = keep,
                            .context = j};
    return OUTCORE_OK;
}

static outcore_status foretell(job *j, oc_panel *b)
{
    outcore_status status;

    oc_rehearsal_begin(j->solver->ctx->core);
    status = oc_krylov_rehearse(&j->krylov, b);
    oc_rehearsal_end(j->solver->ctx->core);
    return status;
}

static outcore_status solve_column(job *j, oc_user_vector user_b, oc_user_vector user_x)
{
    const outcore_solver *solver = j->solver;
    oc_panel *b = NULL, *x = NULL;
    outcore_status status;

    j->facts->history_length = j->last_review = 0;
    j->next_review = oc_min(oc_max(solver->choice.levels / 2, 50), 500);
    j->least = INFINITY;
    j->x = user_x;
    if ((status = oc_import(solver, user_x, OC_SOLUTIONS, true, &x))) goto done;
    if ((status = oc_import(solver, user_b, OC_RESIDUALS, false, &b))) goto done;
    status = solver->options.dry_run ? foretell(j, b) : oc_krylov_solve(&j->krylov, b, &x);
    j->facts->iterations += j->krylov.iterations;
    if (status || solver->options.dry_run) goto done;
    if (j->krylov.end == OC_CANCELLED || j->krylov.residual >= j->worst.residual)
        j->worst = j->krylov;
    j->facts->residual = fmax(j->facts->residual, j->krylov.residual);
    oc_panel_destroy(&b);
    status = oc_export(solver, x, OC_SOLUTIONS, user_x);
done:
    oc_panel_destroy(&x);
    oc_panel_destroy(&b);
    return status;
}

static outcore_status judge(const job *j, oc_ladder *ladder)
{
    static const char *const cause[] = {
        [OC_OUT_OF_ITERATIONS] = "the iterations ran out",
        [OC_STAGNATED] = "the residual stopped falling; the matrix may be singular",
        [OC_OVERFLOWED] = "the preconditioned matrix overflowed",
        [OC_INDEFINITE] = "the matrix is not positive definite, which cg needs",
        [OC_CANCELLED] = "the solve was cancelled",
    };
    const oc_krylov *worst = &j->worst;
    outcore_status status =
        worst->end == OC_CANCELLED && !j->gave_up ? OUTCORE_CANCELLED : OUTCORE_UNCONVERGED;

    if (worst->end == OC_CONVERGED) {
        j->facts->status = j->solver->options.dry_run ? "planned" : "solved";
        return OUTCORE_OK;
    }
    ladder->may_climb = worst->end != OC_OUT_OF_ITERATIONS;
    return oc_fail(
        j->solver->ctx->core, status,
        "not converged: the residual is %.3g after %lld iterations, and the tolerance %.3g; %s",
        worst->residual, (long long)worst->iterations, worst->tol,
        j->gave_up ? "it was falling too slowly" : cause[worst->end]);
}

outcore_status oc_iterative_solve(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                                  int64_t columns)
{
    job j = {solver, &solver->ctx->facts, .row_scale = NULL};
    oc_core *core = solver->ctx->core;
    bool defers_stop = !solver->options.dry_run;
    outcore_status status;

    oc_watch_activity(core, "iterating");
    status = prepare(&j);
    j.facts->iterations = solver->checkpoint.resumed_at;
    /* A request to stop waits for the next pause, so that x and the checkpoint are written. */
    if (defers_stop) oc_watch_defer(core);
    for (; !status && b.column < columns && j.worst.end != OC_CANCELLED; b.column++, x.column++)
        status = solve_column(&j, b, x);
    oc_panel_destroy(&j.row_scale);
    if (!status && j.worst.end != OC_CONVERGED)
        status = oc_checkpoint_save(solver, j.facts->iterations);
    if (defers_stop) oc_watch_resume(core);
    return status ? status : judge(&j, &solver->ladder);
}
