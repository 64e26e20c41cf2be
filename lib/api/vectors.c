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

/* Gives each rank a copy of its rows of `whole`, which only rank 0 has. If that has none either,
 * *share stays NULL. */
static outcore_status deal_out(oc_core *core, const oc_dense *whole, int64_t *rows,
                               oc_dense **share)
{
    enum { EXISTS, ROWS, COLUMNS, IS_COMPLEX, FIGURES };
    int64_t shape[FIGURES] = {0};

    if (whole) {
        shape[EXISTS] = true;
        shape[ROWS] = whole->rows / oc_parts(whole->is_complex);
        shape[COLUMNS] = whole->columns;
        shape[IS_COMPLEX] = whole->is_complex;
    }
    OC_TRY(oc_ranks_sum(core, shape, FIGURES));
    if (!shape[EXISTS]) return OUTCORE_OK;

    const oc_dense no_rows = {
        .core = core, .columns = shape[COLUMNS], .is_complex = shape[IS_COMPLEX]};
    oc_interval own = oc_share(core, *rows = shape[ROWS]);
    OC_TRY(oc_dense_create_numbers(core, oc_length(own), shape[COLUMNS], shape[IS_COMPLEX], share));
    return oc_dense_reshare(whole ? whole : &no_rows, 0, *share, own.first);
}

static outcore_status read_shares(oc_core *core, const char *path, int64_t *rows, oc_dense **share)
{
    oc_dense *whole = NULL;

    OC_TRY(OC_ON_ROOT(core, oc_read_dense(core, path, &whole)));
    if (whole && oc_ranks(core) == 1) {
        *rows = whole->rows / oc_parts(whole->is_complex);
        *share = whole;
        return OUTCORE_OK;
    }
    outcore_status status = deal_out(core, whole, rows, share);
    oc_dense_destroy(&whole);
    return status;
}

static outcore_status write_shares(const outcore_vectors *X, const char *path)
{
    oc_core *core = X->ctx->core;
    oc_dense *whole;
    outcore_status status;

    if (oc_ranks(core) == 1) return oc_write_dense(X->dense, path);
    OC_TRY(oc_dense_create_numbers(core, oc_is_root(core) ? X->rows : 0, X->dense->columns,
                                   X->dense->is_complex, &whole));
    status = oc_dense_reshare(X->dense, X->own.first, whole, 0);
    if (!status) status = OC_ON_ROOT(core, oc_write_dense(whole, path));
    oc_dense_destroy(&whole);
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
    if (!status) status = read_shares(ctx->core, path, &rows, &dense);
    return wrap(ctx, status, rows, dense, out);
}

outcore_status outcore_matrix_rhs(const outcore_matrix *A, outcore_vectors **out)
{
    oc_dense *dense = NULL;
    int64_t rows = 0;

    if (out) *out = NULL;
    if (!A) return OUTCORE_EINVAL;
    oc_call_begin(A->ctx, OC_PHASE_READ);
    outcore_status status = OC_REQUIRE(A->ctx, out);
    if (!status && A->matrix) status = oc_check_rhs(A->matrix, &A->file);
    if (!status) status = deal_out(A->ctx->core, A->rhs, &rows, &dense);
    return dense ? wrap(A->ctx, status, rows, dense, out) : oc_call_end(A->ctx, status);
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
