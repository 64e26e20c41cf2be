/* fingerprint.c: a sum of well-mixed hashes, one an entry, is the same however the entries are
 * grouped. Saved factors hold these sums, so a change here makes their files unusable. */
#include "lib/matrix/hashing.h"
#include "lib/matrix/matrix.h"

typedef struct {
    uint64_t pattern, values;
} sums;

/* A complex entry in column j counts as two real ones, in columns 2 j and 2 j + 1. */
static outcore_status add_rows(void *context, const oc_rows *rows)
{
    sums sum = *(sums *)context;
    const int c = rows->is_complex;

    for (int64_t r = 0; r < rows->count; r++) {
        uint64_t row = oc_mix((uint64_t)(rows->first + r));

        for (int64_t p = rows->start[r] << c; p < rows->start[r + 1] << c; p++) {
            uint64_t place = oc_mix(row + (uint64_t)((rows->column[p >> c] << c) + (p & c)));

            sum.pattern += place;
            sum.values += oc_mix(place ^ oc_bits_of(rows->value[p]));
        }
    }
    *(sums *)context = sum;
    return OUTCORE_OK;
}

/* In halves, because the ranks' sums are signed and must not overflow. */
static outcore_status sum_over_ranks(oc_core *core, sums *sum)
{
    int64_t half[] = {(int64_t)(sum->pattern >> 32), (uint32_t)sum->pattern,
                      (int64_t)(sum->values >> 32), (uint32_t)sum->values};

    OC_TRY(oc_ranks_sum(core, half, 4));
    sum->pattern = ((uint64_t)half[0] << 32) + (uint64_t)half[1];
    sum->values = ((uint64_t)half[2] << 32) + (uint64_t)half[3];
    return OUTCORE_OK;
}

outcore_status oc_matrix_fingerprint(const oc_matrix *A, uint64_t *pattern, uint64_t *values)
{
    uint64_t shape = oc_mix(oc_mix(oc_mix(A->is_complex) + (uint64_t)A->rows) +
                            ((uint64_t)A->columns << A->is_complex));
    sums sum = {0, 0};

    OC_TRY(oc_matrix_scan_rows(A, A->own, OC_PATTERN_AND_VALUES, add_rows, &sum));
    OC_TRY(sum_over_ranks(A->core, &sum));
    *pattern = shape + sum.pattern;
    *values = shape + sum.values;
    return OUTCORE_OK;
}
