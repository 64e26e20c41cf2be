/* symmetry.c: give entries (i, j) and (j, i) opposite random weights. The weighted sum of a symmetric
 * matrix is zero, and that of any other about as large as A - A'. */
#include "lib/order/symmetry.h"

#include <float.h>

#include "lib/matrix/shares.h"

/* Codes that assemble a_ij and a_ji apart leave them some hundred epsilon from each other. */
#define TOLERATED_SKEW 1e-12

typedef struct {
    bool is_complex;
    int16_t *exponent; /* of the inverse square root of each row's size */
    int64_t positive, negative;
    double squares;
    double real_skew, imaginary_skew, imaginary_sum; /* the last has equal weights instead */
} test;

static outcore_status size_rows(void *context, const oc_rows *rows)
{
    test *t = context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++) {
        oc_row row = oc_rows_at(rows, r);
        double size = oc_row_size(row), diagonal = oc_row_entry(row, i << t->is_complex);

        t->exponent[i] = (int16_t)(size > 0 && size <= DBL_MAX ? -ilogb(size) / 2 : 0);
        t->positive += diagonal > 0;
        t->negative += diagonal < 0;
    }
    return OUTCORE_OK;
}

static outcore_status weigh_rows(void *context, const oc_rows *rows)
{
    test t = *(test *)context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p += 1 + t.is_complex) {
            int64_t j = oc_column_at(rows, p, t.is_complex);
            uint64_t bits = oc_scramble((uint64_t)(oc_min(i, j) << 32 | oc_max(i, j)) + 1);
            double weight = (double)(int32_t)bits * 0x1p-31, side = (i > j) - (i < j);
            double down = oc_power_of_two(t.exponent[i]), across = oc_power_of_two(t.exponent[j]);
            double x = rows->value[p] * down * across;

            t.real_skew += side * weight * x;
            t.squares += x * x;
            if (!t.is_complex) continue;
            x = rows->value[p + 1] * down * across;
            t.imaginary_skew += side * weight * x;
            t.imaginary_sum += weight * x;
            t.squares += x * x;
        }
    *(test *)context = t;
    return OUTCORE_OK;
}

outcore_status oc_symmetry_find(const oc_matrix *A, oc_symmetry *symmetry)
{
    test t = {.is_complex = A->is_complex};
    outcore_status status;

    oc_budget_suggest(A->core, oc_core_usage(A->core).held + oc_budget_floor(A->rows));
    OC_TRY(OC_NEW(A->core, t.exponent, A->rows));
    status = oc_matrix_scan_together(A, OC_PATTERN_AND_VALUES, size_rows, &t);
    if (!status) status = oc_matrix_scan_together(A, OC_PATTERN_AND_VALUES, weigh_rows, &t);
    oc_free(A->core, t.exponent);

    double most = isfinite(t.squares) ? TOLERATED_SKEW * sqrt(t.squares) : -1;
    *symmetry = (oc_symmetry){hypot(t.real_skew, t.imaginary_skew) <= most,
                              hypot(t.real_skew, t.imaginary_sum) <= most,
                              (t.positive == A->rows) - (t.negative == A->rows)};
    return status;
}
