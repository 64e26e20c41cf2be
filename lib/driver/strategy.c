/* strategy.c: a failure that the next strategy is to mend may have struck one rank only, so the
 * ranks agree on the outcome of every attempt. */
#include "lib/driver/strategy.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "lib/driver/open_options.h"

/* A complete factorization takes a minute, or hours. */
#define AFFORDABLE_FLOPS 3e12
#define CONCEIVABLE_FLOPS 1e15

enum { SHORT_PATIENCE = 1000 };

/* Multigrid takes tens of iterations where it works at all, and costs as much as a few hundred with
 * ILU0. The residual of CG may rise for long before it falls, but it shows at once if A is
 * indefinite. */
enum {
    MULTIGRID_PATIENCE = 200,
    MULTIGRID_REVIEW = 6,
    MULTIGRID_REVIEW_IN_CG = 15,
    PATIENCE_BEFORE_MULTIGRID = 300,
    REVIEW_BEFORE_MULTIGRID = 30
};

/* On such a graph ILU0 costs several times as much for each iteration, and saves few. */
enum { GAUSS_SEIDEL_PATIENCE = 1000, GAUSS_SEIDEL_REVIEW = 20 };

/* ---- The order of the strategies ---- */

/* Gauss-Seidel, and multigrid that comes first, are only trials. So even without fallbacks, what
 * ILU0 can solve is solved.
 */
static bool is_trial(const oc_auto *l)
{
    return l->strategy == OC_QUICK_DIRECT || l->strategy == OC_GAUSS_SEIDEL ||
           (l->strategy == OC_MULTIGRID && l->multigrid == OC_MULTIGRID_BEFORE_ILU0);
}

static oc_strategy strategy_after(const outcore_solver *solver)
{
    const oc_auto *l = &solver->automatic;
    const outcore_options *asked = &solver->asked;
    bool may_factor = oc_is_all_open(solver) && !(l->spent >> OC_LAST_DIRECT & 1);
    bool has_stronger = oc_is_precond_open(asked) || oc_may_even_rows(solver) ||
                        (!asked->method && oc_is_cg(solver->options.method));

    if (l->strategy == OC_MULTIGRID && l->is_at_floor)
        return may_factor && asked->fallback && l->direct_flops <= CONCEIVABLE_FLOPS
                   ? OC_LAST_DIRECT
                   : OC_NO_STRATEGY;
    if (is_trial(l)) return OC_FIRST_ITERATIVE;
    if (l->strategy == OC_LAST_DIRECT || !asked->fallback || asked->dry_run) return OC_NO_STRATEGY;
    if (l->strategy == OC_FIRST_ITERATIVE && l->multigrid == OC_MULTIGRID_AFTER_ILU0 &&
        !(l->spent >> OC_MULTIGRID & 1))
        return OC_MULTIGRID;
    if (may_factor && l->direct_flops <= AFFORDABLE_FLOPS) return OC_LAST_DIRECT;
    if (l->strategy < OC_STRONGER && has_stronger && !(l->spent >> OC_STRONGER & 1))
        return OC_STRONGER;
    return may_factor && l->direct_flops <= CONCEIVABLE_FLOPS ? OC_LAST_DIRECT : OC_NO_STRATEGY;
}

static outcore_status take_strategy(outcore_solver *solver, oc_strategy strategy)
{
    if (solver->family) solver->family->clear(solver);
    solver->is_ready = solver->automatic.may_fall_back = false;
    solver->automatic.strategy = strategy;
    solver->family = oc_is_direct(strategy) ? &oc_direct_family : &oc_iterative_family;
    OC_TRY(oc_complete_options(solver));
    return oc_solver_prepare(solver, solver->family->set_up);
}

/* ---- Falling back ---- */

static void tell_of_failure(outcore_solver *solver)
{
    oc_auto *l = &solver->automatic;
    const outcore_options *o = &solver->options;
    size_t told = strlen(l->story);
    bool direct = solver->family == &oc_direct_family;

    (void)snprintf(l->story + told, sizeof l->story - told, "%s%s%s%s: %s", told ? ". Then " : "",
                   oc_choice_name("method", (int)(direct ? oc_direct_method(solver) : o->method)),
                   direct ? "" : " with ", direct ? "" : o->precond->name,
                   oc_failure_message(solver->core));
    l->why = NULL;
    solver->has_traits = false;
    oc_failure_clear(solver->core);
}

