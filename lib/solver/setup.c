/* setup.c: from the user's matrix to a layout, the first time and for new values. */
#include "lib/solver/setup.h"

#include <stdio.h>

#include "lib/solver/iterative.h"
#include "lib/solver/translate.h"
#include "ooc/watch.h"

outcore_status oc_require_space(oc_core *core, int64_t more)
{
    oc_usage usage = oc_core_usage(core);
    int64_t total = usage.blocks + more;

    /* Blocks that return to memory keep their place on disk, so the budget spares it little. */
    return total + usage.held > usage.budget ? oc_scratch_require(core, total - usage.budget / 2)
                                             : OUTCORE_OK;
}

static outcore_status explain_zero_pivot(outcore_solver *solver)
{
    int64_t row;

    OC_TRY(oc_user_row(solver, solver->layout->zero_pivot, &row));
    solver->ladder.may_climb = true;
    return oc_fail(solver->A->core, OUTCORE_ESINGULAR,
                   "the incomplete factorization met a %s pivot in row %lld, with a shift of %g: "
                   "the matrix is singular, or needs scale match or another shift",
                   solver->choice.method == OC_METHOD_CG ? "negative or zero" : "zero",
                   (long long)(row + 1), solver->layout->shift);
}

/* Fails unless the method suits the preconditioner and the matrix. */
static outcore_status check_choice(const oc_setup *s)
{
    const oc_choice *choice = &s->solver->choice;
    const char *name = oc_option_choice("precond", (int)choice->precond);

    if (choice->K.count == 2 && choice->side == OC_SIDE_SPLIT)
        return oc_fail(s->core, OUTCORE_EINVAL,
                       "%s is one matrix, so its side is right or left; fsai can be split", name);
    if (choice->method != OC_METHOD_CG) return OUTCORE_OK;
    if (choice->K.count == 2)
        return oc_fail(s->core, OUTCORE_EINVAL,
                       "cg needs a symmetric preconditioner, which %s is not; fsai is", name);
    if (choice->scale == OC_SCALE_MATCH)
        return oc_fail(s->core, OUTCORE_EINVAL, "cg needs symmetry, which scale match would spoil");
    OC_TRY(oc_solver_find_traits(s->solver));
    if (oc_suits_cg(s->solver->traits)) return OUTCORE_OK;
    return oc_fail(
        s->core, OUTCORE_EINVAL,
        "cg needs a symmetric positive definite matrix, and %s; the other methods take any",
        s->solver->traits.is_symmetric ? "this one's diagonal is not positive"
                                       : "this one is not symmetric");
}

/* Only the diagonal can make a scaling necessary. */
static void choose_scale(outcore_solver *solver)
{
    bool needs_diagonal = solver->choice.precond != OC_PRECOND_NONE && !*solver->options.factors;

    if (solver->choice.scale) return;
    solver->choice.scale =
        needs_diagonal && solver->row_traits.zeros ? OC_SCALE_MATCH : OC_SCALE_NONE;
}

static outcore_status face_the_right_way(oc_setup *s)
{
    oc_matrix *transpose;

    if (!(s->solver->is_transposed = s->solver->options.transpose)) return OUTCORE_OK;
    OC_TRY(oc_matrix_transpose(s->A, &transpose));
    oc_setup_go_on_with(s, transpose);
    return OUTCORE_OK;
}

static outcore_status take_matrix_in(oc_setup *s)
{
    oc_matrix *A;

    if (!s->solver->scales && !s->solver->position) return OUTCORE_OK;
    OC_TRY(oc_import_matrix(s->solver, s->A, OC_SOLUTIONS, OC_RESIDUALS, &A));
    oc_setup_go_on_with(s, A);
    return OUTCORE_OK;
}

