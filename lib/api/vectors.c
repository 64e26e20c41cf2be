/* vectors.c: the outcore_vectors functions. */
#include <inttypes.h>
#include <math.h>

#include "lib/api/context.h"
#include "lib/formats/formats.h"

/* Ends a call that was to make `dense`, this rank's share of `rows`, and gives it a handle. */
static outcore_status wrap(outcore_context *ctx, outcore_status status, int64_t rows,
                           oc_dense *dense, outcore_vectors **out)
{
    if (!status) status = OC_NEW(ctx->core, *out, 1);
    if (status)
        oc_dense_destroy(&dense);
    else
        **out = (outcore_vectors){ctx, rows, oc_share(ctx->core, rows), dense};
    if ((status = oc_call_end(ctx, status))) outcore_vectors_destroy(out);
    return status;
}

/* The root fetches one piece after another. What is joined may not change, so it is a copy. */
static outcore_status write_shares(const outcore_vectors *X, const char *path)
{
    oc_core *core = X->ctx->core;
    oc_dense *joined;

    if (oc_ranks(core) == 1) return oc_write_dense(X->dense, path);
    outcore_status status = oc_dense_copy(X->dense, &joined);
    if (!status) status = oc_dense_join(&joined);
    if (!status) status = OC_ON_SERVED_ROOT(core, oc_write_dense(joined, path));
    oc_dense_destroy(&joined);
    return status;
}

outcore_status outcore_vectors_create(outcore_context *ctx, int64_t rows, int64_t columns,
                                      unsigned flags, outcore_vectors **out)
{
    oc_dense *dense = NULL;

    if (out) *out = NULL;
    if (!ctx) return OUTCORE_EINVAL;
    oc_call_begin(ctx, OC_PHASE_READ);
    outcore_status status = OC_REQUIRE(ctx, out);
    if (!status) status = oc_require_field(ctx, flags);
    if (!status)
        status = oc_dense_create_numbers(ctx->core,
                                         rows < 0 ? rows : oc_length(oc_share(ctx->core, rows)),
                                         columns, flags & OUTCORE_COMPLEX, &dense);
    return wrap(ctx, status, rows, dense, out);
}

outcore_status outcore_vectors_read(outcore_context *ctx, const char *path, outcore_vectors **out)
{
    oc_dense *dense = NULL;
    int64_t rows = 0;

    if (out) *out = NULL;
    if (!ctx) return OUTCORE_EINVAL;
    oc_call_begin(ctx, OC_PHASE_READ);
    outcore_status status = OC_REQUIRE(ctx, out);
    if (!status) status = OC_REQUIRE(ctx, path);
    if (!status) status = oc_read_dense_share(ctx->core, path, &rows, &dense);
    return wrap(ctx, status, rows, dense, out);
}

outcore_status outcore_matrix_rhs(const outcore_matrix *A, outcore_vectors **out)
{
    oc_dense *dense = NULL;

    if (out) *out = NULL;
    if (!A) return OUTCORE_EINVAL;
    oc_call_begin(A->ctx, OC_PHASE_READ);
    outcore_status status = OC_REQUIRE(A->ctx, out);
    if (!status && A->matrix) status = oc_check_rhs(A->matrix, &A->file);
    if (status || !A->matrix || !A->rhs) return oc_call_end(A->ctx, status);
    status = oc_dense_copy(A->rhs, &dense);
    return wrap(A->ctx, status, A->matrix->rows, dense, out);
}

outcore_status outcore_vectors_write(const outcore_vectors *X, const char *path)
{
    if (!X) return OUTCORE_EINVAL;
    oc_call_begin(X->ctx, OC_PHASE_WRITE);
    outcore_status status = OC_REQUIRE(X->ctx, path);
    if (!status) status = write_shares(X, path);
    return oc_call_end(X->ctx, status);
}

void outcore_vectors_size(const outcore_vectors *X, int64_t *rows, int64_t *columns)
{
    if (rows) *rows = X ? X->rows : 0;
    if (columns) *columns = X ? X->dense->columns : 0;
}

void outcore_vectors_share(const outcore_vectors *X, int64_t *first, int64_t *count)
{
    if (first) *first = X ? X->own.first : 0;
    if (count) *count = X ? oc_length(X->own) : 0;
}

int outcore_vectors_is_complex(const outcore_vectors *X)
{
    return X && X->dense->is_complex;
}

static outcore_status check_range(const outcore_vectors *X, int64_t column, int64_t first,
                                  int64_t count, const double *value)
{
    const oc_dense *dense = X->dense;
    int64_t own = oc_length(X->own);

    if (column < 0 || column >= dense->columns)
        return oc_fail(dense->core, OUTCORE_EINVAL,
                       "there is no column %" PRId64 " among %" PRId64 ", counted from 0", column,
                       dense->columns);
    if (first < X->own.first || count < 0 || count > X->own.end - first)
        return oc_fail(dense->core, OUTCORE_EINVAL,
                       "there are no %" PRId64 " rows from row %" PRId64 " on among %" PRId64 "%s",
                       count, first, own, own < X->rows ? " of this rank" : "");
    return count ? OC_REQUIRE(X->ctx, value) : OUTCORE_OK;
}

static outcore_status set(outcore_vectors *X, int64_t column, int64_t first, int64_t count,
                          const double *value)
{
    int parts = oc_parts(X->dense->is_complex);

    OC_TRY(check_range(X, column, first, count, value));
    for (int64_t k = 0; k < parts * count; k++)
        if (!isfinite(value[k]))
            return oc_fail(X->ctx->core, OUTCORE_EINVAL,
                           "the value for row %" PRId64 " of column %" PRId64 " is not finite",
                           first + k / parts, column);
    return oc_dense_set(X->dense, column, parts * (first - X->own.first), parts * count, value);
}

outcore_status outcore_vectors_set(outcore_vectors *X, int64_t column, int64_t first, int64_t count,
                                   const double *value)
{
    if (!X) return OUTCORE_EINVAL;
    oc_call_begin(X->ctx, OC_PHASE_READ);
    return oc_call_end_alone(X->ctx, set(X, column, first, count, value));
}

outcore_status outcore_vectors_get(const outcore_vectors *X, int64_t column, int64_t first,
                                   int64_t count, double *value)
{
    if (!X) return OUTCORE_EINVAL;
    oc_call_begin(X->ctx, OC_PHASE_WRITE);
    int parts = oc_parts(X->dense->is_complex);
    outcore_status status = check_range(X, column, first, count, value);
    if (!status)
        status =
            oc_dense_get(X->dense, column, parts * (first - X->own.first), parts * count, value);
    return oc_call_end_alone(X->ctx, status);
}

void outcore_vectors_destroy(outcore_vectors **X)
{
    if (!X || !*X) return;
    oc_dense_destroy(&(*X)->dense);
    oc_free((*X)->ctx->core, *X);
    *X = NULL;
}