/* If no strategy from here on can be set up, it returns to `refuge`, for good. */
static outcore_status fall_back(outcore_solver *solver, oc_strategy strategy, oc_strategy refuge)
{
    oc_auto *l = &solver->automatic;

    for (;;) {
        outcore_status status = oc_ranks_agree(solver->core, take_strategy(solver, strategy));
        bool lacks_room = status == OUTCORE_ENOMEM || status == OUTCORE_EIO;
        int64_t broke_down =
            status == OUTCORE_ESINGULAR && (l->may_fall_back || strategy == OC_MULTIGRID);

        /* A rank may have heard of the failure before it met the pivot itself. */
        if (status == OUTCORE_ESINGULAR) OC_TRY(oc_ranks_max(solver->core, &broke_down, 1));
        if (strategy == refuge || !(broke_down || (lacks_room && strategy != OC_FIRST_ITERATIVE)))
            return status;
        l->spent |= 1U << strategy;
        if (strategy == OC_LAST_DIRECT && refuge) l->strategy = refuge;
        if (!(strategy = strategy_after(solver)) && !(strategy = refuge)) return status;
        tell_of_failure(solver);
    }
}

outcore_status oc_auto_set_up(outcore_solver *solver)
{
    oc_strategy strategy = OC_NO_STRATEGY;
    outcore_status status;

    solver->automatic.direct_flops = INFINITY;
    status = oc_ranks_agree(solver->core, oc_find_first_strategy(solver, &strategy));
    if (status) oc_direct_family.clear(solver); /* of any analysis that was made ahead */
    return status ? status : fall_back(solver, strategy, OC_NO_STRATEGY);
}

outcore_status oc_auto_update(outcore_solver *solver)
{
    bool has_picked_cg = !solver->asked.method && oc_is_cg(solver->options.method);

    if (has_picked_cg) OC_TRY(oc_solver_find_traits(solver));
    if (!has_picked_cg || oc_suits_cg(solver->traits))
        return oc_solver_prepare(solver, solver->family->update);
    solver->automatic.why = NULL;
    return take_strategy(solver, solver->automatic.strategy == OC_MULTIGRID && !solver->traits.zeros
                                     ? OC_MULTIGRID
                                     : OC_FIRST_ITERATIVE);
}

outcore_status oc_auto_want_layout(outcore_solver *solver)
{
    if (solver->family == &oc_iterative_family) return OUTCORE_OK;
    if (solver->automatic.strategy != OC_QUICK_DIRECT)
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "a direct method, such as gesp, has no powers kernel");
    solver->automatic.why = NULL;
    return take_strategy(solver, OC_FIRST_ITERATIVE);
}

/* ---- Solving ---- */

static void set_patience(outcore_solver *solver, oc_strategy next)
{
    oc_auto *l = &solver->automatic;
    bool is_cheap = next == OC_LAST_DIRECT && l->direct_flops <= AFFORDABLE_FLOPS;

    l->patience = !next ? 0 : is_cheap ? SHORT_PATIENCE : solver->options.stopping.max_iterations;
    l->first_review = 0;
    if (l->strategy == OC_GAUSS_SEIDEL) {
        l->patience = next ? GAUSS_SEIDEL_PATIENCE : 0;
        l->first_review = GAUSS_SEIDEL_REVIEW;
    } else if (l->was_multigrid_slow) {
        if (next == OC_MULTIGRID) l->patience = SHORT_PATIENCE;
    } else if (next == OC_MULTIGRID && solver->options.method != OC_METHOD_BICGSTAB) {
        l->patience = PATIENCE_BEFORE_MULTIGRID;
        l->first_review = REVIEW_BEFORE_MULTIGRID;
    } else if (next && l->strategy == OC_MULTIGRID) {
        bool is_cg = oc_is_cg(solver->options.method);

        /* ILU0 is no help to an elastic body whose rotations are unknown. */
        l->patience =
            is_cg && solver->iterative.precond.block_size > 1 ? SHORT_PATIENCE : MULTIGRID_PATIENCE;
        l->first_review = is_cg ? MULTIGRID_REVIEW_IN_CG : MULTIGRID_REVIEW;
        if (is_cg && l->patience == SHORT_PATIENCE) l->first_review = 0;
    }
}

