/* setup.c: from the user's matrix to a layout, the first time and for new values. */
#include <stdio.h>

#include "lib/driver/iterative/iterative.h"
#include "lib/driver/iterative/phases.h"
#include "lib/matrix/assembly.h"
#include "lib/precond/saved.h"
#include "ooc/watch.h"

outcore_status oc_require_space(oc_core *core, int64_t more)
{
    oc_usage usage = oc_core_usage(core);
    int64_t total = usage.blocks + more;

    /* Blocks that return to memory keep their place on disk, so the budget spares it little. */
    return total + usage.held > usage.budget ? oc_scratch_require(core, total - usage.budget / 2)
                                             : OUTCORE_OK;
}

/* Fails unless the method suits the preconditioner and the matrix. */
static outcore_status check_choice(const oc_setup *s)
{
    const oc_choice *choice = s->choice;
    const oc_precond_kind *kind = choice->precond;

    if (choice->side == OC_SIDE_SPLIT && oc_is_preconditioned(kind) && kind->factors.count < 2 &&
        !kind->has_halves)
        return oc_fail(s->core, OUTCORE_EINVAL,
                       "%s is one matrix, so its side is right or left; fsai can be split",
                       kind->name);
    if (!oc_is_cg(choice->method)) return OUTCORE_OK;
    if (choice->forecast.asymmetry)
        return oc_fail(s->core, OUTCORE_EINVAL, "cg needs a symmetric preconditioner, which %s %s",
                       kind->name, choice->forecast.asymmetry);
    if (choice->scale == OC_SCALE_MATCH)
        return oc_fail(s->core, OUTCORE_EINVAL, "cg needs symmetry, which scale match would spoil");
    OC_TRY(oc_solver_find_traits(s->solver));
    if (oc_suits_cg(s->solver->traits)) return OUTCORE_OK;

    const char *symmetric = s->A->is_complex ? "Hermitian" : "symmetric";
    bool is_hermitian = s->solver->traits.is_hermitian;
    return oc_fail(s->core, OUTCORE_EINVAL,
                   "cg needs a %s positive definite matrix, and this one%s%s; ca-gmres, gmres, "
                   "bicgstab and gesp take it",
                   symmetric, is_hermitian ? "'s diagonal is not " : " is not ",
                   is_hermitian ? "positive" : symmetric);
}

/* Only the diagonal can make a scaling necessary. Saved factors have their own, but a saved
 * hierarchy is formed anew from A. */
static void choose_scale(const oc_setup *s)
{
    const oc_precond_kind *kind = s->choice->precond;
    bool needs_diagonal =
        kind->needs_diagonal && (kind->stores_matrix || !*s->solver->options.factors);

    if (s->choice->scale) return;
    s->choice->scale = needs_diagonal && s->solver->iterative.present.row_traits.zeros
                           ? OC_SCALE_MATCH
                           : OC_SCALE_NONE;
}

/* Leaves M knowing what it is for, and with nothing made yet but its state. */
static void brief_preconditioner(const oc_setup *s)
{
    const outcore_options *options = &s->solver->options;
    const oc_precond *M = s->M;

    *s->M = (oc_precond){.kind = s->choice->precond,
                         .settings = oc_settings_of(&options->of_preconds, s->choice->precond),
                         .core = s->core,
                         .kernels = oc_kernels_select(options->schedule.kernels),
                         .side = s->choice->side,
                         .is_definite = oc_is_cg(s->choice->method),
                         .is_transposed = M->is_transposed,
                         .transform = s->transform,
                         .layout = s->solver->iterative.present.layout,
                         .room = M->room,
                         .block_size = M->state ? M->block_size : 1,
                         .state = M->state};
}

static outcore_status face_the_right_way(oc_setup *s)
{
    oc_matrix *transpose;

    if (!oc_faces_transpose(&s->solver->iterative)) return OUTCORE_OK;
    OC_TRY(oc_matrix_transpose(s->A, &transpose));
    oc_setup_go_on_with(s, transpose);
    return OUTCORE_OK;
}

static outcore_status transform_matrix(oc_setup *s)
{
    oc_matrix *A;

    if (oc_is_identity(s->transform)) return OUTCORE_OK;
    OC_TRY(oc_import_matrix(s->transform, s->A, OC_SOLUTIONS, OC_RESIDUALS, &A));
    oc_setup_go_on_with(s, A);
    return OUTCORE_OK;
}

