/* survey.c: outcore_matrix_survey(). */
#include "lib/api/context.h"

static outcore_status survey(const outcore_matrix *A, oc_facts *facts)
{
    int64_t right_hand_sides = A->rhs ? A->rhs->columns : 0;

    facts->survey.symmetry = NULL;
    OC_TRY(oc_matrix_require_whole(A));
    OC_TRY(oc_ranks_max(A->ctx->core, &right_hand_sides, 1));
    facts->right_hand_sides = right_hand_sides;
    return oc_matrix_survey(A->matrix, &facts->survey);
}

outcore_status outcore_matrix_survey(const outcore_matrix *A)
{
    if (!A) return OUTCORE_EINVAL;
    oc_call_begin(A->ctx, OC_PHASE_SETUP);
    return oc_call_end(A->ctx, survey(A, &A->ctx->facts));
}
