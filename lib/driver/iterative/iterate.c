/* iterate.c: iterative solves, one column after another. */
#include <math.h>
#include <stdio.h>

#include "lib/driver/iterative/iterative.h"
#include "lib/driver/iterative/operators.h"
#include "lib/krylov/krylov.h"
#include "lib/vector/residuals.h"
#include "ooc/host.h"
#include "ooc/watch.h"

enum { ITERATIONS_BETWEEN_ROLL_CALLS = 16 };

/* Asking whether a checkpoint is due takes a reduction, which only a whole cycle of multigrid
 * dwarfs. */
enum { STEPS_BETWEEN_OFFERS = 20 };

/* A method that has come this far and stagnates is held by rounding, and not by its preconditioner.
 */
#define ROUNDING_FLOOR 1e-5

/* At this rate, eight digits take 50 iterations. */
#define POOR_RATE 0.7

typedef struct {
    outcore_solver *solver;
    oc_facts *facts;
    oc_user_vector x; /* the column at hand */
    oc_operators operators;
    oc_krylov krylov;
    oc_multivector *row_scale, *row_size;
    oc_krylov worst;      /* the outcome of the column that is furthest from its tolerance */
    bool is_inconsistent; /* some b is not zero where A is */

    /* The column's least residual so far, and at the last review. */
    double least, least_before;
    int64_t last_review, next_review;
    bool was_weighted, gave_up;
    int64_t next_roll_call;
} job;

/* Reviews come at doubling intervals, the first once news has had time to cross the graph. Each
 * takes the fall since the one before to go on. */
static bool is_hopeless(job *j)
{
    int64_t now = j->krylov.iterations, patience = j->solver->automatic.patience;
    double needed = (double)(now - j->last_review) * log(j->least / j->krylov.tolerance);
    bool is_slow =
        j->last_review > 0 && needed > (double)patience * log(j->least_before / j->least);

    if (!patience || now < j->next_review) return false;
    j->least_before = j->least;
    j->last_review = now;
    j->next_review = 2 * now;
    return is_slow;
}

static void begin_reviews(job *j, int64_t iterations)
{
    int64_t first = j->solver->automatic.first_review;

    j->last_review = 0;
    j->next_review =
        iterations +
        (first ? first : oc_min(oc_max(j->solver->iterative.choice.levels / 2, 50), 500));
    j->least = INFINITY;
}

/* A request to stop rides on the next reduction, to which a rank without rows adds nothing. */
static outcore_status hear_idle_ranks(job *j)
{
    oc_core *core = j->solver->core;

    if (oc_precond_map(&j->solver->iterative.precond)->parts >= oc_ranks(core) ||
        j->krylov.iterations < j->next_roll_call)
        return OUTCORE_OK;
    j->next_roll_call = j->krylov.iterations + ITERATIONS_BETWEEN_ROLL_CALLS;
    return oc_ranks_max(core, &(int64_t){0}, 1);
}

static outcore_status listen(void *context, double residual, bool pause)
{
    job *j = context;
    oc_facts *facts = j->facts;

    if (pause) {
        outcore_progress *progress = j->solver->progress;
        if (progress) {
            oc_host_callback_begin(j->solver->core);
            int stop = progress(j->solver->user, j->krylov.iterations, residual);
            oc_host_callback_end(j->solver->core);
            if (stop) oc_ranks_raise_flag(j->solver->core);
        }
        OC_TRY(oc_watch_poll(j->solver->core, NAN)); /* a rank without rows runs no plan */
        OC_TRY(hear_idle_ranks(j));
        if (oc_ranks_flag(j->solver->core)) return OUTCORE_CANCELLED;
        return (j->gave_up = is_hopeless(j)) ? OUTCORE_CANCELLED : OUTCORE_OK;
    }
    if (j->krylov.is_weighted && !j->was_weighted) begin_reviews(j, j->krylov.iterations);
    j->was_weighted = j->krylov.is_weighted;
    /* Early reviews pass over the first residuals, which the next may well exceed. */
    if (2 * j->krylov.iterations > j->solver->automatic.first_review ||
        !j->solver->automatic.first_review)
        j->least = fmin(j->least, residual);
    OC_TRY(OC_GROW(j->solver->core, facts->solve.history, facts->solve.history_capacity,
                   facts->solve.history_length + 1));
    facts->solve.history[facts->solve.history_length++] = residual;
    return OUTCORE_OK;
}

static outcore_status is_due(void *context, bool *answer)
{
    return oc_checkpoint_is_due(((const job *)context)->solver, answer);
}

/* An x that has overflowed must not replace the last checkpoint. */
static outcore_status keep(void *context, const oc_multivector *x)
{
    const job *j = context;
    double norm;

    OC_TRY(oc_norm(x, NULL, &norm));
    if (!isfinite(norm)) return OUTCORE_OK;
    OC_TRY(oc_hand_out(j->solver, x, OC_SOLUTIONS, j->x));
    return oc_checkpoint_save(j->solver, j->facts->solve.iterations + j->krylov.iterations);
}

