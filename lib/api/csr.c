#include "lib/api/csr.h"

#include <inttypes.h>

static const char *word_for_row(const oc_csr *batch)
{
    return batch->is_transposed ? "column" : "row";
}

static const char *word_for_column(const oc_csr *batch)
{
    return batch->is_transposed ? "row" : "column";
}

static outcore_status check_starts(oc_core *core, const oc_csr *batch, bool may_be_slice)
{
    int64_t base = oc_base(batch->flags), start = oc_given_index(batch->flags, batch->start, 0);

    if (start < base || (start > base && !may_be_slice))
        return oc_fail(core, OUTCORE_EINVAL,
                       "%s %" PRId64 " starts at %" PRId64 ", but indices count from %" PRId64,
                       word_for_row(batch), batch->first + base, start, base);
    for (int64_t r = 0; r < batch->count; r++) {
        int64_t end = oc_given_index(batch->flags, batch->start, r + 1);
        if (end < start)
            return oc_fail(core, OUTCORE_EINVAL,
                           "%s %" PRId64 " starts at %" PRId64 " but ends at %" PRId64,
                           word_for_row(batch), batch->first + r + base, start, end);
        start = end;
    }
    return OUTCORE_OK;
}

static outcore_status check_row(oc_core *core, const oc_csr *batch, int64_t r, int64_t columns)
{
    int64_t base = oc_base(batch->flags), row = batch->first + r + base;

    for (int64_t p = oc_csr_start(batch, r), end = oc_csr_start(batch, r + 1); p < end; p++) {
        int64_t column = oc_given_index(batch->flags, batch->column, p);
        if (column < base || column - base >= columns)
            return oc_fail(
                core, OUTCORE_EINVAL,
                "%s %" PRId64 " has an entry in %s %" PRId64 ", outside %" PRId64 " to %" PRId64,
                word_for_row(batch), row, word_for_column(batch), column, base, columns - 1 + base);
        if (!oc_is_finite_at(batch->flags, batch->value, p))
            return oc_fail(core, OUTCORE_EINVAL,
                           "%s %" PRId64 " has a value that is not finite in %s %" PRId64,
                           word_for_row(batch), row, word_for_column(batch), column);
    }
    return OUTCORE_OK;
}

outcore_status oc_csr_check(oc_core *core, const oc_csr *batch, int64_t columns, bool may_be_slice)
{
    if (!batch->count) return OUTCORE_OK;
    if (!batch->start) return oc_fail(core, OUTCORE_EINVAL, "the argument start is NULL");
    OC_TRY(check_starts(core, batch, may_be_slice));
    if (oc_csr_start(batch, batch->count) == oc_csr_start(batch, 0)) return OUTCORE_OK;
    if (!batch->column || !batch->value)
        return oc_fail(core, OUTCORE_EINVAL, "the %ss have entries, but the argument %s is NULL",
                       word_for_row(batch), batch->column ? "value" : word_for_column(batch));
    for (int64_t r = 0; r < batch->count; r++)
        OC_TRY(check_row(core, batch, r, columns));
    return OUTCORE_OK;
}

static outcore_status add_row(const oc_csr *batch, int64_t r, oc_assembly *assembly,
                              bool *is_unsorted)
{
    int64_t column[OC_ENTRIES_AT_ONCE], end = oc_csr_start(batch, r + 1), last = -1;

    for (int64_t p = oc_csr_start(batch, r); p < end; p += OC_ENTRIES_AT_ONCE) {
        int64_t count = oc_min(OC_ENTRIES_AT_ONCE, end - p);

        for (int64_t k = 0; k < count; last = column[k++]) {
            column[k] = oc_given_index(batch->flags, batch->column, p + k) - oc_base(batch->flags);
            *is_unsorted |= column[k] <= last;
        }
        OC_TRY(oc_assembly_add(assembly, batch->first + r, count, column,
                               oc_value_at(batch->flags, batch->value, p)));
    }
    return OUTCORE_OK;
}

outcore_status oc_csr_add(const oc_csr *batch, oc_assembly *assembly, bool *is_unsorted)
{
    for (int64_t r = 0; r < batch->count; r++)
        OC_TRY(add_row(batch, r, assembly, is_unsorted));
    return OUTCORE_OK;
}