static outcore_status make_preconditioner(oc_setup *s)
{
    const oc_precond_kind *kind = s->M->kind;
    const char *saved = s->solver->options.factors;

    if (!*saved) return kind->set_up ? kind->set_up(s->M, s->A, &s->tiling) : OUTCORE_OK;
    OC_TRY(kind->load(s->M, saved, &s->tiling));
    return oc_saved_match_field(s->M, saved, s->A);
}

static outcore_status factor(void *M, oc_build *build)
{
    return ((oc_precond *)M)->kind->factor(M, build);
}

static outcore_status lay_out(oc_setup *s)
{
    oc_precond *M = s->M;
    oc_layout **layout = &s->solver->iterative.present.layout;
    oc_layout_request request = {.matrix = {s->A, M->matrix[0], M->matrix[1]},
                                 .K = s->choice->K,
                                 .steps = M->kind->apply ? 1 : s->choice->steps,
                                 .kernels = M->kernels,
                                 .is_mixed = s->choice->is_mixed,
                                 .rounds_A = s->choice->rounds_K,
                                 .has_ghosts = oc_has_ghosts(s->choice),
                                 .wavefronts = oc_choose_wavefronts(s->choice, s->A),
                                 .factor = M->kind->factor ? factor : NULL,
                                 .context = M};
    outcore_status status;

    oc_watch_activity(s->core, "laying out");
    for (int k = 0; k < 2 && M->matrix[k]; k++)
        OC_TRY(oc_tiling_refine(&s->tiling, M->matrix[k], s->choice->tile));
    status = oc_layout_create(&request, &s->tiling, layout);
    M->layout = *layout;
    if (status == OUTCORE_ESINGULAR) s->solver->automatic.may_fall_back = true;
    return status;
}

/* The order and the scales come with the factors, but the steps are still to be chosen. */
static outcore_status start_from_saved_order(oc_setup *s)
{
    oc_choice *choice = s->choice;
    outcore_options options = s->solver->options;

    choice->has_saved_order = true;
    OC_TRY(make_preconditioner(s));
    choice->scale = s->transform->position->columns > 1 ? OC_SCALE_MATCH
                    : s->transform->scales              ? OC_SCALE_EQUILIBRATE
                                                        : OC_SCALE_NONE;
    OC_TRY(transform_matrix(s));
    OC_TRY(oc_levels_find(s->A, NULL, &s->levels));
    options.order = OC_ORDER_NATURAL;
    options.schedule.parts = s->tiling.range[s->tiling.count - 1].part + 1;
    oc_choose_schedule(&options, s->A, &s->levels, false, choice);
    (void)snprintf(choice->reason, sizeof choice->reason,
                   "the factors and their order come from a file");
    return lay_out(s);
}

/* Only the scales that cg takes are the same on both sides. */
static outcore_status note_symmetry(const oc_setup *s)
{
    OC_TRY(oc_solver_find_traits(s->solver));
    s->M->is_symmetric =
        s->solver->traits.is_hermitian && (s->choice->scale == OC_SCALE_NONE || s->M->is_definite);
    return OUTCORE_OK;
}

static outcore_status leave_matrix_to_preconditioner(oc_setup *s)
{
    const oc_choice *choice = s->choice;
    oc_precond *M = s->M;

    OC_TRY(note_symmetry(s));
    if (M->kind->find_nodes) OC_TRY(M->kind->find_nodes(M, s->A, s->solver->options.factors));
    if (M->kind->reads_neighbours)
        OC_TRY(oc_setup_locality(s));
    else
        oc_choose_any_order(&s->solver->options, s->A, s->choice);
    M->room = (oc_allowance){.parts = choice->parts,
                             .memory = choice->memory,
                             .threads = choice->threads,
                             .tile = choice->tile};
    OC_TRY(M->kind->set_up(M, s->A, NULL));
    s->choice->parts = oc_precond_map(M)->parts;
    return OUTCORE_OK;
}

/* With one step a sweep, the s-step method would only move more vectors. */
static void prefer_plain_cg(const oc_setup *s)
{
    if (s->solver->asked.method || s->choice->method != OC_METHOD_CA_CG || s->choice->steps > 1)
        return;
    s->choice->method = s->solver->options.method = OC_METHOD_CG;
    s->solver->automatic.why = "the matrix is symmetric with a positive diagonal";
}

