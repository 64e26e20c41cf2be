/* symmetry.c: give entries (i, j) and (j, i) opposite random weights. The weighted sum of a
 * symmetric matrix is zero, and that of any other about as large as A - A'.
 *
 * Entries are divided by the geometric mean of their two diagonal entries, beside which a small one
 * may be mere rounding. One that is larger counts by its logarithm, and so hides no other. */
#include "lib/order/symmetry.h"

#include <float.h>

#include "lib/matrix/dense.h"

/* Codes that assemble a_ij and a_ji apart leave them some hundred epsilon from each other. */
#define TOLERATED_SKEW 1e-12

/* A skew that no number of other entries can excuse, and the rows of a chunk in which to seek one.
 */
#define PLAIN_SKEW 1e-3
enum { SAMPLED_ROWS = 64 };

typedef struct {
    int16_t *
        exponent; /* of the inverse square root of each diagonal entry, or else of its row's size */
    int64_t positive, negative;
    bool is_refuted; /* by a single pair of entries */
    double squares;
    long double real_skew, imaginary_skew, imaginary_sum; /* the last has equal weights instead */
} test;

/* Whether the real parts of a_ij and a_ji plainly differ, for some j in the chunk. */
static bool is_plainly_skew(const test *t, const oc_rows *rows, int64_t r)
{
    for (int64_t p = rows->start[r], i = rows->first + r; p < rows->start[r + 1]; p++) {
        int64_t j = oc_column_at(rows, p);

        if (j < rows->first || j >= rows->first + rows->count) continue;

        double scale = oc_power_of_two(t->exponent[i]) * oc_power_of_two(t->exponent[j]);
        double x = scale * rows->value[p * oc_parts(rows->is_complex)];
        double y = scale * creal(oc_row_entry(oc_rows_at(rows, j - rows->first), i));
        if (fabs(x - y) > PLAIN_SKEW * fmax(1, fabs(x))) return true;
    }
    return false;
}

static outcore_status size_rows(void *context, const oc_rows *rows)
{
    test *t = context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++) {
        oc_row row = oc_rows_at(rows, r);
        double diagonal = creal(oc_row_entry(row, i));
        double size = diagonal != 0 ? fabs(diagonal) : oc_row_size(row);

        t->exponent[i] = (int16_t)(size > 0 && size <= DBL_MAX ? -ilogb(size) / 2 : 0);
        t->positive += diagonal > 0;
        t->negative += diagonal < 0;
    }
    for (int64_t r = 0; r < rows->count && !t->is_refuted; r += rows->count / SAMPLED_ROWS + 1)
        t->is_refuted = is_plainly_skew(t, rows, r);
    return OUTCORE_OK;
}

/* x up to 1, and about 1 + log2 x beyond, as the bits of a double give it. */
static inline double compressed(double x)
{
    double size = fabs(x);
    int64_t bits;

    if (!(size > 1)) return x;
    memcpy(&bits, &size, sizeof bits);
    return copysign((double)(bits - ((int64_t)1022 << 52)) * 0x1p-52, x);
}

static outcore_status weigh_rows(void *context, const oc_rows *rows)
{
    test *t = context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++) {
        double down = oc_power_of_two(t->exponent[i]);
        double squares = 0, real_skew = 0, imaginary_skew = 0, imaginary_sum = 0;

        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int64_t j = oc_column_at(rows, p);
            uint64_t bits = oc_scramble((uint64_t)(oc_min(i, j) << 32 | oc_max(i, j)) + 1);
            double weight = (double)(int32_t)bits * 0x1p-31, side = (i > j) - (i < j);
            double across = oc_power_of_two(t->exponent[j]);
            const double *a = rows->value + p * oc_parts(rows->is_complex);
            double x = compressed(a[0] * down * across);

            real_skew += side * weight * x;
            squares += x * x;
            if (!rows->is_complex) continue;
            x = compressed(a[1] * down * across);
            imaginary_skew += side * weight * x;
            imaginary_sum += weight * x;
            squares += x * x;
        }
        t->squares += squares;
        t->real_skew += real_skew;
        if (!rows->is_complex) continue;
        t->imaginary_skew += imaginary_skew;
        t->imaginary_sum += imaginary_sum;
    }
    return OUTCORE_OK;
}

static outcore_status find(const oc_matrix *A, oc_symmetry *symmetry)
{
    test t = {0};
    outcore_status status;

    OC_TRY(OC_NEW(A->core, t.exponent, A->rows));
    status = oc_matrix_scan(A, OC_PATTERN_AND_VALUES, size_rows, &t);
    if (!status && !t.is_refuted) status = oc_matrix_scan(A, OC_PATTERN_AND_VALUES, weigh_rows, &t);
    oc_free(A->core, t.exponent);

    double most = TOLERATED_SKEW * sqrt(t.squares);
    *symmetry = (oc_symmetry){!t.is_refuted && hypotl(t.real_skew, t.imaginary_skew) <= most,
                              !t.is_refuted && hypotl(t.real_skew, t.imaginary_sum) <= most,
                              (t.positive == A->rows) - (t.negative == A->rows)};
    return status;
}

outcore_status oc_symmetry_find(const oc_matrix *A, oc_symmetry *symmetry)
{
    *symmetry = (oc_symmetry){0};
    oc_budget_suggest(A->core, oc_core_usage(A->core).held + oc_budget_floor(A->rows));
    OC_TRY(OC_ON_SERVED_ROOT(A->core, find(A, symmetry)));
    return oc_copy_from_root(A->core, symmetry, sizeof *symmetry);
}
