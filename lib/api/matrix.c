/* matrix.c: the outcore_matrix functions. */
#include <inttypes.h>

#include "lib/api/context.h"
#include "lib/api/csr.h"
#include "lib/formats/formats.h"
#include "lib/matrix/models.h"

/* ---- The frame around each call that makes a matrix ---- */

static outcore_status begin_making(outcore_context *ctx, outcore_matrix **out)
{
    if (out) *out = NULL;
    if (!ctx) return OUTCORE_EINVAL;
    oc_call_begin(ctx, OC_PHASE_READ);
    oc_budget_suggest(ctx->core, oc_budget_floor(0)); /* until the size is known */
    OC_TRY(OC_REQUIRE(ctx, out));
    OC_TRY(OC_NEW(ctx->core, *out, 1));
    (*out)->ctx = ctx;
    return OUTCORE_OK;
}

/* The report tells of the latest whole matrix until a solver is set up. */
static void note_whole(outcore_matrix *A)
{
    oc_facts *facts = &A->ctx->facts;

    A->rows = A->appended = oc_length(A->matrix->own);
    A->columns = A->matrix->columns;
    A->is_complex = A->matrix->is_complex;
    if (facts->setup.method) return;
    oc_facts_note_matrix(facts, A->matrix);
    facts->matrix.file = A->file;
}

static outcore_status end_making(outcore_context *ctx, outcore_status status, outcore_matrix **out)
{
    if (ctx) status = oc_call_end(ctx, status);
    if (status)
        outcore_matrix_destroy(out);
    else if ((*out)->matrix)
        note_whole(*out);
    return status;
}

/* ---- Rows from the caller ---- */

static outcore_status finish_if_whole(outcore_matrix *A)
{
    if (A->appended < A->rows) return OUTCORE_OK;
    OC_TRY(oc_assembly_finish(&A->assembly, &A->matrix));
    note_whole(A);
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

static outcore_status require_intact(const outcore_matrix *A)
{
    if (A->matrix || A->assembly) return OUTCORE_OK;
    return oc_fail(A->ctx->core, OUTCORE_EINVAL, "the matrix lost rows in an earlier failure");
}

static outcore_status append(outcore_matrix *A, const oc_csr *batch, bool may_be_slice)
{
    oc_core *core = A->ctx->core;

    OC_TRY(require_intact(A));
    if (batch->count < 0 || batch->count > A->rows - A->appended)
        return oc_fail(core, OUTCORE_EINVAL,
                       "cannot append %" PRId64 " rows to a matrix that has %" PRId64
                       " of its %" PRId64,
                       batch->count, A->appended, A->rows);
    if (!batch->count) return OUTCORE_OK;
    if (A->is_complex != (bool)(batch->flags & OUTCORE_COMPLEX))
        return oc_fail(core, OUTCORE_EINVAL, "the matrix is %s OUTCORE_COMPLEX",
                       A->is_complex ? "complex, but the flags lack" : "real, but the flags have");
    OC_TRY(oc_csr_check(core, batch, A->columns, may_be_slice));
    outcore_status status = oc_csr_add(batch, A->assembly);
    if (status) {
        oc_assembly_destroy(&A->assembly); /* it holds an unknown part of the batch */
        return status;
    }
    A->appended += batch->count;
    return finish_if_whole(A);
}

outcore_status oc_matrix_require_whole(const outcore_matrix *A)
{
    OC_TRY(require_intact(A));
    if (A->matrix) return oc_matrix_join(A->matrix);
    return oc_fail(A->ctx->core, OUTCORE_EINVAL,
                   "the matrix has only %" PRId64 " of its %" PRId64 " rows", A->appended, A->rows);
}

outcore_status outcore_matrix_create(outcore_context *ctx, int64_t rows, int64_t columns,
                                     unsigned flags, outcore_matrix **out)
{
    outcore_status status = begin_making(ctx, out);

    if (!status) status = oc_require_field(ctx, flags);
    if (!status) status = start_assembly(*out, rows, columns, flags);
    return end_making(ctx, status, out);
}

outcore_status outcore_matrix_append(outcore_matrix *A, int64_t rows, const void *start,
                                     const void *column, const double *value, unsigned flags)
{
    if (!A) return OUTCORE_EINVAL;
    const oc_csr batch = {A->appended, rows, start, column, value, flags};
    oc_call_begin(A->ctx, OC_PHASE_READ);
    return oc_call_end_alone(A->ctx, append(A, &batch, true));
}

outcore_status outcore_matrix_from_csr(outcore_context *ctx, int64_t rows, int64_t columns,
                                       const void *start, const void *column, const double *value,
                                       unsigned flags, outcore_matrix **out)
{
    const oc_csr batch = {0, rows, start, column, value, flags};
    outcore_status status = begin_making(ctx, out);

    if (!status) status = start_assembly(*out, rows, columns, flags);
    if (!status) status = append(*out, &batch, false);
    if (!status) status = oc_matrix_require_whole(*out);
    return end_making(ctx, status, out);
}

/* ---- Files and model problems ---- */

outcore_status outcore_matrix_read(outcore_context *ctx, const char *path, outcore_matrix **out)
{
    outcore_status status = begin_making(ctx, out);

    if (!status) status = OC_REQUIRE(ctx, path);
    if (!status)
        status = oc_read_system(ctx->core, path, &(*out)->matrix, &(*out)->rhs, &(*out)->file);
    if (!status) status = oc_matrix_require_whole(*out);
    return end_making(ctx, status, out);
}

outcore_status outcore_matrix_generate(outcore_context *ctx, const char *kind, int64_t side,
                                       outcore_matrix **out)
{
    outcore_status status = begin_making(ctx, out);

    if (!status) status = OC_REQUIRE(ctx, kind);
    if (!status) status = oc_model_generate(ctx->core, kind, side, &(*out)->matrix);
    if (!status) status = oc_matrix_require_whole(*out);
    return end_making(ctx, status, out);
}

outcore_status outcore_matrix_write(const outcore_matrix *A, const char *path)
{
    if (!A) return OUTCORE_EINVAL;
    oc_call_begin(A->ctx, OC_PHASE_WRITE);
    outcore_status status = OC_REQUIRE(A->ctx, path);
    if (!status) status = oc_matrix_require_whole(A);
    if (!status) status = OC_ON_ROOT(A->ctx->core, oc_write_matrix(A->matrix, path));
    if (!status) status = oc_ranks_meet(A->ctx->core);
    return oc_call_end(A->ctx, status);
}

/* ---- Using a matrix ---- */

void outcore_matrix_size(const outcore_matrix *A, int64_t *rows, int64_t *columns, int64_t *entries)
{
    if (rows) *rows = !A ? 0 : A->matrix ? A->matrix->rows : A->rows;
    if (columns) *columns = A ? A->columns : 0;
    if (entries) *entries = A && A->matrix ? A->matrix->entries : 0;
}

int outcore_matrix_is_complex(const outcore_matrix *A)
{
    return A && A->is_complex;
}

void outcore_matrix_share(const outcore_matrix *A, int64_t *first, int64_t *count)
{
    if (first) *first = A && A->matrix ? A->matrix->own.first : 0;
    if (count) *count = A ? A->rows : 0;
}

void outcore_matrix_destroy(outcore_matrix **A)
{
    if (!A || !*A) return;
    oc_assembly_destroy(&(*A)->assembly);
    oc_matrix_destroy(&(*A)->matrix);
    oc_dense_destroy(&(*A)->rhs);
    oc_free((*A)->ctx->core, *A);
    *A = NULL;
}
