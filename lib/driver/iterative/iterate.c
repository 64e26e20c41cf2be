/* iterate.c: iterative solves, one batch of columns after another. */
#include "lib/driver/iterative/monitor.h"
#include "lib/driver/iterative/operators.h"
#include "lib/driver/iterative/outcome.h"
#include "ooc/watch.h"

typedef struct {
    outcore_solver *solver;
    oc_operators operators;
    oc_multivector *row_scale, *row_size;
    oc_krylov model; /* what the columns have in common */
    int64_t batch;   /* columns at a time */
    oc_outcome outcome;
} job;

/* ---- For all columns ---- */

static oc_cycle_shape shape_of(const outcore_solver *solver)
{
    const oc_choice *choice = &solver->iterative.choice;
    bool classical = choice->method == OC_METHOD_GMRES;
    int64_t restart = oc_min(choice->restart, solver->A->rows);

    return (oc_cycle_shape){
        .classical = classical,
        .steps = classical ? 1 : oc_min(choice->steps, restart ? restart : solver->A->rows),
        .restart = restart,
        .early_restart = choice->early_restart};
}

static const oc_krylov_method *method_of(oc_method method)
{
    switch (method) {
    case OC_METHOD_CG: return &oc_cg;
    case OC_METHOD_CA_CG: return &oc_ca_cg;
    case OC_METHOD_BICGSTAB: return &oc_bicgstab;
    default: return &oc_gmres;
    }
}

/* Each system has small matrices and a plan of its own, so long ones are solved alone. */
static outcore_status claim_room(job *j, bool is_complex, int64_t columns)
{
    const outcore_solver *solver = j->solver;
    const oc_precond *M = &solver->iterative.precond;
    const oc_cycle_shape shape = shape_of(solver);
    oc_choice choice = solver->iterative.choice;
    int64_t rows = solver->A->rows, restart = shape.restart;
    int64_t small_matrices =
        8 * (restart + 1) * oc_parts(is_complex) *
        (5 * restart + shape.steps * oc_precond_map(M)->local_tiles * oc_parts(is_complex));

    choice.is_complex = is_complex;
    j->batch =
        restart > 100
            ? 1
            : oc_choose_batch(&choice, solver->A,
                              M->product ? M->bytes : oc_layout_bytes(&choice, solver->A), columns);
    oc_budget_suggest(solver->core, oc_budget_floor(rows) + (restart > 100 ? small_matrices : 0));
    if (solver->options.dry_run) return OUTCORE_OK;
    return oc_require_space(solver->core, j->batch * oc_solve_bytes(&choice, rows) /
                                              oc_min(oc_ranks(solver->core), choice.parts));
}

static outcore_status prepare(job *j, bool is_complex, int64_t columns)
{
    const outcore_solver *solver = j->solver;

    OC_TRY(claim_room(j, is_complex, oc_max(columns, 1)));
    OC_TRY(oc_import_row_scales(&solver->iterative.transform,
                                oc_precond_map(&solver->iterative.precond), &j->row_scale));
    OC_TRY(oc_import_row_sizes(solver, &j->row_size));
    oc_operators_init(&j->operators, &solver->iterative.precond, &solver->matrix_free.A);
    j->model = (oc_krylov){.system = &j->operators.system,
                           .method = method_of(solver->iterative.choice.method),
                           .shape = shape_of(solver),
                           .row_scale = j->row_scale,
                           .row_size = j->row_size,
                           .tol = solver->options.stopping.tol,
                           .atol = solver->options.stopping.atol,
                           .max_iterations = solver->options.stopping.max_iterations};
    return OUTCORE_OK;
}

/* ---- One batch ---- */

/* Where an empty row rules out success, the guess is only measured. */
static outcore_status check_empty_rows(job *j, oc_krylov *column)
{
    double floor, norm_b;

    if (!j->solver->iterative.present.row_traits.empty_rows || oc_is_matrix_free(j->solver))
        return OUTCORE_OK;
    OC_TRY(oc_norm_in_empty_rows(j->solver, column->b, &floor));
    OC_TRY(oc_norm(column->b, j->row_scale, &norm_b));
    if (floor <= fmax(column->tol * norm_b, column->atol)) return OUTCORE_OK;
    j->outcome.is_inconsistent = true;
    column->max_iterations = 0;
    return OUTCORE_OK;
}

