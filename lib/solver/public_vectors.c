/* public_vectors.c: the outcore_vectors functions. */
#include <inttypes.h>
#include <math.h>

#include "lib/formats/formats.h"
#include "lib/solver/context.h"

/* Ends a call that was to make `dense`, and gives that its handle. */
static outcore_status wrap(outcore_context *ctx, outcore_status status, oc_dense *dense,
                           outcore_vectors **out)
{
    if (!status) status = OC_NEW(ctx->core, *out, 1);
    if (status)
        oc_dense_destroy(&dense);
    else
        **out = (outcore_vectors){ctx, dense};
    return oc_call_end(ctx, status);
}

outcore_status outcore_vectors_create(outcore_context *ctx, int64_t rows, int64_t columns,
                                      outcore_vectors **out)
{
    oc_dense *dense = NULL;

    if (out) *out = NULL;
    if (!ctx) return OUTCORE_EINVAL;
    oc_call_begin(ctx, OC_PHASE_READ);
    outcore_status status = OC_REQUIRE(ctx, out);
    if (!status) status = oc_dense_create(ctx->core, rows, columns, &dense);
    return wrap(ctx, status, dense, out);
}

outcore_status outcore_vectors_read(outcore_context *ctx, const char *path, outcore_vectors **out)
{
    oc_dense *dense = NULL;

    if (out) *out = NULL;
    if (!ctx) return OUTCORE_EINVAL;
    oc_call_begin(ctx, OC_PHASE_READ);
    outcore_status status = OC_REQUIRE(ctx, out);
    if (!status) status = OC_REQUIRE(ctx, path);
    if (!status) status = oc_read_dense(ctx->core, path, &dense);
    return wrap(ctx, status, dense, out);
}

outcore_status outcore_vectors_write(const outcore_vectors *X, const char *path)
{
    if (!X) return OUTCORE_EINVAL;
    oc_call_begin(X->ctx, OC_PHASE_WRITE);
    outcore_status status = OC_REQUIRE(X->ctx, path);
    if (!status) status = oc_write_dense(X->dense, path);
    return oc_call_end(X->ctx, status);
}

void outcore_vectors_size(const outcore_vectors *X, int64_t *rows, int64_t *columns)
{
    if (rows) *rows = X ? X->dense->rows : 0;
    if (columns) *columns = X ? X->dense->columns : 0;
}

static outcore_status check_range(const outcore_vectors *X, int64_t column, int64_t first,
                                  int64_t count, const double *value)
{
    const oc_dense *dense = X->dense;

    if (column < 0 || column >= dense->columns)
        return oc_fail(dense->core, OUTCORE_EINVAL,
                       "there is no column %" PRId64 " among %" PRId64 ", counted from 0", column,
                       dense->columns);
    if (first < 0 || count < 0 || count > dense->rows - first)
        return oc_fail(dense->core, OUTCORE_EINVAL,
                       "there are no %" PRId64 " rows from row %" PRId64 " on among %" PRId64,
                       count, first, dense->rows);
    return count ? OC_REQUIRE(X->ctx, value) : OUTCORE_OK;
}

static outcore_status set(outcore_vectors *X, int64_t column, int64_t first, int64_t count,
                          const double *value)
{
    OC_TRY(check_range(X, column, first, count, value));
    for (int64_t k = 0; k < count; k++)
        if (!isfinite(value[k]))
            return oc_fail(X->ctx->core, OUTCORE_EINVAL,
                           "the value for row %" PRId64 " of column %" PRId64 " is not finite",
                           first + k, column);
    return oc_dense_set(X->dense, column, first, count, value);
}

outcore_status outcore_vectors_set(outcore_vectors *X, int64_t column, int64_t first, int64_t count,
                                   const double *value)
{
    if (!X) return OUTCORE_EINVAL;
    oc_call_begin(X->ctx, OC_PHASE_READ);
    return oc_call_end(X->ctx, set(X, column, first, count, value));
}

outcore_status outcore_vectors_get(const outcore_vectors *X, int64_t column, int64_t first,
                                   int64_t count, double *value)
{
    if (!X) return OUTCORE_EINVAL;
    oc_call_begin(X->ctx, OC_PHASE_WRITE);
    outcore_status status = check_range(X, column, first, count, value);
    if (!status) status = oc_dense_get(X->dense, column, first, count, value);
    return oc_call_end(X->ctx, status);
}

void outcore_vectors_destroy(outcore_vectors **X)
{
    if (!X || !*X) return;
    oc_dense_destroy(&(*X)->dense);
    oc_free((*X)->ctx->core, *X);
    *X = NULL;
}
