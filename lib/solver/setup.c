/* setup.c: from the user's matrix to a layout: scale, order, tile, factor. */
#include "lib/matrix/equilibrate.h"
#include "lib/order/amml.h"
#include "lib/solver/solver.h"

typedef struct {
    outcore_solver *solver;
    oc_core *core;
    const oc_matrix *matrix; /* as far as the phases have got */
    oc_matrix *copy;         /* the same, once it is no longer the user's */
    int64_t *position;
    oc_levels levels;
    oc_tiling homes;
} setup;

static void go_on_with(setup *s, oc_matrix *copy)
{
    oc_matrix_destroy(&s->copy);
    s->matrix = s->copy = copy;
}

outcore_status oc_require_space(oc_core *core, int64_t more)
{
    oc_usage usage = oc_core_usage(core);
    int64_t total = usage.blocks + more;

    /* Blocks that return to memory keep their place on disk, so the budget relieves it of little.
     */
    return total + usage.held > usage.budget ? oc_scratch_require(core, total - usage.budget / 2)
                                             : OUTCORE_OK;
}

static outcore_status scale(setup *s)
{
    oc_matrix *scaled = NULL;
    outcore_status status;

    if (s->solver->choice.scale == OC_SCALE_NONE) return OUTCORE_OK;
    status = oc_matrix_equilibrate(s->matrix, &scaled, &s->solver->scales);
    go_on_with(s, scaled);
    return status;
}

/* A search is not worth a new order unless it halves the levels. */
static outcore_status find_levels(setup *s)
{
    oc_levels thinner = {0};
    outcore_status status;

    OC_TRY(oc_levels_find(s->matrix, NULL, &s->levels));
    if (!oc_wants_thinner_levels(&s->solver->options, &s->solver->choice, s->matrix, &s->levels))
        return OUTCORE_OK;
    OC_TRY(oc_order_breadth_first(s->matrix, &s->position));
    status = oc_levels_find(s->matrix, s->position, &thinner);
    if (!status && 2 * thinner.width <= s->levels.width) {
        oc_levels_clear(s->core, &s->levels);
        s->levels = thinner;
        return OUTCORE_OK;
    }
    oc_levels_clear(s->core, &thinner);
    oc_free(s->core, s->position);
    s->position = NULL;
    return status;
}

static outcore_status order_by_parts(setup *s)
{
    const oc_choice *choice = &s->solver->choice;
    const outcore_options *options = &s->solver->options;
    oc_amml shape = {.parts = (int32_t)choice->parts,
                     .steps = choice->precond == OC_PRECOND_NONE ? 0 : (int32_t)choice->steps,
                     .dissection = options->partition == OC_PARTITION_DISSECTION,
                     .recursive = options->layers == OC_LAYERS_RECURSIVE,
                     .least_first = choice->side == OC_SIDE_SPLIT,
                     .tile = choice->tile};
    oc_matrix *permuted = NULL;
    outcore_status status;

    oc_free(s->core, s->position);
    status = oc_order_amml(s->matrix, shape, &s->position, &permuted, &s->homes);
    go_on_with(s, permuted);
    return status;
}

static outcore_status order_by_levels(setup *s)
{
    const oc_choice *choice = &s->solver->choice;
    oc_wavefront shape = {choice->period, choice->parts, choice->steps, choice->tile};

    if (s->position) {
        oc_matrix *permuted;
        OC_TRY(oc_matrix_permute(s->matrix, s->position, &permuted));
        go_on_with(s, permuted);
    }
    if (s->levels.count < choice->parts)
        OC_TRY(oc_levels_spread(s->core, s->matrix->rows, choice->parts, &s->levels));
    return oc_wavefront_tile(s->matrix, &s->levels, shape, &s->homes);
}

/* In blocks, the positions can leave memory to the solve. */
static outcore_status put_positions_away(setup *s)
{
    int64_t rows = s->matrix->rows;
    double position[OC_STRETCH];

    if (!s->position) return OUTCORE_OK;
    OC_TRY(oc_dense_create(s->core, rows, 1, &s->solver->position));
    for (int64_t first = 0; first < rows; first += OC_STRETCH) {
        int64_t count = oc_min(OC_STRETCH, rows - first);
        for (int64_t k = 0; k < count; k++)
            position[k] = (double)s->position[first + k];
        OC_TRY(oc_dense_set(s->solver->position, 0, first, count, position));
    }
    oc_free(s->core, s->position);
    s->position = NULL;
    return OUTCORE_OK;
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

static outcore_status run_phases(setup *s, const oc_kernels *kernels)
{
    outcore_solver *solver = s->solver;
    oc_choice *choice = &solver->choice;
    outcore_status status;

    OC_TRY(oc_choose_method(&solver->options, s->matrix, choice));
    OC_TRY(oc_require_space(s->core, oc_layout_bytes(choice, s->matrix) / oc_ranks(s->core)));
    OC_TRY(scale(s));
    OC_TRY(find_levels(s));
    oc_choose_schedule(&solver->options, s->matrix, &s->levels, s->position != NULL, choice);
    OC_TRY((choice->order == OC_ORDER_AMML ? order_by_parts : order_by_levels)(s));
    OC_TRY(put_positions_away(s));
    status =
        oc_layout_create(s->matrix, &s->homes, choice->K, choice->steps, kernels, &solver->layout);
    return status == OUTCORE_ESINGULAR ? explain_zero_pivot(solver) : status;
}

outcore_status oc_iterative_set_up(outcore_solver *solver)
{
    const oc_matrix *A = solver->A;
    const oc_kernels *kernels = oc_kernels_select(solver->options.kernels);
    setup s = {solver, A->core, A, .homes = {.core = A->core}};
    outcore_status status;

    if (!kernels)
        return oc_fail(A->core, OUTCORE_EINVAL, "this processor or this build has no %s kernels",
                       oc_option_choice("kernels", (int)solver->options.kernels));
    status = run_phases(&s, kernels);
    oc_tiling_clear(&s.homes);
    oc_levels_clear(s.core, &s.levels);
    oc_free(s.core, s.position);
    oc_matrix_destroy(&s.copy);
    return status;
}