static outcore_status lay_out(oc_setup *s)
{
    outcore_solver *solver = s->solver;
    const oc_choice *choice = &solver->choice;
    oc_layout_request request = {.matrix = {s->A, s->extra[0], s->extra[1]},
                                 .K = choice->K,
                                 .steps = choice->steps,
                                 .kernels = s->kernels,
                                 .has_ghosts = oc_has_ghosts(choice),
                                 .has_lanes = oc_fits_in_memory(choice, s->A),
                                 .is_factored_already = s->is_factored_already,
                                 .is_definite = choice->method == OC_METHOD_CG,
                                 .shift = solver->options.shift};
    outcore_status status;

    oc_watch_activity(s->core, "laying out");
    for (int k = 0; k < 2 && s->extra[k]; k++)
        OC_TRY(oc_tiling_refine(&s->homes, s->extra[k], choice->tile));
    status = oc_layout_create(&request, &s->homes, &solver->layout);
    return status == OUTCORE_ESINGULAR ? explain_zero_pivot(solver) : status;
}

/* Their order is settled, but the steps are still to be chosen. */
static outcore_status start_from_triangles(oc_setup *s)
{
    oc_choice *choice = &s->solver->choice;
    outcore_options options = s->solver->options;

    choice->is_loaded = true;
    OC_TRY(oc_setup_load_triangles(s));
    OC_TRY(take_matrix_in(s));
    OC_TRY(oc_levels_find(s->A, NULL, &s->levels));
    options.order = OC_ORDER_NATURAL;
    options.parts = s->homes.range[s->homes.count - 1].part + 1;
    oc_choose_schedule(&options, s->A, &s->levels, false, choice);
    (void)snprintf(choice->reason, sizeof choice->reason,
                   "the factors and their order come from a file");
    return lay_out(s);
}

static outcore_status start_afresh(oc_setup *s)
{
    const outcore_options *options = &s->solver->options;
    oc_choice *choice = &s->solver->choice;

    OC_TRY(face_the_right_way(s));
    OC_TRY(oc_choose_method(options, s->A, choice));
    OC_TRY(check_choice(s));
    OC_TRY(oc_survey_rows(s->solver, s->A));
    choose_scale(s->solver);
    OC_TRY(oc_require_space(s->core, oc_layout_bytes(choice, s->A) / oc_ranks(s->core)));
    if (*options->factors && !oc_is_inverse(choice->precond)) return start_from_triangles(s);
    OC_TRY(oc_setup_scales(s));
    OC_TRY(take_matrix_in(s));
    OC_TRY(oc_setup_levels(s));
    if (oc_is_inverse(choice->precond))
        OC_TRY(*options->factors ? oc_setup_load_inverse(s) : oc_setup_inverse(s, NULL));
    OC_TRY(oc_setup_order(s));
    if (choice->precond == OC_PRECOND_ILU) OC_TRY(oc_setup_fill(s));
    return lay_out(s);
}

/* `earlier` receives the factors whose pattern is kept, unless that is the pattern of A. */
static outcore_status renew_from(oc_setup *s, oc_matrix **earlier)
{
    outcore_solver *solver = s->solver;
    bool is_inverse = oc_is_inverse(solver->choice.precond);

    OC_TRY(check_choice(s));
    if (solver->layout->sheets > 1)
        OC_TRY(oc_layout_unpack(solver->layout, is_inverse ? OC_BY_M : OC_BY_L, OC_AS_STORED,
                                &earlier[0]));
    if (earlier[0] && !is_inverse)
        OC_TRY(oc_layout_unpack(solver->layout, OC_BY_U, OC_AS_STORED, &earlier[1]));
    s->homes = solver->layout->homes;
    solver->layout->homes = (oc_tiling){.core = s->core};
    oc_layout_destroy(&solver->layout);
    OC_TRY(face_the_right_way(s));
    OC_TRY(oc_survey_rows(solver, s->A));
    OC_TRY(take_matrix_in(s));
    if (!earlier[0]) return OUTCORE_OK;
    return is_inverse ? oc_setup_inverse(s, earlier[0])
                      : oc_fill_like(s->A, earlier[0], earlier[1], &s->extra[0]);
}

static outcore_status renew(oc_setup *s)
{
    oc_matrix *earlier[2] = {NULL};
    outcore_status status = renew_from(s, earlier);

    oc_matrix_destroy(&earlier[0]);
    oc_matrix_destroy(&earlier[1]);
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
