/* matrix.c: the life of an outcore_matrix, its files and its size. */
#include <inttypes.h>

#include "lib/api/context.h"
#include "lib/formats/formats.h"
#include "lib/matrix/models.h"

/* ---- The frame around each call that makes a matrix ---- */

outcore_status oc_matrix_begin(outcore_context *ctx, outcore_matrix **out)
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

void oc_matrix_note_whole(outcore_matrix *A)
{
    oc_facts *facts = &A->ctx->facts;

    A->rows = A->appended = oc_length(A->matrix->own);
    A->columns = A->matrix->columns;
    A->is_complex = A->matrix->is_complex;
    if (facts->setup.method) return;
    oc_facts_note_matrix(facts, A->matrix);
    facts->matrix.file = A->file;
}

outcore_status oc_matrix_end(outcore_context *ctx, outcore_status status, outcore_matrix **out)
{
    if (ctx) status = oc_call_end(ctx, status);
    if (status)
        outcore_matrix_destroy(out);
    else if ((*out)->matrix)
        oc_matrix_note_whole(*out);
    return status;
}

outcore_status oc_matrix_require_intact(const outcore_matrix *A)
{
    if (A->matrix || A->assembly) return OUTCORE_OK;
    return oc_fail(A->ctx->core, OUTCORE_EINVAL, "the matrix lost rows in an earlier failure");
}

outcore_status oc_matrix_require_own_rows(const outcore_matrix *A)
{
    OC_TRY(oc_matrix_require_intact(A));
    if (A->matrix) return OUTCORE_OK;
    return oc_fail(A->ctx->core, OUTCORE_EINVAL,
                   "the matrix has only %" PRId64 " of its %" PRId64 " rows", A->appended, A->rows);
}

outcore_status oc_matrix_require_whole(const outcore_matrix *A)
{
    OC_TRY(oc_matrix_require_own_rows(A));
    return oc_matrix_join(A->matrix);
}

/* ---- Files and model problems ---- */

outcore_status outcore_matrix_read(outcore_context *ctx, const char *path, outcore_matrix **out)
{
    outcore_status status = oc_matrix_begin(ctx, out);

    if (!status) status = OC_REQUIRE(ctx, path);
    if (!status)
        status = oc_read_system(ctx->core, path, &(*out)->matrix, &(*out)->rhs, &(*out)->file);
    if (!status) status = oc_matrix_require_whole(*out);
    return oc_matrix_end(ctx, status, out);
}

outcore_status outcore_matrix_generate(outcore_context *ctx, const char *kind, int64_t side,
                                       outcore_matrix **out)
{
    outcore_status status = oc_matrix_begin(ctx, out);

    if (!status) status = OC_REQUIRE(ctx, kind);
    if (!status) status = oc_model_generate(ctx->core, kind, side, &(*out)->matrix);
    if (!status) status = oc_matrix_require_whole(*out);
    return oc_matrix_end(ctx, status, out);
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
    oc_dense_destroy(&(*A)->indices);
    oc_free((*A)->ctx->core, *A);
    *A = NULL;
}
