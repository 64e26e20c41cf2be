#include "lib/matrix/shares.h"

#include <inttypes.h>
#include <string.h>

#include "lib/matrix/chunker.h"

/* ---- Joining ---- */

typedef struct {
    int64_t count, entries, pattern_bytes, value_bytes;
} chunk_shape;

enum { SHAPE_WORDS = sizeof(chunk_shape) / sizeof(int64_t) };

outcore_status oc_require_alike(oc_core *core, int64_t size, const char *what, bool is_complex)
{
    enum { LARGEST, NOT_SMALLEST, COMPLEX, REAL, WORDS };
    int64_t most[WORDS] = {size, ~size, is_complex, !is_complex};

    OC_TRY(oc_ranks_max(core, most, WORDS));
    if (most[LARGEST] != ~most[NOT_SMALLEST])
        return oc_fail(core, OUTCORE_EINVAL,
                       "the ranks give the matrix %" PRId64 " to %" PRId64 " %s",
                       ~most[NOT_SMALLEST], most[LARGEST], what);
    if (most[COMPLEX] && most[REAL])
        return oc_fail(core, OUTCORE_EINVAL,
                       "the matrix is complex on some ranks and real on others");
    return OUTCORE_OK;
}

static outcore_status describe_chunks(const oc_matrix *A, int64_t first, int64_t total,
                                      chunk_shape *all)
{
    for (int64_t c = 0; c < A->chunks; c++) {
        const oc_chunk *chunk = &A->chunk[c];
        all[first + c] = (chunk_shape){chunk->count, chunk->entries, oc_block_bytes(chunk->pattern),
                                       oc_block_bytes(chunk->values)};
    }
    return oc_ranks_merge(A->core, all,
                          (oc_interval){SHAPE_WORDS * first, SHAPE_WORDS * (first + A->chunks)},
                          (oc_interval){0, SHAPE_WORDS * total});
}

/* The rank's own chunks are in `whole` only on loan, until all has gone well. */
static outcore_status stack_chunks(const oc_matrix *A, const int64_t *start, const chunk_shape *all,
                                   oc_matrix *whole)
{
    for (int r = 0; r < oc_ranks(A->core); r++) {
        bool is_own = r == oc_rank(A->core);

        if (is_own) whole->own = (oc_interval){whole->rows, whole->rows + A->rows};
        for (int64_t c = start[r]; c < start[r + 1]; c++) {
            oc_chunk *chunk = &whole->chunk[whole->chunks++];
            *chunk = is_own
                         ? A->chunk[c - start[r]]
                         : (oc_chunk){0, all[c].count, all[c].entries, NULL, NULL, A->is_complex};
            chunk->first = whole->rows;
            whole->rows += chunk->count;
            whole->entries += chunk->entries;
            OC_TRY(oc_block_publish(A->core, r, all[c].pattern_bytes, OC_MATRIX, &chunk->pattern));
            OC_TRY(oc_block_publish(A->core, r, all[c].value_bytes, OC_MATRIX, &chunk->values));
        }
    }
    oc_budget_suggest(A->core, oc_budget_floor(whole->rows));
    return oc_ranks_meet(A->core);
}

/* start[r] is the index of rank r's first chunk. */
static outcore_status join(oc_matrix *A, const int64_t *start)
{
    oc_core *core = A->core;
    oc_matrix whole = {
        .core = core, .columns = A->columns, .joined = true, .is_complex = A->is_complex};
    chunk_shape *all;
    int me = oc_rank(core);
    outcore_status status;

    whole.chunk_capacity = start[oc_ranks(core)];
    OC_TRY(OC_NEW(core, all, whole.chunk_capacity));
    status = describe_chunks(A, start[me], whole.chunk_capacity, all);
    if (!status) status = OC_NEW(core, whole.chunk, whole.chunk_capacity);
    if (!status) status = stack_chunks(A, start, all, &whole);
    for (int64_t c = 0; status && c < whole.chunks; c++)
        if (c < start[me] || c >= start[me + 1]) oc_chunk_destroy(&whole.chunk[c]);
    oc_free(core, status ? whole.chunk : A->chunk);
    oc_free(core, all);
    if (!status) *A = whole;
    return status;
}

