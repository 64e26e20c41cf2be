/* chunker.c: rows are written straight into blocks, which are trimmed when the chunk is full. */
#include "lib/matrix/chunker.h"

#include <string.h>

enum { WORD = 8, FIRST_CAPACITY = 512 };

static outcore_status create_blocks(oc_core *core, oc_chunk *chunk, int64_t rows, int64_t entries)
{
    OC_TRY(oc_block_create(core, WORD * (rows + 1 + entries), OC_MATRIX, &chunk->pattern));
    return oc_block_create(core, WORD * oc_max(entries, 1), OC_MATRIX, &chunk->values);
}

/* Replaces a fetched block, if there is one, by a larger one that starts with the same words. */
static outcore_status enlarge(oc_core *core, oc_block **block, void **data, int64_t kept,
                              int64_t words)
{
    oc_block *larger = NULL;
    void *moved = NULL;

    OC_TRY(oc_block_create(core, WORD * words, OC_MATRIX, &larger));
    outcore_status status = oc_block_fetch(larger, OC_WRITE, &moved);
    if (status) {
        oc_block_destroy(&larger);
        return status;
    }
    if (kept) memcpy(moved, *data, (size_t)(WORD * kept));
    oc_block_destroy(block);
    *block = larger;
    *data = moved;
    return OUTCORE_OK;
}

/* Only the first chunk grows by steps, so that a small matrix stays small. */
static int64_t capacity_for(const oc_chunker *chunker, int64_t entries)
{
    int64_t capacity = chunker->matrix->chunks ? OC_CHUNK_ENTRIES : FIRST_CAPACITY;

    while (capacity < entries && capacity < OC_CHUNK_ENTRIES)
        capacity = oc_min(8 * capacity, OC_CHUNK_ENTRIES);
    return oc_max(capacity, entries);
}

static outcore_status reserve_entries(oc_chunker *chunker, int64_t entries)
{
    if (entries <= chunker->capacity) return OUTCORE_OK;

    oc_core *core = chunker->matrix->core;
    oc_chunk *open = &chunker->open;
    int64_t capacity = capacity_for(chunker, entries);
    int64_t starts = oc_min(OC_CHUNK_ROWS, chunker->matrix->rows - open->first) + 1;
    int parts = oc_parts_of(chunker->matrix);
    void *column = chunker->column, *value = chunker->value;

    OC_TRY(enlarge(core, &open->pattern, &column, open->entries, starts + capacity));
    chunker->column = column;
    OC_TRY(enlarge(core, &open->values, &value, parts * open->entries, parts * capacity));
    chunker->value = value;
    chunker->capacity = capacity;
    return OUTCORE_OK;
}

/* start[r] is kept for r < open.count only, which spares the last element a doubling. */
static outcore_status reserve_rows(oc_chunker *chunker, int64_t rows)
{
    if (rows <= chunker->start_capacity) return OUTCORE_OK;
    return OC_GROW(chunker->matrix->core, chunker->start, chunker->start_capacity, rows);
}

static void close_blocks(oc_chunker *chunker)
{
    const oc_chunk *open = &chunker->open;
    int64_t *pattern = chunker->column;

    memmove(pattern + open->count + 1, pattern, (size_t)(WORD * open->entries));
    memcpy(pattern, chunker->start, (size_t)(WORD * open->count));
    pattern[open->count] = open->entries;
    oc_block_trim(open->pattern, WORD * (open->count + 1 + open->entries));
    oc_block_trim(open->values, WORD * open->entries * oc_parts_of(chunker->matrix));
    oc_block_release(open->pattern, OC_LATER);
    oc_block_release(open->values, OC_LATER);
}

