#include "lib/api/csr.h"

#include <inttypes.h>
#include <math.h>

enum { ENTRIES_AT_ONCE = 1024 };

static int64_t base_of(const oc_csr *batch)
{
    return batch->flags & OUTCORE_BASE1 ? 1 : 0;
}

static int64_t index_at(const oc_csr *batch, const void *array, int64_t k)
{
    return batch->flags & OUTCORE_INDEX64 ? ((const int64_t *)array)[k]
                                          : ((const int32_t *)array)[k];
}

static const double *value_at(const oc_csr *batch, int64_t p)
{
    return batch->value + p * oc_parts(batch->flags & OUTCORE_COMPLEX);
}

static bool is_finite_at(const oc_csr *batch, int64_t p)
{
    const double *value = value_at(batch, p);

    return isfinite(value[0]) && (!(batch->flags & OUTCORE_COMPLEX) || isfinite(value[1]));
}

/* Where row r of the batch begins in the arrays, from 0. */
static int64_t row_start(const oc_csr *batch, int64_t r)
{
    return index_at(batch, batch->start, r) - base_of(batch);
}

static outcore_status check_starts(oc_core *core, const oc_csr *batch, bool may_be_slice)
{
    int64_t base = base_of(batch), start = index_at(batch, batch->start, 0);

    if (start < base || (start > base && !may_be_slice))
        return oc_fail(core, OUTCORE_EINVAL,
                       "row %" PRId64 " starts at %" PRId64 ", but indices count from %" PRId64,
                       batch->first + base, start, base);
    for (int64_t r = 0; r < batch->count; r++) {
        int64_t end = index_at(batch, batch->start, r + 1);
        if (end < start)
            return oc_fail(core, OUTCORE_EINVAL,
                           "row %" PRId64 " starts at %" PRId64 " but ends at %" PRId64,
                           batch->first + r + base, start, end);
        start = end;
    }
    return OUTCORE_OK;
}

static outcore_status check_row(oc_core *core, const oc_csr *batch, int64_t r, int64_t columns)
{
    int64_t base = base_of(batch), row = batch->first + r + base, end = row_start(batch, r + 1);

    for (int64_t p = row_start(batch, r); p < end; p++) {
        int64_t column = index_at(batch, batch->column, p);
        if (column < base || column - base >= columns)
            return oc_fail(core, OUTCORE_EINVAL,
                           "row %" PRId64 " has an entry in column %" PRId64 ", outside %" PRId64
                           " to %" PRId64,
                           row, column, base, columns - 1 + base);
        if (!is_finite_at(batch, p))
            return oc_fail(core, OUTCORE_EINVAL,
                           "row %" PRId64 " has a value that is not finite in column %" PRId64, row,
                           column);
    }
    return OUTCORE_OK;
}

outcore_status oc_csr_check(oc_core *core, const oc_csr *batch, int64_t columns, bool may_be_slice)
{
    if (batch->flags & ~(unsigned)(OUTCORE_INDEX64 | OUTCORE_BASE1 | OUTCORE_COMPLEX))
        return oc_fail(core, OUTCORE_EINVAL, "unknown CSR flags %#x", batch->flags);
    if (!batch->start) return oc_fail(core, OUTCORE_EINVAL, "the argument start is NULL");
    OC_TRY(check_starts(core, batch, may_be_slice));
    if (row_start(batch, batch->count) == row_start(batch, 0)) return OUTCORE_OK;
    if (!batch->column || !batch->value)
        return oc_fail(core, OUTCORE_EINVAL, "the rows have entries, but the argument %s is NULL",
                       batch->column ? "value" : "column");
    for (int64_t r = 0; r < batch->count; r++)
        OC_TRY(check_row(core, batch, r, columns));
    return OUTCORE_OK;
}

static outcore_status add_row(const oc_csr *batch, int64_t r, oc_assembly *assembly)
{
    int64_t column[ENTRIES_AT_ONCE], end = row_start(batch, r + 1);

    for (int64_t p = row_start(batch, r); p < end; p += ENTRIES_AT_ONCE) {
        int64_t count = oc_min(ENTRIES_AT_ONCE, end - p);

        for (int64_t k = 0; k < count; k++)
            column[k] = index_at(batch, batch->column, p + k) - base_of(batch);
        OC_TRY(oc_assembly_add(assembly, batch->first + r, count, column, value_at(batch, p)));
    }
    return OUTCORE_OK;
}

outcore_status oc_csr_add(const oc_csr *batch, oc_assembly *assembly)
{
    for (int64_t r = 0; r < batch->count; r++)
        OC_TRY(add_row(batch, r, assembly));
    return OUTCORE_OK;
}