static outcore_status attempt(outcore_solver *solver, oc_strategy next, oc_user_vector b,
                              oc_user_vector x, int64_t columns)
{
    oc_auto *l = &solver->automatic;
    outcore_status status;

    set_patience(solver, next);
    l->may_fall_back = l->was_slow = l->is_at_floor = false;
    oc_facts_forget_solve(solver->facts);
    oc_phase_enter(solver->core, OC_PHASE_SOLVE);
    status = oc_ranks_agree(solver->core, solver->family->solve(solver, b, x, columns));
    l->has_solved |= !status && !solver->options.dry_run;
    l->may_fall_back |= l->was_slow && is_trial(l);
    return status;
}

/* CG that is slow with multigrid may be slower still with ILU0. */
static outcore_status go_on_to(outcore_solver *solver, oc_strategy next)
{
    oc_auto *l = &solver->automatic;

    if (l->strategy == OC_MULTIGRID && is_trial(l) && l->was_slow &&
        oc_is_cg(solver->options.method)) {
        l->was_multigrid_slow = true;
        l->multigrid = OC_MULTIGRID_AFTER_ILU0;
    }
    l->is_at_floor = false;
    tell_of_failure(solver);
    oc_phase_enter(solver->core, OC_PHASE_SETUP);
    return fall_back(solver, next, l->strategy);
}

/* The image of a random vector is a b that is consistent even if A is singular. */
static outcore_status make_test_system(const oc_matrix *A, oc_dense **b, oc_dense **x)
{
    double value[OC_STRETCH];

    OC_TRY(oc_dense_create(A->core, oc_length(A->own), 1, x));
    for (int64_t first = 0, count; (count = oc_min(OC_STRETCH, (*x)->rows - first));
         first += count) {
        for (int64_t k = 0; k < count; k++)
            value[k] =
                (double)(oc_scramble((uint64_t)(A->own.first + first + k + 1)) >> 32) * 0x1p-32;
        OC_TRY(oc_dense_set(*x, 0, first, count, value));
    }
    if (oc_ranks(A->core) > 1) OC_TRY(oc_dense_join(x));
    OC_TRY(oc_dense_create_numbers(A->core, oc_length(A->own), 1, A->is_complex, b));
    OC_TRY(oc_matrix_multiply(A, *x, *b));
    OC_TRY(oc_ranks_meet(A->core));
    oc_dense_destroy(x);
    return oc_dense_create_numbers(A->core, oc_length(A->own), 1, A->is_complex, x);
}

/* Saved, a preconditioner has no fallback. So multigrid must have solved a system first, and so
 * must any that may be meant for waves. */
static bool is_unproven(const outcore_solver *solver)
{
    const oc_auto *l = &solver->automatic;

    if (l->has_solved || solver->options.transpose || oc_is_direct(l->strategy)) return false;
    return (l->strategy == OC_MULTIGRID && is_trial(l)) ||
           (solver->A->is_complex && oc_is_all_open(solver) && strategy_after(solver));
}

static outcore_status solve_test_system(outcore_solver *solver, oc_strategy next)
{
    oc_user_vector b = {.name = "b", .rows = solver->A->own, .parts = oc_parts_of(solver->A)},
                   x = b;
    outcore_progress *progress = solver->progress;
    outcore_status status;

    solver->progress = NULL;
    solver->checkpoint.is_open = false;
    status = oc_ranks_agree(solver->core, make_test_system(solver->A, &b.dense, &x.dense));
    if (!status) status = attempt(solver, next, b, x, 1);
    solver->progress = progress;
    oc_dense_destroy(&b.dense);
    oc_dense_destroy(&x.dense);
    oc_facts_forget_solve(solver->facts);
    return status;
}