static oc_cycle_shape shape_of(const outcore_solver *solver)
{
    const oc_choice *choice = &solver->iterative.choice;
    bool classical = choice->method == OC_METHOD_GMRES;
    int64_t restart = oc_min(choice->restart, solver->A->rows);

    return (oc_cycle_shape){.classical = classical,
                            .steps = classical ? 1 : oc_min(choice->steps, restart),
                            .restart = restart};
}

static outcore_status prepare(job *j)
{
    const outcore_solver *solver = j->solver;
    const oc_choice *choice = &solver->iterative.choice;
    oc_core *core = solver->core;
    oc_cycle_shape shape = shape_of(solver);
    int64_t rows = solver->A->rows, restart = shape.restart;
    int64_t small_matrices =
        8 * (restart + 1) *
        (5 * restart + shape.steps * oc_precond_map(&solver->iterative.precond)->local_tiles);

    oc_budget_suggest(core, oc_budget_floor(rows) + (restart > 100 ? small_matrices : 0));
    if (!solver->options.dry_run)
        OC_TRY(oc_require_space(core, oc_solve_bytes(choice, rows) /
                                          oc_min(oc_ranks(core), choice->parts)));
    if (solver->iterative.transform.scales) {
        oc_user_vector scale = {.name = "scale",
                                .rows = {0, rows},
                                .parts = 1,
                                .dense = solver->iterative.transform.scales,
                                .column = OC_ROW_SCALE};
        OC_TRY(oc_take_in(solver, scale, OC_EQUATIONS, &j->row_scale));
    }
    OC_TRY(oc_import_row_sizes(solver, &j->row_size));
    oc_operators_init(&j->operators, &solver->iterative.precond);
    j->krylov = (oc_krylov){.system = &j->operators.system,
                            .method = choice->method == OC_METHOD_CG         ? &oc_cg
                                      : choice->method == OC_METHOD_BICGSTAB ? &oc_bicgstab
                                                                             : &oc_gmres,
                            .shape = shape,
                            .row_scale = j->row_scale,
                            .row_size = j->row_size,
                            .tol = solver->options.stopping.tol,
                            .atol = solver->options.stopping.atol,
                            .listen = listen,
                            .is_due = is_due,
                            .keep = keep,
                            .steps_between_offers =
                                choice->precond->stores_matrix ? 1 : STEPS_BETWEEN_OFFERS,
                            .context = j};
    return OUTCORE_OK;
}

static outcore_status predict(job *j, oc_multivector *b)
{
    outcore_status status;

    oc_dry_run_begin(j->solver->core);
    status = oc_krylov_dry_run(&j->krylov, b);
    oc_dry_run_end(j->solver->core);
    return status;
}

/* Where an empty row rules out success, the guess is only measured. */
static outcore_status limit_iterations(job *j, const oc_multivector *b)
{
    const outcore_options *options = &j->solver->options;
    double floor, norm_b;

    j->krylov.max_iterations = options->stopping.max_iterations;
    if (!j->solver->iterative.row_traits.empty_rows || options->dry_run) return OUTCORE_OK;
    OC_TRY(oc_norm_in_empty_rows(j->solver, b, &floor));
    OC_TRY(oc_norm(b, j->row_scale, &norm_b));
    if (floor <= fmax(options->stopping.tol * norm_b, options->stopping.atol)) return OUTCORE_OK;
    j->is_inconsistent = true;
    j->krylov.max_iterations = 0;
    return OUTCORE_OK;
}

static bool is_worse(const oc_krylov *a, const oc_krylov *b)
{
    if (a->end == OC_CONVERGED || a->end == OC_CANCELLED) return a->end == OC_CANCELLED;
    return b->end == OC_CONVERGED ||
           oc_misfit(a->residual, a->scaled_residual) >= oc_misfit(b->residual, b->scaled_residual);
}

static void note_outcome(job *j)
{
    oc_facts *facts = j->facts;

    if (is_worse(&j->krylov, &j->worst)) j->worst = j->krylov;
    facts->solve.residual = fmax(facts->solve.residual, j->krylov.residual);
    if (j->row_size)
        facts->solve.scaled_residual =
            fmax(facts->solve.scaled_residual, j->krylov.scaled_residual);
}

static outcore_status solve_column(job *j, oc_user_vector user_b, oc_user_vector user_x)
{
    const outcore_solver *solver = j->solver;
    oc_multivector *b = NULL, *x = NULL;
    outcore_status status;

    j->facts->solve.history_length = 0;
    begin_reviews(j, 0);
    j->next_roll_call = 0;
    j->x = user_x;
    if ((status =
             oc_import(&solver->iterative.transform, oc_precond_map(&solver->iterative.precond),
                       user_x, OC_SOLUTIONS, true, &x)))
        goto done;
    if ((status = oc_take_in(solver, user_b, OC_RESIDUALS, &b))) goto done;
    if ((status = limit_iterations(j, b))) goto done;
    status = solver->options.dry_run ? predict(j, b) : oc_krylov_solve(&j->krylov, b, &x);
    j->facts->solve.iterations += j->krylov.iterations;
    if (status || solver->options.dry_run) goto done;
    note_outcome(j);
    oc_multivector_destroy(&b);
    status = oc_hand_out(solver, x, OC_SOLUTIONS, user_x);
done:
    oc_multivector_destroy(&x);
    oc_multivector_destroy(&b);
    return status;
}

