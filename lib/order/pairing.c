/* pairing.c: symmetric scalings, and pairs of rows that make good pivots of order 2. After Duff and
 * Pralet, "Strategies for Scaling and Pivoting for Sparse Symmetric Indefinite Problems" (2005). */
#include "lib/matrix/dense.h"
#include "lib/order/magnitudes.h"
#include "lib/order/symmetry.h"

enum { NONE = -1 };

/* In the scaled matrix, a diagonal entry of this size can be a pivot by itself. */
#define SOUND_DIAGONAL 0.01

static double diagonal_size(const oc_rows *rows, int64_t r)
{
    for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
        if (oc_column_at(rows, p) == rows->first + r) return oc_magnitude(rows, p);
    return 0;
}

typedef struct {
    const oc_matrix *A;
    oc_matching *scaling;
    bool *is_small; /* the scaled diagonal entry */
} diagonal;

/* ---- Definite matrices ---- */

static outcore_status scale_rows(void *context, const oc_rows *rows)
{
    const diagonal *d = context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++) {
        int exponent;

        (void)frexp(diagonal_size(rows, r), &exponent);
        d->scaling->row_exponent[i] = d->scaling->column_exponent[i] = (int16_t) - (exponent >> 1);
    }
    return OUTCORE_OK;
}

outcore_status oc_scale_diagonal(const oc_matrix *A, oc_matching_kind kind, oc_matching *scaling)
{
    *scaling = (oc_matching){.core = A->core};
    OC_TRY(OC_NEW(A->core, scaling->row_exponent, A->rows));
    OC_TRY(OC_NEW(A->core, scaling->column_exponent, A->rows));
    if (kind == OC_KEEP_ALL) return OUTCORE_OK;

    diagonal d = {A, .scaling = scaling};
    OC_TRY(OC_ON_SERVED_ROOT(A->core, oc_matrix_scan(A, OC_PATTERN_AND_VALUES, scale_rows, &d)));
    return oc_matching_from_root(scaling, A->rows);
}

/* ---- Indefinite matrices ---- */

static outcore_status judge_rows(void *context, const oc_rows *rows)
{
    const diagonal *d = context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++) {
        double scale = oc_row_scale(d->scaling, i);

        d->is_small[i] = diagonal_size(rows, r) * scale * scale < SOUND_DIAGONAL;
    }
    return OUTCORE_OK;
}

/* Turns one cycle of `next` into cycles of one or two rows, and at most one of three. It starts
 * after a row that can stand alone, so that only a cycle without any has a row left over. */
static void cut_cycle(int32_t *next, const bool *is_small, int32_t start)
{
    int32_t last = start, previous = NONE;

    while (is_small[last] && next[last] != start)
        last = next[last];
    for (int32_t i = next[last], after; i != NONE; i = after) {
        int32_t j = i == last ? NONE : next[i];

        after = j;
        if (!is_small[i]) {
            next[i] = i;
        } else if (j != NONE) {
            after = j == last ? NONE : next[j];
            next[previous = j] = i;
        } else {
            next[i] = previous == NONE ? i : next[previous];
            if (previous != NONE) next[previous] = i;
        }
    }
}

/* A cycle that is cut again stays as it is, so no marks are needed. */
static outcore_status cut_into_pairs(const oc_matrix *A, oc_matching *scaling, int32_t *next,
                                     bool *has_pairs)
{
    diagonal d = {A, .scaling = scaling};
    outcore_status status;

    OC_TRY(OC_NEW(A->core, d.is_small, A->rows));
    status = oc_matrix_scan(A, OC_PATTERN_AND_VALUES, judge_rows, &d);
    for (int32_t i = 0; !status && i < A->rows; i++) {
        if (next[i] != i) cut_cycle(next, d.is_small, i);
        *has_pairs |= next[i] != i;
    }
    oc_free(A->core, d.is_small);
    return status;
}

outcore_status oc_scale_symmetrically(const oc_matrix *A, oc_matching_kind kind,
                                      oc_matching *scaling, int32_t **partner)
{
    bool has_pairs = false;

    OC_TRY(oc_matching_find(A, kind, scaling));
    for (int64_t i = 0; i < A->rows; i++)
        scaling->row_exponent[i] = scaling->column_exponent[i] =
            (int16_t)((scaling->row_exponent[i] + scaling->column_exponent[i]) >> 1);
    if (partner && scaling->permutes) {
        OC_TRY(
            OC_ON_SERVED_ROOT(A->core, cut_into_pairs(A, scaling, scaling->column_of, &has_pairs)));
        OC_TRY(oc_copy_from_root(A->core, &has_pairs, sizeof has_pairs));
        OC_TRY(oc_copy_from_root(A->core, scaling->column_of, A->rows * (int64_t)sizeof **partner));
    }
    if (partner) *partner = has_pairs ? scaling->column_of : NULL;
    if (!has_pairs) oc_free(A->core, scaling->column_of);
    scaling->column_of = NULL;
    scaling->permutes = false;
    return OUTCORE_OK;
}
