/* dense.c: dense columns. A piece has no block until it is first written. */
#include "lib/matrix/dense.h"

#include <inttypes.h>
#include <string.h>

enum { PIECES_AHEAD = 4 };

/* The part of a range of the column-major array that lies in the range's first piece. */
typedef struct {
    int64_t piece, piece_length;
    int64_t offset, count;
} part;

outcore_status oc_dense_create_numbers(oc_core *core, int64_t rows, int64_t columns,
                                       bool is_complex, oc_dense **out)
{
    int parts = oc_parts(is_complex);
    oc_dense *X = NULL;

    *out = NULL;
    if (rows < 0 || columns < 0 || rows > OC_MOST_ROWS / parts / oc_max(columns, 1))
        return oc_fail(core, OUTCORE_EINVAL,
                       "a dense array cannot have %" PRId64 " rows and %" PRId64 " columns", rows,
                       columns);
    OC_TRY(OC_NEW(core, X, 1));
    *X = (oc_dense){
        .core = core, .rows = parts * rows, .columns = columns, .is_complex = is_complex};
    int64_t blocks = oc_ceil_div(X->rows * columns, OC_DENSE_PIECE);
    outcore_status status = oc_alloc(core, &X->block, oc_max(blocks, 1), sizeof(oc_block *));
    if (status)
        oc_dense_destroy(&X);
    else
        X->blocks = blocks;
    *out = X;
    return status;
}

outcore_status oc_dense_create(oc_core *core, int64_t rows, int64_t columns, oc_dense **out)
{
    return oc_dense_create_numbers(core, rows, columns, false, out);
}

void oc_dense_destroy(oc_dense **X)
{
    if (!*X) return;
    for (int64_t k = 0; k < (*X)->blocks; k++)
        oc_block_destroy(&(*X)->block[k]);
    for (int r = 0; (*X)->share && r < oc_ranks((*X)->core); r++)
        oc_dense_destroy(&(*X)->share[r]);
    oc_free((*X)->core, (*X)->share);
    oc_free((*X)->core, (*X)->share_start);
    oc_free((*X)->core, (*X)->block);
    oc_free((*X)->core, *X);
    *X = NULL;
}

static part first_part(const oc_dense *X, int64_t at, int64_t count)
{
    int64_t piece = at / OC_DENSE_PIECE, offset = at % OC_DENSE_PIECE;
    int64_t length = oc_min(OC_DENSE_PIECE, X->rows * X->columns - piece * OC_DENSE_PIECE);

    return (part){piece, length, offset, oc_min(count, length - offset)};
}

/* Access is mostly sequential, so a piece is done with once its end is reached. */
static void release(const oc_dense *X, part p)
{
    oc_block_release(X->block[p.piece], p.offset + p.count == p.piece_length ? OC_LATER : OC_SOON);
}

static outcore_status require_block(oc_dense *X, part p)
{
    oc_block **block = &X->block[p.piece];

    if (*block) return OUTCORE_OK;
    return oc_block_create(X->core, p.piece_length * (int64_t)sizeof(double), OC_OTHER, block);
}

outcore_status oc_dense_require_blocks(oc_dense *X)
{
    for (int64_t k = 0; k < X->blocks; k++)
        OC_TRY(require_block(X, first_part(X, k * OC_DENSE_PIECE, 0)));
    return OUTCORE_OK;
}

static outcore_status set_part(oc_dense *X, part p, const double *value)
{
    double *data = NULL;

    OC_TRY(require_block(X, p));
    OC_TRY(
        oc_block_fetch(X->block[p.piece], p.count == p.piece_length ? OC_WRITE : OC_UPDATE, &data));
    memcpy(data + p.offset, value, (size_t)p.count * sizeof *data);
    release(X, p);
    return OUTCORE_OK;
}

static void prefetch_after(const oc_dense *X, int64_t piece)
{
    for (int64_t k = piece + 1; k <= piece + PIECES_AHEAD && k < X->blocks; k++)
        if (X->block[k]) oc_block_prefetch(X->block[k]);
}

static outcore_status get_part(const oc_dense *X, part p, double *value)
{
    double *data = NULL;

    if (!X->block[p.piece]) {
        memset(value, 0, (size_t)p.count * sizeof *value);
        return OUTCORE_OK;
    }
    OC_TRY(oc_block_fetch(X->block[p.piece], OC_READ, &data));
    if (p.offset == 0) prefetch_after(X, p.piece);
    memcpy(value, data + p.offset, (size_t)p.count * sizeof *value);
    release(X, p);
    return OUTCORE_OK;
}

