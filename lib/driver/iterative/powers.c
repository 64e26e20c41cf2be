/* powers.c: the powers kernel on its own, for use inside other solvers. */
#include "lib/driver/iterative/iterative.h"
#include "lib/driver/iterative/operators.h"

typedef struct {
    const outcore_solver *solver;
    int64_t count;
    oc_multivector **v; /* v_0, ..., v_count */
    oc_step *step;
} series;

static outcore_status sweep_all(series *p)
{
    const oc_layout *layout = p->solver->iterative.present.layout;
    int64_t steps = layout ? layout->steps : 1;
    oc_operators operators;

    oc_operators_init(&operators, &p->solver->iterative.precond, &p->solver->matrix_free.A);
    for (int64_t done = 0; done < p->count; done += steps)
        OC_TRY(oc_sweep_run(&(oc_sweep){.K = operators.system.K,
                                        .start = {p->v[done], 0},
                                        .steps = oc_min(steps, p->count - done),
                                        .step = p->step + done},
                            1));
    return OUTCORE_OK;
}

/* The ledger keeps only the fastest of the repetitions. */
static outcore_status sweep_repeatedly(series *p)
{
    oc_core *core = p->solver->core;
    oc_ledger *ledger = oc_core_ledger(core), before, fastest;

    oc_phase_leave(core);
    before = fastest = *ledger;
    for (int64_t pass = 0; pass < p->solver->options.repeat; pass++) {
        OC_TRY(oc_ranks_meet(core));
        *ledger = before;
        oc_phase_enter(core, OC_PHASE_SOLVE);
        OC_TRY(sweep_all(p));
        oc_phase_leave(core);
        if (pass == 0 || ledger->seconds[OC_PHASE_SOLVE] < fastest.seconds[OC_PHASE_SOLVE])
            fastest = *ledger;
    }
    *ledger = fastest;
    return OUTCORE_OK;
}

static outcore_status predict(series *p)
{
    oc_core *core = p->solver->core;
    outcore_status status;

    oc_phase_enter(core, OC_PHASE_SOLVE);
    oc_dry_run_begin(core);
    status = sweep_all(p);
    oc_dry_run_end(core);
    return status;
}

static outcore_status warn_of_overflow(const series *p, int64_t j)
{
    oc_facts *facts = p->solver->facts;
    oc_ledger *ledger = oc_core_ledger(p->solver->core);
    double norm, kernel_flops = ledger->flops;

    if (*facts->solve.warning) return OUTCORE_OK;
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
    oc_space space = solver->iterative.choice.side == OC_SIDE_LEFT ? OC_SOLUTIONS : OC_RESIDUALS;

    *solver->facts->solve.warning = '\0';
    OC_TRY(oc_take_in_as(solver, v, space, v.parts > 1 || solver->A->is_complex, &p->v[0]));
    for (int64_t j = 0; j < p->count; j++) {
        OC_TRY(oc_multivector_like(p->v[0], 1, OC_BASIS, &p->v[j + 1]));
        p->step[j] = (oc_step){.recurrence = {.scale = 1}, .result = {p->v[j + 1], 0}};
    }
    if (solver->options.dry_run) return predict(p);
    OC_TRY(oc_require_space(solver->core, 0));
    OC_TRY(sweep_repeatedly(p));
    oc_phase_enter(solver->core, OC_PHASE_WRITE);
    for (int64_t j = 1; j <= p->count && out.name; j++) {
        OC_TRY(warn_of_overflow(p, j));
        OC_TRY(oc_hand_out(solver, p->v[j], space, out));
        oc_multivector_destroy(&p->v[j]);
        if (out.array) out.array += oc_length(out.rows) * out.parts;
        out.column++;
    }
    return OUTCORE_OK;
}

outcore_status oc_iterative_powers(outcore_solver *solver, int64_t count, oc_user_vector v,
                                   oc_user_vector out)
{
    oc_core *core = solver->core;
    series p = {.solver = solver, .count = count};
    outcore_status status;

    if (out.name && out.parts < oc_max(v.parts, oc_parts_of(solver->A)))
        return oc_fail(core, OUTCORE_EINVAL, "the result must be complex, since A or v is");
    if (count < 1 || count > INT32_MAX)
        return oc_fail(core, OUTCORE_EINVAL, "cannot take %lld steps; need from 1 to %d",
                       (long long)count, INT32_MAX);
    OC_TRY(oc_alloc(core, &p.v, count + 1, sizeof(oc_multivector *)));
    if (!(status = OC_NEW(core, p.step, count))) status = compute(&p, v, out);
    for (int64_t j = 0; j <= count; j++)
        oc_multivector_destroy(&p.v[j]);
    oc_free(core, p.step);
    oc_free(core, p.v);
    return status;
}
