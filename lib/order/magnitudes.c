/* magnitudes.c: Ruiz's equilibration, on binary exponents so that nothing overflows. Each pass
 * divides every row and column by about the square root of its largest entry. */
#include "lib/order/magnitudes.h"

typedef struct {
    const double *u, *v;
    int32_t *row_top, *column_top; /* the largest exponents of the scaled matrix */
} tops;

static outcore_status find_tops(void *context, const oc_rows *rows)
{
    const tops *t = context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int32_t j = oc_column_at(rows, p);
            int exponent;

            if (frexp(oc_magnitude(rows, p), &exponent) == 0) continue;
            exponent += (int)(t->u[i] + t->v[j]);
            if (exponent > t->row_top[i]) t->row_top[i] = exponent;
            if (exponent > t->column_top[j]) t->column_top[j] = exponent;
        }
    return OUTCORE_OK;
}

/* Returns whether anything changed. */
static bool take_out_half(int64_t n, const int32_t *top, double *exponent)
{
    bool changed = false;

    for (int64_t k = 0; k < n; k++) {
        int32_t half = top[k] == INT32_MIN ? 0 : top[k] / 2;
        exponent[k] -= half;
        changed |= half != 0;
    }
    return changed;
}

/* After one pass no exponent is above 1. From then on scales only grow, so this ends. */
static outcore_status iterate(const oc_matrix *A, tops *t, double *u, double *v)
{
    for (bool changed = true; changed;) {
        for (int64_t k = 0; k < A->rows; k++)
            t->row_top[k] = t->column_top[k] = INT32_MIN;
        OC_TRY(oc_matrix_scan(A, OC_PATTERN_AND_VALUES, find_tops, t));
        changed = take_out_half(A->rows, t->row_top, u);
        changed |= take_out_half(A->rows, t->column_top, v);
    }
    return OUTCORE_OK;
}

outcore_status oc_even_magnitudes(const oc_matrix *A, double *u, double *v)
{
    tops t = {.u = u, .v = v};
    outcore_status status;

    for (int64_t k = 0; k < A->rows; k++)
        u[k] = v[k] = 0;
    OC_TRY(OC_NEW(A->core, t.row_top, 2 * A->rows));
    t.column_top = t.row_top + A->rows;
    status = iterate(A, &t, u, v);
    oc_free(A->core, t.row_top);
    return status;
}
