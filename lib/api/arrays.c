/* arrays.c: the calls that make a matrix from the caller's arrays. */
#include <inttypes.h>

#include "lib/api/context.h"
#include "lib/api/triplets.h"

/* ---- Whole rows in order ---- */

static outcore_status finish_if_whole(outcore_matrix *A)
{
    if (A->appended < A->rows) return OUTCORE_OK;
    OC_TRY(oc_assembly_finish(&A->assembly, &A->matrix));
    oc_matrix_note_whole(A);
    return OUTCORE_OK;
}

static outcore_status start_assembly(outcore_matrix *A, int64_t rows, int64_t columns,
                                     unsigned flags)
{
    A->rows = rows;
    A->columns = columns;
    A->is_complex = flags & OUTCORE_COMPLEX;
    OC_TRY(oc_assembly_create(A->ctx->core, rows, columns, A->is_complex, &A->assembly));
    return finish_if_whole(A);
}

static outcore_status append(outcore_matrix *A, const oc_csr *batch, bool may_be_slice)
{
    oc_core *core = A->ctx->core;

    OC_TRY(oc_matrix_require_intact(A));
    if (batch->count < 0 || batch->count > A->rows - A->appended)
        return oc_fail(core, OUTCORE_EINVAL,
                       "cannot append %" PRId64 " rows to a matrix that has %" PRId64
                       " of its %" PRId64,
                       batch->count, A->appended, A->rows);
    if (!batch->count) return OUTCORE_OK;
    OC_TRY(oc_require_flags(core, batch->flags, OC_ARRAY_FLAGS));
    OC_TRY(oc_require_same_field(core, batch->flags, A->is_complex));
    OC_TRY(oc_csr_check(core, batch, A->columns, may_be_slice));
    outcore_status status = oc_csr_add(batch, A->assembly, &A->is_rearranged);
    if (status) {
        oc_assembly_destroy(&A->assembly); /* it holds an unknown part of the batch */
        return status;
    }
    A->appended += batch->count;
    return finish_if_whole(A);
}

outcore_status outcore_matrix_create(outcore_context *ctx, int64_t rows, int64_t columns,
                                     unsigned flags, outcore_matrix **out)
{
    outcore_status status = oc_matrix_begin(ctx, out);

    if (!status) status = oc_require_field(ctx, flags);
    if (!status) status = start_assembly(*out, rows, columns, flags);
    return oc_matrix_end(ctx, status, out);
}

outcore_status outcore_matrix_append(outcore_matrix *A, int64_t rows, const void *start,
                                     const void *column, const double *value, unsigned flags)
{
    if (!A) return OUTCORE_EINVAL;
    const oc_csr batch = {A->appended, rows, start, column, value, flags, false};
    oc_call_begin(A->ctx, OC_PHASE_READ);
    return oc_call_end_alone(A->ctx, append(A, &batch, true));
}

/* ---- Entries in any order ---- */

static outcore_status check_flags(oc_core *core, unsigned flags)
{
    return oc_require_flags(core, flags, OC_ARRAY_FLAGS | OC_TRIANGLE_FLAGS | OUTCORE_KEEP_INDICES);
}

static oc_triplets triplets_of(const oc_csr *csr)
{
    return (oc_triplets){.count = csr->count ? oc_csr_start(csr, csr->count) : 0,
                         .value = csr->value,
                         .flags = csr->flags,
                         .compressed = csr};
}

static outcore_status take_csr(outcore_matrix *A, int64_t columns, oc_csr csr)
{
    oc_core *core = A->ctx->core;
    oc_triplets triplets = {0};
    oc_router router;
    outcore_status status;

    OC_TRY(check_flags(core, csr.flags));
    if (!(csr.flags & ~(unsigned)OC_ARRAY_FLAGS)) {
        OC_TRY(start_assembly(A, csr.count, columns, csr.flags));
        OC_TRY(append(A, &csr, false));
        return oc_matrix_require_whole(A);
    }
    OC_TRY(oc_require_alike(core, columns, "columns", csr.flags & OUTCORE_COMPLEX));
    status = oc_router_open_uneven(core, csr.count, columns, csr.flags & OUTCORE_COMPLEX, &router);
    csr.first = router.own.first;
    if (!status) status = oc_csr_check(core, &csr, columns, false);
    if (!status) triplets = triplets_of(&csr);
    return oc_triplets_take(A, &triplets, columns, &router, status);
}

static outcore_status take_csc(outcore_matrix *A, int64_t rows, oc_csr csc)
{
    oc_core *core = A->ctx->core;
    oc_interval own; /* the columns that this rank has given */
    int64_t columns;
    oc_router router;

    OC_TRY(check_flags(core, csc.flags));
    if (csc.count < 0 || csc.count > OC_MOST_ROWS || rows < 0)
        return oc_fail(core, OUTCORE_EINVAL, "a matrix cannot be %" PRId64 " by %" PRId64, rows,
                       csc.count);
    OC_TRY(oc_require_alike(core, rows, "rows", csc.flags & OUTCORE_COMPLEX));
    OC_TRY(oc_ranks_place(core, csc.count, &own, &columns));
    csc.first = own.first;
    OC_TRY(oc_csr_check(core, &csc, rows, false));

    const oc_triplets triplets = triplets_of(&csc);
    return oc_triplets_take(
        A, &triplets, columns, &router,
        oc_router_open(core, rows, columns, csc.flags & OUTCORE_COMPLEX, &router));
}

static outcore_status take_coo(outcore_matrix *A, int64_t rows, int64_t columns, oc_triplets coo)
{
    oc_core *core = A->ctx->core;
    oc_router router;

    OC_TRY(check_flags(core, coo.flags));
    if (rows < 0 || coo.count < 0)
        return oc_fail(core, OUTCORE_EINVAL,
                       "a matrix cannot have %" PRId64 " rows and %" PRId64 " entries", rows,
                       coo.count);
    OC_TRY(oc_require_alike(core, rows, "rows", coo.flags & OUTCORE_COMPLEX));
    return oc_triplets_take(
        A, &coo, columns, &router,
        oc_router_open(core, rows, columns, coo.flags & OUTCORE_COMPLEX, &router));
}

outcore_status outcore_matrix_from_csr(outcore_context *ctx, int64_t rows, int64_t columns,
                                       const void *start, const void *column, const double *value,
                                       unsigned flags, outcore_matrix **out)
{
    const oc_csr csr = {0, rows, start, column, value, flags, false};
    outcore_status status = oc_matrix_begin(ctx, out);

    return oc_matrix_end(ctx, status ? status : take_csr(*out, columns, csr), out);
}

outcore_status outcore_matrix_from_csc(outcore_context *ctx, int64_t rows, int64_t columns,
                                       const void *start, const void *row, const double *value,
                                       unsigned flags, outcore_matrix **out)
{
    const oc_csr csc = {0, columns, start, row, value, flags, true};
    outcore_status status = oc_matrix_begin(ctx, out);

    return oc_matrix_end(ctx, status ? status : take_csc(*out, rows, csc), out);
}

outcore_status outcore_matrix_from_coo(outcore_context *ctx, int64_t rows, int64_t columns,
                                       int64_t entries, const void *row, const void *column,
                                       const double *value, unsigned flags, outcore_matrix **out)
{
    const oc_triplets coo = {
        .count = entries, .value = value, .flags = flags, .row = row, .column = column};
    outcore_status status = oc_matrix_begin(ctx, out);

    return oc_matrix_end(ctx, status ? status : take_coo(*out, rows, columns, coo), out);
}