/* What shows the matrix to be singular, or NULL. */
static const char *sign_of_singularity(const oc_traits *traits)
{
    if (traits->empty_rows) return "has empty rows";
    return traits->sums_vanish ? "has rows that all sum to zero" : NULL;
}

static outcore_status explain_miss(const job *j)
{
    static const char *const cause[] = {
        [OC_OUT_OF_ITERATIONS] = "the iterations ran out",
        [OC_STAGNATED] = "the residual stopped falling; the matrix may be singular",
        [OC_OVERFLOWED] = "the preconditioned matrix overflowed",
        [OC_INDEFINITE] = "the matrix is not positive definite, which cg needs",
        [OC_CANCELLED] = "the solve was cancelled",
    };
    const oc_krylov *worst = &j->worst;
    const char *sign = sign_of_singularity(&j->solver->iterative.row_traits);
    char scaled[64] = "", singular[128] = "";

    if (oc_misfit(worst->residual, worst->scaled_residual) > worst->residual)
        (void)snprintf(scaled, sizeof scaled, ", or %.3g with the rows on a common scale,",
                       worst->scaled_residual);
    if (sign && worst->end != OC_CANCELLED)
        (void)snprintf(singular, sizeof singular,
                       "; the matrix %s, so it is singular, and there may be no solution", sign);
    return oc_fail(j->solver->core,
                   worst->end == OC_CANCELLED && !j->gave_up ? OUTCORE_CANCELLED
                                                             : OUTCORE_UNCONVERGED,
                   "not converged: the residual is %.3g%s after %lld iterations, and the tolerance "
                   "%.3g; %s%s",
                   worst->residual, scaled, (long long)worst->iterations, worst->tolerance,
                   j->gave_up ? "it was falling too slowly" : cause[worst->end], singular);
}

/* Over the second half of the last column's iterations. */
static bool has_poor_rate(const oc_solve_facts *solve)
{
    int64_t last = solve->history_length - 1, steps = last / 2;

    return steps > 0 &&
           solve->history[last] > pow(POOR_RATE, (double)steps) * solve->history[last - steps];
}

static outcore_status judge(const job *j, oc_auto *automatic)
{
    const oc_traits *traits = &j->solver->iterative.row_traits;

    if (j->is_inconsistent)
        return oc_fail(j->solver->core, OUTCORE_ESINGULAR,
                       "the matrix is singular, and there is no solution: row %lld is empty%s",
                       (long long)(traits->first_empty_row + 1),
                       traits->empty_rows > 1 ? ", as are others, but b is not zero in all of them"
                                              : ", but b is not zero there");
    if (j->worst.end != OC_CONVERGED) {
        automatic->may_fall_back = j->worst.end != OC_OUT_OF_ITERATIONS;
        automatic->was_slow =
            j->gave_up || (j->worst.end == OC_OUT_OF_ITERATIONS && has_poor_rate(&j->facts->solve));
        automatic->is_at_floor =
            j->worst.end == OC_STAGNATED &&
            oc_misfit(j->worst.residual, j->worst.scaled_residual) < ROUNDING_FLOOR;
        return explain_miss(j);
    }
    j->facts->status = j->solver->options.dry_run ? "planned" : "solved";
    if (sign_of_singularity(traits) && !j->solver->options.dry_run)
        oc_facts_warn(j->facts, "the matrix %s, so it is singular, and x is one solution of many",
                      sign_of_singularity(traits));
    return OUTCORE_OK;
}

outcore_status oc_iterative_solve(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                                  int64_t columns)
{
    job j = {.solver = solver, .facts = solver->facts};
    oc_core *core = solver->core;
    bool defers_stop = !solver->options.dry_run;
    outcore_status status;

    oc_watch_activity(core, "iterating");
    status = prepare(&j);
    j.facts->solve.iterations = solver->checkpoint.resumed_at;
    /* A request to stop waits for the next pause, so that x and the checkpoint are written. */
    if (defers_stop) oc_watch_defer(core);
    for (; !status && b.column < columns && j.worst.end != OC_CANCELLED; b.column++, x.column++)
        status = solve_column(&j, b, x);
    oc_multivector_destroy(&j.row_scale);
    oc_multivector_destroy(&j.row_size);
    if (!status && j.worst.end != OC_CONVERGED && !j.is_inconsistent)
        status = oc_checkpoint_save(solver, j.facts->solve.iterations);
    if (defers_stop) oc_watch_resume(core);
    return status ? status : judge(&j, &solver->automatic);
}