static outcore_status take_column(job *j, oc_batch *batch, oc_user_vector b, oc_user_vector x)
{
    const outcore_solver *solver = j->solver;
    oc_krylov *column = oc_batch_add(batch, &j->model, x);

    OC_TRY(oc_import(&solver->iterative.transform, oc_precond_map(&solver->iterative.precond), x,
                     OC_SOLUTIONS, true, &column->x));
    OC_TRY(oc_take_in_as(solver, b, OC_RESIDUALS, x.parts > 1, &column->b));
    if (!solver->options.dry_run) return check_empty_rows(j, column);
    oc_multivector_destroy(&column->x);
    return OUTCORE_OK;
}

static outcore_status predict(oc_batch *batch)
{
    outcore_status status;

    oc_dry_run_begin(batch->solver->core);
    status = oc_krylov_dry_run(batch->krylov, batch->columns);
    oc_dry_run_end(batch->solver->core);
    return status;
}

static outcore_status hand_back(job *j, oc_batch *batch)
{
    j->outcome.gave_up = batch->gave_up;
    for (int64_t k = 0; k < batch->columns; k++) {
        oc_outcome_note(&j->outcome, &batch->krylov[k]);
        oc_multivector_destroy(&batch->krylov[k].b);
    }
    for (int64_t k = 0; k < batch->columns; k++) {
        OC_TRY(oc_hand_out(j->solver, batch->krylov[k].x, OC_SOLUTIONS, batch->monitor[k].x));
        oc_multivector_destroy(&batch->krylov[k].x);
    }
    return OUTCORE_OK;
}

static outcore_status solve_batch(job *j, oc_user_vector b, oc_user_vector x, int64_t columns)
{
    oc_solve_facts *facts = &j->solver->facts->solve;
    const bool is_dry_run = j->solver->options.dry_run;
    oc_batch batch = {.solver = j->solver};
    outcore_status status = OUTCORE_OK;

    facts->history_length = 0;
    for (; !status && batch.columns < columns; b.column++, x.column++)
        status = take_column(j, &batch, b, x);
    if (!status) status = is_dry_run ? predict(&batch) : oc_krylov_solve(batch.krylov, columns);
    facts->iterations += oc_batch_iterations(&batch);
    if (!status && !is_dry_run) status = hand_back(j, &batch);
    for (int64_t k = 0; k < batch.columns; k++) {
        oc_multivector_destroy(&batch.krylov[k].x);
        oc_multivector_destroy(&batch.krylov[k].b);
    }
    return status;
}

outcore_status oc_iterative_solve(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                                  int64_t columns)
{
    job j = {.solver = solver, .outcome = {.solver = solver}};
    oc_core *core = solver->core;
    bool defers_stop = !solver->options.dry_run;
    outcore_status status;

    oc_watch_activity(core, "iterating");
    status = prepare(&j, x.parts > 1, columns);
    solver->facts->solve.iterations = solver->checkpoint.resumed_at;
    /* A request to stop waits for the next pause, so that x and the checkpoint are written. */
    if (defers_stop) oc_watch_defer(core);
    for (; !status && b.column < columns && j.outcome.worst.end != OC_CANCELLED;
         b.column += j.batch, x.column += j.batch)
        status = solve_batch(&j, b, x, oc_min(j.batch, columns - b.column));
    oc_multivector_destroy(&j.row_scale);
    oc_multivector_destroy(&j.row_size);
    if (!status && j.outcome.worst.end != OC_CONVERGED && !j.outcome.is_inconsistent)
        status = oc_checkpoint_save(solver, solver->facts->solve.iterations);
    if (defers_stop) oc_watch_resume(core);
    return status ? status : oc_outcome_judge(&j.outcome);
}
