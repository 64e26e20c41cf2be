/* get_rows.c: a matrix's rows, back in the caller's CSR arrays. */
#include <inttypes.h>
#include <string.h>

#include "lib/api/context.h"
#include "lib/api/indices.h"

typedef struct {
    oc_core *core;
    void *start, *column;
    double *value;
    unsigned flags;
    int64_t first;         /* the row of start[0] */
    int64_t rows, entries; /* so far */
} copying;

static outcore_status put_index(const copying *c, void *array, int64_t k, int64_t from_zero)
{
    const int64_t index = from_zero + oc_base(c->flags);

    if (c->flags & OUTCORE_INDEX64)
        ((int64_t *)array)[k] = index;
    else if (index <= INT32_MAX)
        ((int32_t *)array)[k] = (int32_t)index;
    else
        return oc_fail(c->core, OUTCORE_EINVAL, "the index %" PRId64 " needs OUTCORE_INDEX64",
                       index);
    return OUTCORE_OK;
}

/* A scan passes over empty rows, and these start where the next does. */
static outcore_status put_starts(copying *c, int64_t last)
{
    for (; c->rows <= last; c->rows++)
        OC_TRY(put_index(c, c->start, c->rows, c->entries));
    return OUTCORE_OK;
}

static outcore_status copy_rows(void *context, const oc_rows *rows)
{
    copying *c = context;
    const int parts = oc_parts(rows->is_complex);

    for (int64_t r = 0; r < rows->count; r++) {
        const oc_row row = oc_rows_at(rows, r);

        OC_TRY(put_starts(c, rows->first + r - c->first));
        for (int64_t p = 0; c->column && p < row.length; p++)
            OC_TRY(put_index(c, c->column, c->entries + p, row.column[p]));
        if (c->value)
            memcpy(c->value + c->entries * parts, oc_with_values(row).value,
                   (size_t)(row.length * parts) * sizeof *c->value);
        c->entries += row.length;
    }
    return OUTCORE_OK;
}

static outcore_status get_rows(const outcore_matrix *A, int64_t count, copying *c)
{
    const void *start = c->start;

    OC_TRY(oc_require_flags(c->core, c->flags, OC_ARRAY_FLAGS));
    OC_TRY(oc_require_same_field(c->core, c->flags, A->is_complex));
    OC_TRY(OC_REQUIRE(A->ctx, start));
    OC_TRY(oc_matrix_require_own_rows(A));

    const oc_interval own = A->matrix->own;
    if (c->first < own.first || c->first > own.end || count < 0 || count > own.end - c->first)
        return oc_fail(c->core, OUTCORE_EINVAL,
                       "cannot get %" PRId64 " rows from row %" PRId64
                       " on; this process holds %" PRId64 " from row %" PRId64 " on",
                       count, c->first, oc_length(own), own.first);
    if (count)
        OC_TRY(oc_matrix_scan_rows(A->matrix, (oc_interval){c->first, c->first + count},
                                   c->value ? OC_PATTERN_AND_VALUES : OC_PATTERN, copy_rows, c));
    return put_starts(c, count);
}

outcore_status outcore_matrix_get_rows(const outcore_matrix *A, int64_t first, int64_t count,
                                       void *start, void *column, double *value, unsigned flags)
{
    copying c = {.start = start, .column = column, .flags = flags, .first = first};

    if (!A) return OUTCORE_EINVAL;
    c.core = A->ctx->core;
    c.value = value;
    oc_call_begin(A->ctx, OC_PHASE_WRITE);
    return oc_call_end_alone(A->ctx, get_rows(A, count, &c));
}