outcore_status oc_matrix_join(oc_matrix *A)
{
    int64_t *start;
    outcore_status status;

    if (A->joined || oc_ranks(A->core) == 1) return OUTCORE_OK;
    OC_TRY(oc_require_alike(A->core, A->columns, "columns", A->is_complex));
    status = oc_ranks_stack(A->core, A->chunks, &start);
    if (!status) status = join(A, start);
    oc_free(A->core, start);
    return status;
}

/* ---- Pooling. Joined, the ranks' contributions are one tall matrix, from which each takes its
 * rows of every one. ---- */

typedef struct {
    oc_assembly *assembly;
    int64_t first; /* the row of the tall matrix that is the assembly's first */
} taker;

static outcore_status take_rows(void *context, const oc_rows *rows)
{
    const taker *t = context;

    for (int64_t r = 0; r < rows->count; r++) {
        oc_row row = oc_rows_at(rows, r);
        OC_TRY(oc_assembly_add(t->assembly, rows->first + r - t->first, row.length, row.column,
                               row.value));
    }
    return OUTCORE_OK;
}

static outcore_status take_share(oc_matrix *tall, oc_matrix **out)
{
    oc_core *core = tall->core;
    int64_t rows = tall->rows, count = oc_length(oc_share(core, rows));
    taker t = {.first = oc_share(core, rows).first};
    outcore_status status;

    OC_TRY(oc_matrix_join(tall));
    status = oc_assembly_create(core, count, tall->columns, tall->is_complex, &t.assembly);
    for (int r = 0; !status && r < oc_ranks(core); r++, t.first += rows)
        status = oc_matrix_scan_rows(tall, (oc_interval){t.first, t.first + count},
                                     OC_PATTERN_AND_VALUES, take_rows, &t);
    if (!status) status = oc_ranks_meet(core);
    OC_TRY(oc_assembly_conclude(&t.assembly, status, out));
    return oc_matrix_join(*out);
}

outcore_status oc_assembly_pool(oc_assembly **assembly, outcore_status status, oc_matrix **out)
{
    oc_matrix *contribution;

    OC_TRY(oc_assembly_conclude(assembly, status, out));
    if (oc_ranks((*out)->core) == 1) return OUTCORE_OK;
    contribution = *out;
    *out = NULL;
    if ((status = take_share(contribution, out))) oc_matrix_destroy(out);
    oc_matrix_destroy(&contribution);
    return status;
}

/* ---- Reading other ranks' rows ---- */

static outcore_status put_rows(void *chunker, const oc_rows *rows)
{
    return oc_chunker_put(chunker, rows);
}

outcore_status oc_matrix_borrow(const oc_matrix *A, oc_interval wanted, oc_matrix **out)
{
    oc_chunker chunker = {0};
    outcore_status status;

    OC_TRY(oc_ranks_meet(A->core));
    OC_TRY(OC_NEW(A->core, *out, 1));
    **out =
        (oc_matrix){A->core, A->rows, A->columns, .own = {0, A->rows}, .is_complex = A->is_complex};
    chunker.matrix = *out;
    status = oc_matrix_scan_rows(A, wanted, OC_PATTERN_AND_VALUES, put_rows, &chunker);
    if (!status) status = oc_chunker_flush(&chunker, A->rows);
    oc_chunker_clear(&chunker);
    if (!status) status = oc_ranks_meet(A->core);
    if (status) oc_matrix_destroy(out);
    return status;
}

static outcore_status copy_block(oc_core *core, oc_block *from, oc_block **to)
{
    void *source, *target;
    outcore_status status;

    OC_TRY(oc_block_create(core, oc_block_bytes(from), OC_MATRIX, to));
    OC_TRY(oc_block_fetch(from, OC_READ, &source));
    if (!(status = oc_block_fetch(*to, OC_WRITE, &target))) {
        memcpy(target, source, (size_t)oc_block_bytes(from));
        oc_block_release(*to, OC_SOON);
    }
    oc_block_release(from, OC_LATER);
    return status;
}

