#include "lib/driver/iterative/monitor.h"

#include "ooc/host.h"
#include "ooc/watch.h"

enum { ITERATIONS_BETWEEN_ROLL_CALLS = 16 };

/* Asking whether a checkpoint is due takes a reduction, which only a whole cycle of multigrid
 * dwarfs. */
enum { STEPS_BETWEEN_OFFERS = 20 };

/* Reviews come at doubling intervals, the first once news has had time to cross the graph. Each
 * takes the fall since the one before to go on. */
static bool is_hopeless(oc_monitor *m)
{
    int64_t now = m->krylov->iterations, patience = m->batch->solver->automatic.patience;
    double needed = (double)(now - m->last_review) * log(m->least / m->krylov->tolerance);
    bool is_slow =
        m->last_review > 0 && needed > (double)patience * log(m->least_before / m->least);

    if (!patience || now < m->next_review) return false;
    m->least_before = m->least;
    m->last_review = now;
    m->next_review = 2 * now;
    return is_slow;
}

static void begin_reviews(oc_monitor *m, int64_t iterations)
{
    int64_t first = m->batch->solver->automatic.first_review;

    m->last_review = 0;
    m->next_review =
        iterations +
        (first ? first : oc_min(oc_max(m->batch->solver->iterative.choice.levels / 2, 50), 500));
    m->least = INFINITY;
}

/* A request to stop rides on the next reduction, to which a rank without rows adds nothing. */
static outcore_status hear_idle_ranks(oc_batch *b, int64_t iterations)
{
    oc_core *core = b->solver->core;

    if (oc_precond_map(&b->solver->iterative.precond)->parts >= oc_ranks(core) ||
        iterations < b->next_roll_call)
        return OUTCORE_OK;
    b->next_roll_call = iterations + ITERATIONS_BETWEEN_ROLL_CALLS;
    return oc_ranks_max(core, &(int64_t){0}, 1);
}

/* The user hears of each iteration from the column that gets there first. */
static void tell_progress(oc_batch *b, int64_t iterations, double residual)
{
    const outcore_solver *solver = b->solver;
    int stop;

    if (!solver->progress || (b->columns > 1 && iterations <= b->told)) return;
    b->told = iterations;
    oc_host_callback_begin(solver->core);
    stop = solver->progress(solver->user, iterations, residual);
    oc_host_callback_end(solver->core);
    if (stop) oc_ranks_raise_flag(solver->core);
}

static outcore_status pause_at(oc_monitor *m, double residual)
{
    oc_batch *b = m->batch;
    oc_core *core = b->solver->core;

    tell_progress(b, m->krylov->iterations, residual);
    OC_TRY(oc_watch_poll(core, NAN)); /* a rank without rows runs no plan */
    OC_TRY(hear_idle_ranks(b, m->krylov->iterations));
    if (oc_ranks_flag(core)) {
        b->gave_up = false;
        return OUTCORE_CANCELLED;
    }
    b->gave_up = b->gave_up || is_hopeless(m);
    return b->gave_up ? OUTCORE_CANCELLED : OUTCORE_OK;
}

/* The report has the history of the last column. */
static outcore_status listen(void *context, double residual, bool pause)
{
    oc_monitor *m = context;
    const outcore_solver *solver = m->batch->solver;
    const int64_t first_review = solver->automatic.first_review;
    oc_solve_facts *facts = &solver->facts->solve;

    if (pause) return pause_at(m, residual);
    if (m->krylov->is_weighted && !m->was_weighted) begin_reviews(m, m->krylov->iterations);
    m->was_weighted = m->krylov->is_weighted;
    /* Early reviews pass over the first residuals, which the next may well exceed. */
    if (2 * m->krylov->iterations > first_review || !first_review)
        m->least = fmin(m->least, residual);
    if (m != &m->batch->monitor[m->batch->columns - 1]) return OUTCORE_OK;
    OC_TRY(
        OC_GROW(solver->core, facts->history, facts->history_capacity, facts->history_length + 1));
    facts->history[facts->history_length++] = residual;
    return OUTCORE_OK;
}

static outcore_status is_due(void *context, bool *answer)
{
    return oc_checkpoint_is_due(((const oc_monitor *)context)->batch->solver, answer);
}

/* An x that has overflowed must not replace that of the last checkpoint. */
static outcore_status keep(void *context, const oc_multivector *x)
{
    const oc_monitor *m = context;
    double norm;

    OC_TRY(oc_norm(x, NULL, &norm));
    return isfinite(norm) ? oc_hand_out(m->batch->solver, x, OC_SOLUTIONS, m->x) : OUTCORE_OK;
}

static outcore_status save(void *context)
{
    const oc_batch *b = ((const oc_monitor *)context)->batch;

    return oc_checkpoint_save(b->solver,
                              b->solver->facts->solve.iterations + oc_batch_iterations(b));
}

oc_krylov *oc_batch_add(oc_batch *b, const oc_krylov *model, oc_user_vector x)
{
    oc_krylov *krylov = &b->krylov[b->columns];
    oc_monitor *m = &b->monitor[b->columns++];

    *m = (oc_monitor){.batch = b, .krylov = krylov, .x = x};
    begin_reviews(m, 0);
    *krylov = *model;
    krylov->listen = listen;
    krylov->is_due = is_due;
    krylov->keep = keep;
    krylov->save = save;
    krylov->steps_between_offers =
        b->solver->iterative.precond.kind->stores_matrix ? 1 : STEPS_BETWEEN_OFFERS;
    krylov->context = m;
    return krylov;
}

int64_t oc_batch_iterations(const oc_batch *b)
{
    int64_t sum = 0;

    for (int64_t k = 0; k < b->columns; k++)
        sum += b->krylov[k].iterations;
    return sum;
}
