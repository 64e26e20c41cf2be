/* scaling.c: the scales of the iterative methods, and the rows' order where that is matched. */
#include "lib/driver/iterative/phases.h"
#include "lib/matrix/equilibrate.h"
#include "lib/matrix/shares.h"
#include "lib/order/matching.h"

static outcore_status keep_matching(oc_transform *T, const oc_matching *matching, int64_t rows)
{
    double scale[2][OC_STRETCH], position[2][OC_STRETCH];

    OC_TRY(oc_dense_create(matching->core, rows, 2, &T->scales));
    if (matching->permutes) OC_TRY(oc_dense_create(matching->core, rows, 2, &T->position));
    for (int64_t first = oc_tabled_rows(T).first; first < oc_tabled_rows(T).end;
         first += OC_STRETCH) {
        int64_t count = oc_min(OC_STRETCH, oc_tabled_rows(T).end - first);

        for (int64_t k = 0; k < count; k++) {
            scale[OC_ROW_SCALE][k] = oc_row_scale(matching, first + k);
            scale[OC_COLUMN_SCALE][k] = oc_column_scale(matching, first + k);
            position[0][k] = (double)(first + k);
            position[1][k] = matching->column_of[first + k];
        }
        for (int column = 0; column < 2; column++) {
            OC_TRY(oc_dense_set(T->scales, column, first, count, scale[column]));
            if (T->position)
                OC_TRY(oc_dense_set(T->position, column, first, count, position[column]));
        }
    }
    return OUTCORE_OK;
}

static outcore_status equilibrate(const oc_setup *s)
{
    oc_transform *T = s->transform;

    OC_TRY(oc_matrix_equilibrate(s->A, oc_is_cg(s->choice->method), &T->scales));
    OC_TRY(oc_dense_borrow(T->scales, s->A->own, oc_tabled_rows(T)));
    oc_transform_release(T);
    return OUTCORE_OK;
}

outcore_status oc_setup_scales(oc_setup *s)
{
    const oc_choice *choice = s->choice;
    oc_matching matching;
    outcore_status status;

    if (choice->scale == OC_SCALE_NONE) return OUTCORE_OK;
    if (choice->scale == OC_SCALE_EQUILIBRATE) return equilibrate(s);
    status = oc_matching_find(s->A, OC_MATCH, &matching);
    if (!status) status = keep_matching(s->transform, &matching, s->A->rows);
    oc_matching_clear(&matching);
    return status;
}
