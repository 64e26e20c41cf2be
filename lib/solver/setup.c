/* setup.c: from the user's matrix to a layout, the first time and for new values. */
#include "lib/solver/setup.h"

#include <math.h>

#include "lib/matrix/equilibrate.h"

outcore_status oc_require_space(oc_core *core, int64_t more)
{
    oc_usage usage = oc_core_usage(core);
    int64_t total = usage.blocks + more;

    /* Blocks that return to memory keep their place on disk, so the budget spares it little. */
    return total + usage.held > usage.budget ? oc_scratch_require(core, total - usage.budget / 2)
                                             : OUTCORE_OK;
}

outcore_status oc_solver_require_rows(const outcore_solver *solver)
{
    int64_t row;

    if (solver->layout->empty_row < 0) return OUTCORE_OK;
    OC_TRY(oc_user_row(solver, solver->layout->empty_row, &row));
    return oc_fail(solver->A->core, OUTCORE_ESINGULAR, "the matrix is singular: row %lld is empty",
                   (long long)(row + 1));
}

static outcore_status explain_zero_pivot(const outcore_solver *solver)
{
    int64_t row;

    OC_TRY(oc_solver_require_rows(solver));
    OC_TRY(oc_user_row(solver, solver->layout->zero_pivot, &row));
    return oc_fail(solver->A->core, OUTCORE_ESINGULAR,
                   "ILU0 met a zero pivot in row %lld: the matrix is singular, or needs its rows "
                   "exchanged; precond \"none\" needs no pivots",
                   (long long)(row + 1));
}

static outcore_status take_matrix_in(oc_setup *s)
{
    oc_matrix *A;

    if (!s->solver->scales && !s->solver->position) return OUTCORE_OK;
    OC_TRY(oc_import_matrix(s->solver, s->A, OC_SOLUTIONS, OC_RESIDUALS, &A));
    oc_setup_go_on_with(s, A);
    return OUTCORE_OK;
}

static outcore_status scale(oc_setup *s)
{
    const oc_choice *choice = &s->solver->choice;

    if (choice->scale == OC_SCALE_EQUILIBRATE)
        OC_TRY(oc_matrix_equilibrate(s->A, choice->method == OC_METHOD_CG, &s->solver->scales));
    return take_matrix_in(s);
}

static outcore_status lay_out(oc_setup *s)
{
    outcore_solver *solver = s->solver;
    const oc_choice *choice = &solver->choice;
    oc_layout_request request = {{s->A, s->extra[0], s->extra[1]},
                                 choice->K,
                                 choice->steps,
                                 s->kernels,
                                 .has_ghosts = true,
                                 .is_definite = choice->method == OC_METHOD_CG,
                                 .shift = choice->method == OC_METHOD_CG ? NAN : 0};
    outcore_status status;

    for (int k = 0; k < 2 && s->extra[k]; k++)
        OC_TRY(oc_tiling_refine(&s->homes, s->extra[k], choice->tile));
    status = oc_layout_create(&request, &s->homes, &solver->layout);
    return status == OUTCORE_ESINGULAR ? explain_zero_pivot(solver) : status;
}

static outcore_status start_afresh(oc_setup *s)
{
    oc_choice *choice = &s->solver->choice;

    OC_TRY(oc_choose_method(&s->solver->options, s->A, choice));
    OC_TRY(oc_require_space(s->core, oc_layout_bytes(choice, s->A) / oc_ranks(s->core)));
    OC_TRY(scale(s));
    OC_TRY(oc_setup_levels(s));
    if (oc_is_inverse(choice->precond)) OC_TRY(oc_setup_inverse(s, NULL));
    OC_TRY(oc_setup_order(s));
    return lay_out(s);
}

static outcore_status renew(oc_setup *s)
{
    outcore_solver *solver = s->solver;
    oc_matrix *earlier = NULL;
    outcore_status status;

    OC_TRY(oc_check_choice(&solver->choice, s->A));
    if (oc_is_inverse(solver->choice.precond))
        OC_TRY(oc_layout_unpack(solver->layout, OC_BY_M, OC_AS_STORED, &earlier));
    s->homes = solver->layout->homes;
    solver->layout->homes = (oc_tiling){.core = s->core};
    oc_layout_destroy(&solver->layout);
    status = take_matrix_in(s);
    if (!status && earlier) status = oc_setup_inverse(s, earlier);
    oc_matrix_destroy(&earlier);
    return status ? status : lay_out(s);
}

static outcore_status run(outcore_solver *solver, outcore_status (*phases)(oc_setup *s))
{
    const oc_matrix *A = solver->A;
    oc_setup s = {solver, A->core, oc_kernels_select(solver->options.kernels), A,
                  .homes = {.core = A->core}};
    outcore_status status;

    if (!s.kernels)
        return oc_fail(A->core, OUTCORE_EINVAL, "this processor or this build has no %s kernels",
                       oc_option_choice("kernels", (int)solver->options.kernels));
    if ((status = phases(&s))) oc_layout_destroy(&solver->layout);
    oc_tiling_clear(&s.homes);
    oc_levels_clear(s.core, &s.levels);
    oc_free(s.core, s.position);
    oc_matrix_destroy(&s.copy);
    oc_matrix_destroy(&s.extra[0]);
    oc_matrix_destroy(&s.extra[1]);
    return status;
}

outcore_status oc_iterative_set_up(outcore_solver *solver)
{
    return run(solver, start_afresh);
}

outcore_status oc_iterative_renew(outcore_solver *solver)
{
    return run(solver, renew);
}
