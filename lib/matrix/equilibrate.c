/* equilibrate.c: one pass, since a row's scale is known before its columns need it. */
#include "lib/matrix/equilibrate.h"

#include <math.h>

#include "lib/matrix/lockstep.h"

/* Exponents are clamped so that every scale and its inverse are normal numbers. With the bias they
 * are positive, and zero stands for a column without entries. */
enum { MOST_EXPONENT = 1000, BIAS = MOST_EXPONENT + 1, BATCH = 1024 };

typedef struct {
    bool symmetric;
    int16_t *row; /* the exponents to take out, of the own rows and columns */
    oc_shared_array column;
} equilibration;

static int exponent_of(double x)
{
    int exponent;

    (void)frexp(x, &exponent);
    return (int)oc_max(-MOST_EXPONENT, oc_min(exponent, MOST_EXPONENT));
}

static outcore_status find_exponents(void *context, const oc_rows *rows)
{
    equilibration *e = context;

    for (int64_t r = 0; r < rows->count; r++) {
        oc_row row = oc_rows_at(rows, r);
        int exponent = exponent_of(oc_row_size(row));

        e->row[rows->first + r - e->column.own.first] = (int16_t)exponent;
        for (int64_t p = 0; !e->symmetric && p < row.length; p++) {
            double scaled = ldexp(oc_row_size(oc_row_piece(row, p, 1)), -exponent);

            if (scaled != 0)
                OC_TRY(oc_shared_raise(&e->column, row.column[p], exponent_of(scaled) + BIAS));
        }
    }
    return oc_shared_settle(&e->column);
}

static int exponent_for(const equilibration *e, bool of_columns, int64_t k)
{
    if (e->symmetric) return e->row[k] / 2;
    if (!of_columns) return e->row[k];
    return e->column.word[k] ? (int)e->column.word[k] - BIAS : 0;
}

static outcore_status store_scales(const equilibration *e, oc_dense *scales)
{
    const oc_interval own = e->column.own;
    double scale[BATCH];

    for (int column = 0; column < 2; column++)
        for (int64_t done = 0, count; (count = oc_min(BATCH, oc_length(own) - done));
             done += count) {
            for (int64_t k = 0; k < count; k++)
                scale[k] = ldexp(1, -exponent_for(e, column, done + k));
            OC_TRY(oc_dense_set(scales, column, own.first + done, count, scale));
        }
    return OUTCORE_OK;
}

outcore_status oc_matrix_equilibrate(const oc_matrix *A, bool symmetric, oc_dense **scales)
{
    equilibration e = {.symmetric = symmetric};
    int64_t *column = NULL;
    outcore_status status = OC_NEW(A->core, e.row, oc_length(A->own));

    if (!status) status = OC_NEW(A->core, column, symmetric ? 0 : oc_length(A->own));
    if (!status) status = oc_shared_open(A->core, A->own, column, &e.column);
    if (!status) status = oc_matrix_scan_in_step(A, OC_PATTERN_AND_VALUES, find_exponents, &e);
    if (!status) status = oc_dense_create(A->core, A->rows, 2, scales);
    if (!status) status = store_scales(&e, *scales);
    oc_shared_close(&e.column);
    oc_free(A->core, column);
    oc_free(A->core, e.row);
    return status;
}
