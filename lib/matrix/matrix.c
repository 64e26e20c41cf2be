/* matrix.c: reading a chunked matrix, by scan or by cursor. */
#include "lib/matrix/matrix.h"

#include "ooc/watch.h"

enum { CHUNKS_AHEAD = 4 };

void oc_matrix_destroy(oc_matrix **A)
{
    oc_matrix *matrix = *A;

    if (!matrix) return;
    for (int64_t c = 0; c < matrix->chunks; c++)
        oc_chunk_destroy(&matrix->chunk[c]);
    oc_free(matrix->core, matrix->chunk);
    oc_free(matrix->core, matrix);
    *A = NULL;
}

void oc_chunk_destroy(oc_chunk *chunk)
{
    oc_block_destroy(&chunk->pattern);
    oc_block_destroy(&chunk->values);
}

int64_t oc_matrix_find(const oc_matrix *A, int64_t row)
{
    int64_t low = 0, high = A->chunks - 1;

    while (low < high) {
        int64_t middle = low + (high - low + 1) / 2;
        if (A->chunk[middle].first <= row)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

oc_rows oc_chunk_rows(const oc_chunk *chunk, const void *pattern, const void *values)
{
    const int64_t *start = pattern;

    return (oc_rows){chunk->first, chunk->count,     start, start + chunk->count + 1,
                     values,       chunk->is_complex};
}

outcore_status oc_chunk_fetch(const oc_chunk *chunk, oc_content content, oc_rows *rows)
{
    void *pattern = NULL, *values = NULL;

    OC_TRY(oc_block_fetch(chunk->pattern, OC_READ, &pattern));
    if (content == OC_PATTERN_AND_VALUES) {
        outcore_status status = oc_block_fetch(chunk->values, OC_READ, &values);
        if (status) {
            oc_block_release(chunk->pattern, OC_LATER);
            return status;
        }
    }
    *rows = oc_chunk_rows(chunk, pattern, values);
    return OUTCORE_OK;
}

void oc_chunk_release(const oc_chunk *chunk, oc_content content, oc_outlook outlook)
{
    oc_block_release(chunk->pattern, outlook);
    if (content == OC_PATTERN_AND_VALUES) oc_block_release(chunk->values, outlook);
}

void oc_matrix_prefetch(const oc_matrix *A, int64_t c, int64_t count, oc_content content)
{
    for (int64_t next = c + 1; next <= c + count && next < A->chunks; next++) {
        oc_block_prefetch(A->chunk[next].pattern);
        if (content == OC_PATTERN_AND_VALUES) oc_block_prefetch(A->chunk[next].values);
    }
}

static outcore_status show_chunk(const oc_matrix *A, int64_t c, oc_interval wanted,
                                 oc_content content, oc_rows_visitor *visit, void *context)
{
    oc_rows rows;

    OC_TRY(oc_watch_poll(A->core, (double)c / (double)A->chunks));
    OC_TRY(oc_chunk_fetch(&A->chunk[c], content, &rows));
    oc_matrix_prefetch(A, c, CHUNKS_AHEAD, content);
    rows = oc_rows_within(rows, wanted);
    outcore_status status = visit(context, &rows);
    oc_chunk_release(&A->chunk[c], content, OC_LATER);
    return status;
}

outcore_status oc_matrix_scan(const oc_matrix *A, oc_content content, oc_rows_visitor *visit,
                              void *context)
{
    for (int64_t c = 0; c < A->chunks; c++)
        OC_TRY(show_chunk(A, c, (oc_interval){0, A->rows}, content, visit, context));
    return OUTCORE_OK;
}

outcore_status oc_matrix_scan_rows(const oc_matrix *A, oc_interval wanted, oc_content content,
                                   oc_rows_visitor *visit, void *context)
{
    if (!oc_length(wanted)) return OUTCORE_OK;
    for (int64_t c = oc_matrix_find(A, wanted.first);
         c < A->chunks && A->chunk[c].first < wanted.end; c++)
        if (A->chunk[c].entries) OC_TRY(show_chunk(A, c, wanted, content, visit, context));
    return OUTCORE_OK;
}

outcore_status oc_matrix_scan_own(const oc_matrix *A, oc_content content, oc_rows_visitor *visit,
                                  void *context)
{
    if (!oc_length(A->own)) return OUTCORE_OK;
    for (int64_t c = oc_matrix_find(A, A->own.first);
         c < A->chunks && A->chunk[c].first < A->own.end; c++)
        OC_TRY(show_chunk(A, c, A->own, content, visit, context));
    return OUTCORE_OK;
}

double complex oc_row_entry(oc_row row, int64_t j)
{
    int64_t low = 0;

    for (int64_t high = row.length; low < high;) {
        int64_t middle = low + (high - low) / 2;
        if (row.column[middle] < j)
            low = middle + 1;
        else
            high = middle;
    }
    return low < row.length && row.column[low] == j ? oc_row_value(row, low) : 0;
}

static outcore_status move_cursor(oc_cursor *cursor, int64_t row)
{
    const oc_matrix *A = cursor->matrix;
    int64_t c = oc_matrix_find(A, row);
    bool ascending = cursor->held && cursor->held + 1 == &A->chunk[c];

    oc_cursor_close(cursor);
    OC_TRY(oc_chunk_fetch(&A->chunk[c], cursor->content, &cursor->rows));
    cursor->held = &A->chunk[c];
    if (ascending) oc_matrix_prefetch(A, c, 1, cursor->content);
    return OUTCORE_OK;
}

outcore_status oc_cursor_row(oc_cursor *cursor, int64_t row, oc_row *out)
{
    const oc_rows *rows = &cursor->rows;

    if (!cursor->held || row < rows->first || row >= rows->first + rows->count)
        OC_TRY(move_cursor(cursor, row));
    *out = oc_rows_at(rows, row - rows->first);
    return OUTCORE_OK;
}

void oc_cursor_close(oc_cursor *cursor)
{
    if (cursor->held) oc_chunk_release(cursor->held, cursor->content, OC_SOON);
    cursor->held = NULL;
}