outcore_status oc_dense_set(oc_dense *X, int64_t column, int64_t first, int64_t count,
                            const double *value)
{
    for (int64_t done = 0; done < count;) {
        part p = first_part(X, column * X->rows + first + done, count - done);
        OC_TRY(set_part(X, p, value + done));
        done += p.count;
    }
    return OUTCORE_OK;
}

static int share_with(const oc_dense *X, int64_t row)
{
    int low = 0;

    for (int high = oc_ranks(X->core) - 1; low < high;) {
        int middle = low + (high - low) / 2;
        if (X->share_start[middle + 1] <= row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static outcore_status get_from_shares(const oc_dense *X, int64_t at, int64_t count, double *value)
{
    for (int64_t done = 0, length; done < count; done += length) {
        int64_t row = (at + done) % X->rows;
        int r = share_with(X, row);

        length = oc_min(count - done, X->share_start[r + 1] - row);
        OC_TRY(oc_dense_get(X->share[r], (at + done) / X->rows, row - X->share_start[r], length,
                            value + done));
    }
    return OUTCORE_OK;
}

outcore_status oc_dense_get(const oc_dense *X, int64_t column, int64_t first, int64_t count,
                            double *value)
{
    if (X->share) return get_from_shares(X, column * X->rows + first, count, value);
    for (int64_t done = 0; done < count;) {
        part p = first_part(X, column * X->rows + first + done, count - done);
        OC_TRY(get_part(X, p, value + done));
        done += p.count;
    }
    return OUTCORE_OK;
}

outcore_status oc_dense_copy(const oc_dense *X, oc_dense **out)
{
    OC_TRY(oc_dense_create_numbers(X->core, X->rows / oc_parts(X->is_complex), X->columns,
                                   X->is_complex, out));
    for (int64_t k = 0; k < X->blocks; k++) {
        double *data = NULL;

        if (!X->block[k]) continue;
        OC_TRY(oc_block_fetch(X->block[k], OC_READ, &data));
        outcore_status status =
            set_part(*out, first_part(X, k * OC_DENSE_PIECE, OC_DENSE_PIECE), data);
        oc_block_release(X->block[k], OC_LATER);
        OC_TRY(status);
    }
    return OUTCORE_OK;
}

/* ---- Among ranks ---- */

static outcore_status publish(oc_dense *share, int rank)
{
    for (int64_t k = 0; k < share->blocks; k++) {
        int64_t length = first_part(share, k * OC_DENSE_PIECE, 0).piece_length;

        OC_TRY(oc_block_publish(share->core, rank, length * (int64_t)sizeof(double), OC_OTHER,
                                &share->block[k]));
    }
    return OUTCORE_OK;
}

static outcore_status stack_shares(oc_dense *X)
{
    int ranks = oc_ranks(X->core), me = oc_rank(X->core);
    const int64_t *start;

    OC_TRY(oc_dense_require_blocks(X->share[me]));
    OC_TRY(oc_ranks_stack(X->core, X->share[me]->rows, &X->share_start));
    start = X->share_start;
    for (int r = 0; r < ranks; r++) {
        if (r != me)
            OC_TRY(oc_dense_create_numbers(X->core,
                                           (start[r + 1] - start[r]) / oc_parts(X->is_complex),
                                           X->columns, X->is_complex, &X->share[r]));
        OC_TRY(publish(X->share[r], r));
    }
    X->rows = start[ranks];
    return oc_ranks_meet(X->core);
}

outcore_status oc_dense_join(oc_dense **X)
{
    oc_core *core = (*X)->core;
    oc_dense *whole;

    OC_TRY(oc_dense_create_numbers(core, 0, (*X)->columns, (*X)->is_complex, &whole));
    outcore_status status = oc_alloc(core, &whole->share, oc_ranks(core), sizeof(oc_dense *));
    if (status) {
        oc_dense_destroy(&whole);
        return status;
    }
    whole->share[oc_rank(core)] = *X;
    *X = whole;
    return stack_shares(whole);
}

/* A sum with the others' zeros goes down a tree, so the root sends a piece only log P times. */