static outcore_status start_afresh(oc_setup *s)
{
    const outcore_options *options = &s->solver->options;
    bool needs_tiles = options->precond->needs_tiles;

    s->M->is_transposed = options->transpose;
    OC_TRY(face_the_right_way(s));
    OC_TRY(oc_choose_method(options, s->A, s->choice));
    OC_TRY(check_choice(s));
    brief_preconditioner(s);
    OC_TRY(oc_survey_rows(s->solver, s->A));
    choose_scale(s);
    OC_TRY(oc_require_space(s->core, oc_layout_bytes(s->choice, s->A) / oc_ranks(s->core)));
    if (*options->factors && needs_tiles) return start_from_saved_order(s);
    OC_TRY(oc_setup_scales(s));
    OC_TRY(transform_matrix(s));
    if (options->precond->stores_matrix) return leave_matrix_to_preconditioner(s);
    OC_TRY(oc_setup_levels(s));
    if (!needs_tiles) OC_TRY(make_preconditioner(s));
    OC_TRY(oc_setup_order(s));
    prefer_plain_cg(s);
    if (needs_tiles) OC_TRY(make_preconditioner(s));
    return lay_out(s);
}

static void destroy_pair(oc_matrix *pair[2])
{
    oc_matrix_destroy(&pair[0]);
    oc_matrix_destroy(&pair[1]);
}

/* For a transform that is known already. */
static outcore_status take_matrix(oc_setup *s)
{
    OC_TRY(face_the_right_way(s));
    OC_TRY(oc_survey_rows(s->solver, s->A));
    return transform_matrix(s);
}

static outcore_status renew(oc_setup *s)
{
    oc_layout **layout = &s->solver->iterative.present.layout;
    const oc_precond_kind *kind = s->choice->precond;

    OC_TRY(check_choice(s));
    brief_preconditioner(s);
    if (kind->remember) OC_TRY(kind->remember(s->M));
    if (kind->stores_matrix) {
        OC_TRY(note_symmetry(s));
    } else {
        s->tiling = (*layout)->map.tiling;
        (*layout)->map.tiling = (oc_tiling){.core = s->core};
    }
    oc_layout_destroy(layout);
    s->M->layout = NULL;
    OC_TRY(take_matrix(s));
    if (kind->update) OC_TRY(kind->update(s->M, s->A));
    destroy_pair(s->M->earlier);
    return kind->stores_matrix ? OUTCORE_OK : lay_out(s);
}

/* The tiles stay, and so the order of elimination. */
static outcore_status lay_out_transposes(oc_setup *s)
{
    const oc_tiling *tiling = &s->solver->iterative.other.layout->map.tiling;
    const oc_figures figures = s->M->figures;

    for (int64_t t = 0; t < tiling->count; t++)
        OC_TRY(oc_tiling_append(&s->tiling, tiling->range[t]));
    if (s->M->kind->transpose) OC_TRY(s->M->kind->transpose(s->M));
    OC_TRY(take_matrix(s));
    OC_TRY(oc_tiling_refine(&s->tiling, s->A, s->choice->tile));
    OC_TRY(lay_out(s));
    s->M->figures = figures;
    return OUTCORE_OK;
}

static outcore_status store_transpose(oc_setup *s)
{
    OC_TRY(take_matrix(s));
    return s->M->kind->update(s->M, s->A);
}

static outcore_status run(outcore_solver *solver, outcore_status (*phases)(oc_setup *s))
{
    oc_iterative *it = &solver->iterative;
    oc_isa isa = solver->options.schedule.kernels;
    oc_setup s = {.solver = solver,
                  .core = solver->core,
                  .choice = &it->choice,
                  .transform = &it->transform,
                  .M = &it->precond,
                  .A = solver->A,
                  .tiling = {.core = solver->core}};
    outcore_status status;

    if (!oc_kernels_select(isa))
        return oc_fail(s.core, OUTCORE_EINVAL, "this processor or this build has no %s kernels",
                       oc_choice_name("kernels", (int)isa));
    it->transform.core = s.core;
    it->transform.rows = s.A->rows;
    it->transform.user_rows = s.A->own;
    if ((status = phases(&s))) oc_layout_destroy(&it->present.layout);
    s.M->layout = it->present.layout;
    oc_tiling_clear(&s.tiling);
    oc_levels_clear(s.core, &s.levels);
    oc_free(s.core, s.position);
    oc_matrix_destroy(&s.copy);
    destroy_pair(s.M->matrix);
    destroy_pair(s.M->earlier);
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

outcore_status oc_iterative_lay_out_transposes(outcore_solver *solver)
{
    return run(solver, solver->iterative.precond.kind->stores_matrix ? store_transpose
                                                                     : lay_out_transposes);
}
