/* sgs_kind.c: symmetric Gauss-Seidel as a kind of preconditioner. It computes no factors and needs
 * no order, so it suits graphs without separators. */
#include "lib/precond/sgs/sgs.h"
#include "lib/precond/sgs/sweeps.h"
#include "ooc/watch.h"

typedef struct {
    oc_map map;
    oc_panels panels[2]; /* of A, and of its transpose once that is wanted */
    oc_sgs_operator K[OC_SGS_OPERATORS];
} sgs;

static outcore_status make_operators(oc_precond *M)
{
    sgs *state = M->state;
    const oc_panels *panels = &state->panels[M->transform->is_transposed];

    for (oc_sgs_operation k = 0; k < OC_SGS_OPERATORS; k++)
        state->K[k] = oc_sgs_operator_of(panels, k);
    M->product = &state->K[OC_SGS_A].base;
    M->inverse = &state->K[OC_SGS_INVERSE].base;
    M->halves = (oc_halves){.left = &state->K[OC_SGS_LEFT].base,
                            .right = &state->K[OC_SGS_RIGHT].base,
                            .K = &state->K[OC_SGS_SPLIT].base};
    return OUTCORE_OK;
}

/* New values of A void its transpose. */
static outcore_status update(oc_precond *M, const oc_matrix *A)
{
    sgs *state = M->state;
    const int which = M->transform->is_transposed;

    oc_watch_activity(M->core, "laying out");
    for (int k = which; k < 2; k++)
        oc_panels_clear(&state->panels[k]);
    OC_TRY(oc_panels_pack(&state->panels[which], &state->map, A));
    M->bytes = A->entries * (4 + 8 * (int64_t)oc_parts_of(A));
    return make_operators(M);
}

static outcore_status set_up(oc_precond *M, const oc_matrix *A, oc_tiling *tiling)
{
    sgs *state;

    (void)tiling;
    OC_TRY(OC_NEW(M->core, state, 1));
    M->state = state;
    OC_TRY(oc_panel_map(&state->map, A, M->room.parts, M->kernels));
    return update(M, A);
}

static void clear(oc_precond *M)
{
    sgs *state = M->state;

    oc_panels_clear(&state->panels[0]);
    oc_panels_clear(&state->panels[1]);
    oc_map_clear(&state->map);
    oc_free(M->core, state);
}

const oc_precond_kind oc_sgs_precond = {.name = "sgs",
                                        .stores_matrix = true,
                                        .stores_transpose = true,
                                        .has_halves = true,
                                        .needs_diagonal = true,
                                        .set_up = set_up,
                                        .update = update,
                                        .transpose = make_operators,
                                        .clear = clear};