outcore_status oc_auto_conclude_trial(outcore_solver *solver)
{
    oc_auto *l = &solver->automatic;
    outcore_status status = OUTCORE_OK;

    if (l->strategy == OC_GAUSS_SEIDEL) { /* which has nothing to save */
        l->why = NULL;
        return take_strategy(solver, OC_FIRST_ITERATIVE);
    }
    if (!is_unproven(solver)) return OUTCORE_OK;
    do {
        oc_strategy next = strategy_after(solver);

        status = solve_test_system(solver, next);
        if (status == OUTCORE_UNCONVERGED && l->may_fall_back && !l->is_at_floor)
            status = go_on_to(solver, next);
    } while (!status && is_unproven(solver));
    if (status == OUTCORE_UNCONVERGED) {
        oc_failure_clear(solver->core);
        status = OUTCORE_OK;
    }
    l->is_at_floor = false;
    solver->facts->status = "done";
    oc_phase_enter(solver->core, OC_PHASE_WRITE);
    return status == OUTCORE_CANCELLED ? OUTCORE_ESTOPPED : status;
}

/* A stop finds each rank at another point of any set-up that the solve had begun. The solver stays
 * ready only if it is whole on all of them. After an earlier strategy, x holds that strategy's
 * best. */
static outcore_status end_stopped(outcore_solver *solver, bool has_x)
{
    oc_core *core = solver->core;
    int64_t is_whole = solver->is_ready &&
                       (solver->family != &oc_direct_family || solver->direct.factors.factored);

    oc_matrix_destroy(&solver->direct.factors.transpose);
    OC_TRY(oc_ranks_min(core, &is_whole, 1));
    if (!(solver->is_ready = is_whole)) solver->family->clear(solver);
    if (!has_x) return OUTCORE_ESTOPPED;
    oc_failure_clear(core);
    return oc_fail(core, OUTCORE_CANCELLED, "not converged: the solve was cancelled after %s",
                   solver->automatic.story);
}

/* So that x, which is b, can be spoilt by a strategy that fails. */
static outcore_status set_aside(oc_core *core, oc_user_vector *b, int64_t columns, oc_dense **copy)
{
    oc_user_vector from = *b;
    int64_t rows = oc_length(b->rows) * b->parts;
    double value[OC_STRETCH];

    OC_TRY(oc_dense_create_numbers(core, oc_length(b->rows), columns, b->parts > 1, copy));
    for (; from.column < columns; from.column++)
        for (int64_t done = 0, count; (count = oc_min(OC_STRETCH, rows - done)); done += count) {
            OC_TRY(oc_user_get(core, from, done, count, value));
            OC_TRY(oc_dense_set(*copy, from.column, done, count, value));
        }
    b->array = NULL;
    b->dense = *copy;
    return OUTCORE_OK;
}

static oc_strategy strategy_for_failure(const outcore_solver *solver)
{
    return oc_is_direct(solver->automatic.strategy) ? OC_NO_STRATEGY : strategy_after(solver);
}

/* Each strategy goes on from the best x of the one before. */
outcore_status oc_auto_solve(outcore_solver *solver, outcore_status status, oc_user_vector b,
                             oc_user_vector x, int64_t columns)
{
    oc_core *core = solver->core;
    int64_t spoils_b = b.dense ? b.dense == x.dense : b.array && b.array == x.array;
    bool has_x = false;
    oc_dense *copy_of_b = NULL;

    if (!status) status = oc_ranks_max(core, &spoils_b, 1);
    if (!status && spoils_b && *solver->options.checkpoint)
        status = oc_fail(core, OUTCORE_EINVAL, "a checkpoint needs x apart from b");
    if (!status && spoils_b && strategy_for_failure(solver))
        status = set_aside(core, &b, columns, &copy_of_b);
    if (!status) status = oc_checkpoint_open(solver, b, x, columns);
    status = oc_ranks_agree(core, status);
    if (!status) solver->facts->solve.resumed_at = solver->checkpoint.resumed_at;
    while (!status) {
        oc_strategy next = strategy_for_failure(solver);

        status = attempt(solver, next, b, x, columns);
        if (!status) oc_checkpoint_remove(solver);
        if (next && solver->automatic.is_at_floor) next = strategy_after(solver);
        if (status != OUTCORE_UNCONVERGED || !solver->automatic.may_fall_back || !next) break;
        has_x = true;
        status = go_on_to(solver, next);
    }
    solver->automatic.is_at_floor = false;
    if (!status && solver->options.stopping.tol >= 1)
        oc_facts_warn(solver->facts, "tol is %g, which even x = 0 meets; a usual one is 1e-8",
                      solver->options.stopping.tol);
    oc_dense_destroy(&copy_of_b);
    return status == OUTCORE_ESTOPPED ? end_stopped(solver, has_x) : status;
}
