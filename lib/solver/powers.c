/* powers.c: the powers kernel on its own, for use inside other solvers. */
#include "lib/krylov/pass.h"
#include "lib/solver/iterative.h"
#include "lib/solver/translate.h"

typedef struct {
    const outcore_solver *solver;
    int64_t count;
    oc_panel **v; /* v_0, ..., v_count */
    oc_step *step;
} series;

static outcore_status sweep_all(series *p)
{
    const oc_layout *layout = p->solver->layout;

    for (int64_t done = 0; done < p->count; done += layout->steps) {
        oc_sweep sweep = {layout,
                          layout->K,
                          {p->v[done], 0},
                          oc_min(layout->steps, p->count - done),
                          .step = p->step + done};
        OC_TRY(oc_sweep_run(&sweep));
    }
    return OUTCORE_OK;
}

/* The ledger keeps only the fastest of the repetitions. */
static outcore_status sweep_repeatedly(series *p)
{
    oc_core *core = p->solver->ctx->core;
    oc_ledger *ledger = oc_core_ledger(core), before, fastest;

    oc_phase_leave(core);
    before = fastest = *ledger;
    for (int64_t round = 0; round < p->solver->options.repeat; round++) {
        OC_TRY(oc_ranks_meet(core));
        *ledger = before;
        oc_phase_enter(core, OC_PHASE_SOLVE);
        OC_TRY(sweep_all(p));
        oc_phase_leave(core);
        if (round == 0 || ledger->seconds[OC_PHASE_SOLVE] < fastest.seconds[OC_PHASE_SOLVE])
            fastest = *ledger;
    }
    *ledger = fastest;
    return OUTCORE_OK;
}

static outcore_status foretell(series *p)
{
    oc_core *core = p->solver->ctx->core;
    outcore_status status;

    oc_phase_enter(core, OC_PHASE_SOLVE);
    oc_rehearsal_begin(core);
    status = sweep_all(p);
    oc_rehearsal_end(core);
    return status;
}

static outcore_status warn_of_overflow(const series *p, int64_t j)
{
    oc_facts *facts = &p->solver->ctx->facts;
    oc_ledger *ledger = oc_core_ledger(p->solver->ctx->core);
    double norm, kernel_flops = ledger->flops;

    if (*facts->warning) return OUTCORE_OK;
    OC_TRY(oc_norm(p->v[j], NULL, &norm));
    ledger->flops = kernel_flops; /* which users compare with the papers' */
    if (!isfinite(norm))
        oc_facts_warn(facts,
                      "the powers overflow from step %lld on; scale the matrix, or take fewer",
                      (long long)j);
    return OUTCORE_OK;
}

/* Taking v in is set-up and handing the results out is writing, so that the solve is the sweeps. */
static outcore_status compute(series *p, oc_user_vector v, oc_user_vector out)
{
    const outcore_solver *solver = p->solver;
    oc_space space = solver->choice.side == OC_SIDE_LEFT ? OC_SOLUTIONS : OC_RESIDUALS;

    *solver->ctx->facts.warning = '\0';
    OC_TRY(oc_import(solver, v, space, false, &p->v[0]));
    for (int64_t j = 0; j < p->count; j++) {
        OC_TRY(oc_panel_create(solver->layout, 1, OC_BASIS, &p->v[j + 1]));
        p->step[j] = (oc_step){{.scale = 1}, {p->v[j + 1], 0}};
    }
    if (solver->options.dry_run) return foretell(p);
    OC_TRY(oc_require_space(solver->ctx->core, 0));
    OC_TRY(sweep_repeatedly(p));
    oc_phase_enter(solver->ctx->core, OC_PHASE_WRITE);
    for (int64_t j = 1; j <= p->count && out.name; j++) {
        OC_TRY(warn_of_overflow(p, j));
        OC_TRY(oc_export(solver, p->v[j], space, out));
        oc_panel_destroy(&p->v[j]);
        if (out.array) out.array += oc_length(out.rows);
        out.column++;
    }
    return OUTCORE_OK;
}

static outcore_status take_powers(outcore_solver *solver, int64_t count, oc_user_vector v,
                                  oc_user_vector out)
{
    oc_core *core = solver->ctx->core;
    series p = {solver, count, .v = NULL};
    outcore_status status;

    if (v.parts > 1 || out.parts > 1)
        return oc_fail(core, OUTCORE_EINVAL, "the powers kernel takes no complex numbers");
    if (count < 1 || count > INT32_MAX)
        return oc_fail(core, OUTCORE_EINVAL, "cannot take %lld steps; need from 1 to %d",
                       (long long)count, INT32_MAX);
    OC_TRY(oc_alloc(core, &p.v, count + 1, sizeof(oc_panel *)));
    if (!(status = OC_NEW(core, p.step, count))) status = compute(&p, v, out);
    for (int64_t j = 0; j <= count; j++)
        oc_panel_destroy(&p.v[j]);
    oc_free(core, p.step);
    oc_free(core, p.v);
    return status;
}

outcore_status outcore_solver_powers(outcore_solver *solver, int64_t steps, const double *v,
                                     double *powers)
{
    oc_user_vector start, out;
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = oc_solver_begin(solver, OC_PHASE_SETUP);
    if (!status) status = oc_ladder_want_layout(solver);
    if (!status) status = oc_user_array(solver, "v", v, &start);
    if (!status) status = oc_user_array(solver, "powers", powers, &out);
    if (!status) status = take_powers(solver, steps, start, out);
    return oc_solver_end(solver, status);
}

static outcore_status take_powers_of_vectors(outcore_solver *solver, const outcore_vectors *v,
                                             outcore_vectors *powers)
{
    oc_user_vector start, out = {0};

    OC_TRY(oc_ladder_want_layout(solver));
    OC_TRY(oc_user_columns(solver, "the starting vector", v, &start));
    if (powers) OC_TRY(oc_user_columns(solver, "the result", powers, &out));
    if (v->dense->columns != 1)
        return oc_fail(solver->ctx->core, OUTCORE_EINVAL,
                       "the starting vector has %lld columns, not one",
                       (long long)v->dense->columns);
    return take_powers(solver, powers ? powers->dense->columns : solver->choice.steps, start, out);
}

outcore_status outcore_solver_powers_vectors(outcore_solver *solver, const outcore_vectors *v,
                                             outcore_vectors *powers)
{
    outcore_status status;

    if (!solver) return OUTCORE_EINVAL;
    status = oc_solver_begin(solver, OC_PHASE_SETUP);
    return oc_solver_end(solver, status ? status : take_powers_of_vectors(solver, v, powers));
}
