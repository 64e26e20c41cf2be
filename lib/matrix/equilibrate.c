/* equilibrate.c: one pass, since a row's scale is known before its columns need it. */
#include "lib/matrix/equilibrate.h"

#include <math.h>

/* Exponents are clamped so that every scale and its inverse are normal numbers. */
enum { NONE = INT16_MIN, MOST_EXPONENT = 1000, BATCH = 1024 };

typedef struct {
    int16_t *row, *column; /* the exponents to take out */
} equilibration;

static int16_t exponent_of(double x)
{
    int exponent;

    (void)frexp(x, &exponent);
    return (int16_t)oc_max(-MOST_EXPONENT, oc_min(exponent, MOST_EXPONENT));
}

static outcore_status find_exponents(void *context, const oc_rows *rows)
{
    const equilibration *e = context;

    for (int64_t r = 0; r < rows->count; r++) {
        oc_row row = oc_rows_at(rows, r);

        e->row[rows->first + r] = exponent_of(oc_row_size(row));
        for (int64_t p = 0; p < row.length; p++) {
            int16_t *column = &e->column[row.column[p]];
            double scaled = ldexp(oc_row_size(oc_row_piece(row, p, 1)), -e->row[rows->first + r]);
            if (scaled != 0) *column = (int16_t)oc_max(*column, exponent_of(scaled));
        }
    }
    return OUTCORE_OK;
}

static outcore_status store_scales(oc_dense *scales, int64_t column, int16_t *exponent)
{
    double scale[BATCH];

    for (int64_t first = 0; first < scales->rows; first += BATCH) {
        int64_t count = oc_min(BATCH, scales->rows - first);
        for (int64_t k = 0; k < count; k++) {
            if (exponent[first + k] == NONE) exponent[first + k] = 0;
            scale[k] = ldexp(1, -exponent[first + k]);
        }
        OC_TRY(oc_dense_set(scales, column, first, count, scale));
    }
    return OUTCORE_OK;
}

outcore_status oc_matrix_equilibrate(const oc_matrix *A, bool symmetric, oc_dense **scales)
{
    equilibration e = {0};
    outcore_status status;

    OC_TRY(OC_NEW(A->core, e.row, 2 * A->rows));
    e.column = e.row + A->rows;
    for (int64_t j = 0; j < A->rows; j++)
        e.column[j] = NONE;
    status = oc_matrix_scan(A, OC_PATTERN_AND_VALUES, find_exponents, &e);
    for (int64_t i = 0; symmetric && i < A->rows; i++)
        e.column[i] = e.row[i] /= 2;
    if (!status) status = oc_dense_create(A->core, A->rows, 2, scales);
    if (!status) status = store_scales(*scales, 0, e.row);
    if (!status) status = store_scales(*scales, 1, e.column);
    oc_free(A->core, e.row);
    return status;
}