outcore_status oc_matrix_view(const oc_matrix *A, oc_interval wanted, oc_matrix **view)
{
    OC_TRY(OC_NEW(A->core, *view, 1));
    **view = (oc_matrix){A->core,    A->rows,       A->columns,
                         A->entries, .own = wanted, .is_complex = A->is_complex};
    OC_TRY(OC_GROW(A->core, (*view)->chunk, (*view)->chunk_capacity, A->chunks));
    OC_TRY(oc_ranks_meet(A->core));
    for (const oc_chunk *from = A->chunk; from < A->chunk + A->chunks; from++) {
        oc_chunk *to = &(*view)->chunk[(*view)->chunks++];

        *to = *from;
        if (oc_holds_chunk(A, from)) continue;
        to->pattern = to->values = NULL;
        if (!oc_length(oc_overlap(wanted, (oc_interval){from->first, from->first + from->count})))
            continue;
        OC_TRY(copy_block(A->core, from->pattern, &to->pattern));
        OC_TRY(copy_block(A->core, from->values, &to->values));
    }
    return oc_ranks_meet(A->core);
}

void oc_matrix_end_view(const oc_matrix *A, oc_matrix **view)
{
    for (int64_t c = 0; *view && c < (*view)->chunks; c++)
        if (oc_holds_chunk(A, &A->chunk[c])) (*view)->chunk[c] = (oc_chunk){0};
    oc_matrix_destroy(view);
}

outcore_status oc_matrix_scan_together(const oc_matrix *A, oc_content content,
                                       oc_rows_visitor *visit, void *context)
{
    OC_TRY(oc_ranks_meet(A->core));
    OC_TRY(oc_matrix_scan(A, content, visit, context));
    return oc_ranks_meet(A->core);
}

/* ---- Columns ---- */

/* The rows of an array that `X` holds from its row `offset` on. */
typedef struct {
    oc_dense *X;
    oc_interval rows;
    int64_t offset;
} window;

static outcore_status move_columns(window from, window to)
{
    oc_core *core = from.X->core;
    oc_interval have = from.rows, want = to.rows, hull = oc_hull(have, want);
    outcore_status status = OUTCORE_OK;

    for (int64_t j = 0; !status && j < from.X->columns; j++) {
        double *x;
        OC_TRY(OC_NEW(core, x, oc_length(hull)));
        if (oc_length(have))
            status = oc_dense_get(from.X, j, from.offset, oc_length(have),
                                  x + (have.first - hull.first));
        if (!status) status = oc_ranks_merge(core, x, have, want);
        if (!status && oc_length(want))
            status =
                oc_dense_set(to.X, j, to.offset, oc_length(want), x + (want.first - hull.first));
        oc_free(core, x);
    }
    return status;
}

outcore_status oc_dense_reshare(const oc_dense *from, int64_t from_row, oc_dense *to,
                                int64_t to_row)
{
    int parts = oc_parts(from->is_complex);

    return move_columns(
        (window){.X = (oc_dense *)from, .rows = {parts * from_row, parts * from_row + from->rows}},
        (window){.X = to, .rows = {parts * to_row, parts * to_row + to->rows}});
}

outcore_status oc_dense_borrow(oc_dense *X, oc_interval own, oc_interval wanted)
{
    int64_t lacks = oc_length(oc_overlap(own, wanted)) < oc_length(wanted);

    OC_TRY(oc_ranks_max(X->core, &lacks, 1));
    if (!lacks) return OUTCORE_OK;
    return move_columns((window){X, own, own.first}, (window){X, wanted, wanted.first});
}

void oc_dense_keep(oc_dense *X, oc_interval kept)
{
    for (int64_t k = 0; k < X->blocks; k++) {
        oc_interval piece = {k * OC_DENSE_PIECE, (k + 1) * OC_DENSE_PIECE};
        bool is_kept = false;

        for (int64_t top = 0; top < X->columns * X->rows; top += X->rows)
            is_kept |=
                oc_length(oc_overlap(piece, (oc_interval){top + kept.first, top + kept.end})) > 0;
        if (!is_kept) oc_block_destroy(&X->block[k]);
    }
}
