/* values.c: the call that makes a matrix from new values and the pattern of another. */
#include <inttypes.h>

#include "lib/api/context.h"
#include "lib/api/triplets.h"

typedef struct {
    outcore_matrix *A;
    int64_t first_row;
    const double *value; /* the next */
} refilling;

static outcore_status refill_rows(void *context, const oc_rows *pattern)
{
    refilling *r = context;
    const int64_t entries = pattern->start[pattern->count];
    const unsigned flags = r->A->is_complex ? OUTCORE_COMPLEX : 0;
    oc_rows rows = *pattern;

    OC_ASSERT(rows.start[0] == 0); /* a whole chunk */
    if (!entries) return OUTCORE_OK;
    if (!r->value) return oc_fail(r->A->ctx->core, OUTCORE_EINVAL, "the argument value is NULL");
    for (int64_t i = 0; i < rows.count; i++)
        for (int64_t p = rows.start[i]; p < rows.start[i + 1]; p++)
            if (!oc_is_finite_at(flags, r->value, p))
                return oc_fail(r->A->ctx->core, OUTCORE_EINVAL,
                               "the value in row %" PRId64 " and column %" PRId64
                               ", counted from 0, is not finite",
                               rows.first + i, rows.column[p]);
    rows.first -= r->first_row;
    rows.value = r->value;
    r->value = oc_value_at(flags, r->value, entries);
    return oc_assembly_add_rows(r->A->assembly, &rows);
}

static outcore_status refill(outcore_matrix *A, const oc_matrix *pattern, const double *value)
{
    refilling r = {A, pattern->own.first, value};

    A->is_complex = pattern->is_complex;
    OC_TRY(oc_assembly_create(pattern->core, oc_length(pattern->own), pattern->columns,
                              pattern->is_complex, &A->assembly));
    OC_TRY(oc_matrix_scan_own(pattern, OC_PATTERN, refill_rows, &r));
    OC_TRY(oc_assembly_finish(&A->assembly, &A->matrix));
    return oc_matrix_join(A->matrix);
}

static outcore_status take_values(outcore_matrix *A, const outcore_matrix *like,
                                  const double *value)
{
    oc_core *core = A->ctx->core;
    oc_router router;

    OC_TRY(oc_matrix_require_whole(like));
    if (!like->is_rearranged) return refill(A, like->matrix, value);
    if (!like->indices)
        return oc_fail(core, OUTCORE_EINVAL,
                       "the order of the values is no longer known; make the first matrix with "
                       "the flag OUTCORE_KEEP_INDICES");

    const oc_triplets triplets = {
        .count = like->indices->rows, .value = value, .flags = like->flags, .kept = like->indices};
    return oc_triplets_take(
        A, &triplets, like->columns, &router,
        oc_router_open_uneven(core, like->rows, like->columns, like->is_complex, &router));
}

outcore_status outcore_matrix_from_values(const outcore_matrix *like, const double *value,
                                          outcore_matrix **out)
{
    outcore_context *ctx = like ? like->ctx : NULL;
    outcore_status status = oc_matrix_begin(ctx, out);

    return oc_matrix_end(ctx, status || !like ? status : take_values(*out, like, value), out);
}