static outcore_status seal(oc_chunker *chunker)
{
    oc_matrix *A = chunker->matrix;
    oc_chunk *open = &chunker->open;

    OC_TRY(OC_GROW(A->core, A->chunk, A->chunk_capacity, A->chunks + 1));
    if (open->entries)
        close_blocks(chunker);
    else /* unwritten blocks read as zeros, which is what empty rows are */
        OC_TRY(create_blocks(A->core, open, open->count, 0));
    open->is_complex = A->is_complex;
    A->chunk[A->chunks++] = *open;
    A->entries += open->entries;
    *open = (oc_chunk){.first = open->first + open->count};
    chunker->capacity = 0;
    return OUTCORE_OK;
}

static outcore_status skip_to(oc_chunker *chunker, int64_t row)
{
    oc_chunk *open = &chunker->open;

    while (open->first + open->count < row) {
        if (open->count == OC_CHUNK_ROWS || open->entries > OC_CHUNK_ENTRIES) OC_TRY(seal(chunker));
        int64_t count = oc_min(OC_CHUNK_ROWS, row - open->first);
        if (count < OC_CHUNK_ROWS || open->entries) {
            OC_TRY(reserve_rows(chunker, count));
            for (int64_t r = open->count; r < count; r++)
                chunker->start[r] = open->entries;
        }
        open->count = count;
    }
    return OUTCORE_OK;
}

/* How many of `count` rows, whose entries begin at start[0], the open chunk takes. */
static int64_t rows_that_fit(const oc_chunk *open, const int64_t *start, int64_t count)
{
    int64_t most = oc_min(count, OC_CHUNK_ROWS - open->count);
    int64_t limit = start[0] + OC_CHUNK_ENTRIES - open->entries;
    int64_t fit = 0;

    if (start[most] <= limit) return most;
    while (fit < most && start[fit + 1] <= limit)
        fit++;
    return fit || open->count ? fit : 1;
}

static outcore_status append(oc_chunker *chunker, const oc_rows *rows, int64_t r, int64_t count)
{
    oc_chunk *open = &chunker->open;
    const int64_t *start = rows->start + r;
    int64_t entries = start[count] - start[0], shift = open->entries - start[0];
    int parts = oc_parts_of(chunker->matrix);

    OC_ASSERT(rows->is_complex == chunker->matrix->is_complex);
    if (chunker->matrix->rows < OC_MOST_ROWS) /* which stands for a number yet unknown */
        oc_budget_suggest(chunker->matrix->core,
                          oc_budget_with_row(chunker->matrix->rows, parts * entries));
    OC_TRY(reserve_rows(chunker, open->count + count));
    OC_TRY(reserve_entries(chunker, open->entries + entries));
    int64_t *to = chunker->start + open->count;
    for (int64_t k = 0; k < count; k++)
        to[k] = start[k] + shift;
    if (entries) {
        memcpy(chunker->column + open->entries, rows->column + start[0], (size_t)(WORD * entries));
        memcpy(chunker->value + parts * open->entries, rows->value + parts * start[0],
               (size_t)(WORD * entries * parts));
    }
    open->count += count;
    open->entries += entries;
    return OUTCORE_OK;
}

outcore_status oc_chunker_put(oc_chunker *chunker, const oc_rows *rows)
{
    OC_TRY(skip_to(chunker, rows->first));
    for (int64_t r = 0; r < rows->count;) {
        int64_t fit = rows_that_fit(&chunker->open, rows->start + r, rows->count - r);
        OC_TRY(fit ? append(chunker, rows, r, fit) : seal(chunker));
        r += fit;
    }
    return OUTCORE_OK;
}

outcore_status oc_chunker_flush(oc_chunker *chunker, int64_t end)
{
    OC_TRY(skip_to(chunker, end));
    return chunker->open.count ? seal(chunker) : OUTCORE_OK;
}

void oc_chunker_clear(oc_chunker *chunker)
{
    if (!chunker->matrix) return;
    oc_chunk_destroy(&chunker->open);
    oc_free(chunker->matrix->core, chunker->start);
    *chunker = (oc_chunker){.matrix = chunker->matrix};
}
