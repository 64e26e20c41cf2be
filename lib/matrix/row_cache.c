#include "lib/matrix/row_cache.h"

#include <stdlib.h>

enum { MOST_COPIES = 32768 };

static int64_t bytes_of(const oc_chunk *chunk)
{
    return oc_block_bytes(chunk->pattern) + oc_block_bytes(chunk->values);
}

static bool is_own(const oc_matrix *A, int64_t c)
{
    return A->chunk[c].first >= A->own.first && A->chunk[c].first < A->own.end;
}

/* Does nothing if the allowance is spent. */
static outcore_status hold(oc_row_cache *cache, const oc_cached_matrix *input, int64_t c)
{
    const oc_chunk *chunk = &input->matrix->chunk[c];
    oc_held_chunk *held = &input->chunk[c];

    if (held->pattern.data || cache->chunks.bytes + bytes_of(chunk) > cache->chunks.allowance)
        return OUTCORE_OK;
    OC_TRY(oc_working_set_add(&cache->chunks, &held->pattern, chunk->pattern));
    OC_TRY(oc_working_set_add(&cache->chunks, &held->values, chunk->values));
    held->rows = oc_chunk_rows(chunk, held->pattern.data, held->values.data);
    oc_matrix_prefetch(input->matrix, c, 1, OC_PATTERN_AND_VALUES);
    return OUTCORE_OK;
}

static void let_go(oc_row_cache *cache, const oc_cached_matrix *input, int64_t c)
{
    oc_working_set_remove(&cache->chunks, &input->chunk[c].pattern);
    oc_working_set_remove(&cache->chunks, &input->chunk[c].values);
}

/* ---- Opening and closing ---- */

static outcore_status open_input(oc_cached_matrix *input, const oc_matrix *A, int64_t *own_bytes)
{
    while (A->rows >> input->shift > 8 * A->chunks)
        input->shift++;
    OC_TRY(OC_NEW(A->core, input->guide, (A->rows >> input->shift) + 1));
    OC_TRY(OC_NEW(A->core, input->chunk, A->chunks));
    input->matrix = A;
    for (int64_t row = 0; row < A->rows; row += (int64_t)1 << input->shift)
        input->guide[row >> input->shift] = oc_matrix_find(A, row);
    for (int64_t c = 0; c < A->chunks; c++) {
        input->chunk[c].rows = (oc_rows){.first = A->chunk[c].first, .count = A->chunk[c].count};
        if (is_own(A, c)) *own_bytes += bytes_of(&A->chunk[c]);
    }
    return OUTCORE_OK;
}

static void carve_index(oc_row_cache *cache, oc_carver *carver)
{
    cache->copied = oc_set_carve(carver, MOST_COPIES);
    OC_CARVE(carver, cache->start, MOST_COPIES + 1);
}

#define FOR_EACH_CHUNK(input, c, cache)                                                            \
    for (const oc_cached_matrix *input = (cache)->input; input < (cache)->input + OC_MOST_INPUTS;  \
         input++)                                                                                  \
        for (int64_t c = 0; input->matrix && c < input->matrix->chunks; c++)

/* However large the budget, a rank takes no more of the others' chunks than it has of its own. */
outcore_status oc_row_cache_open(oc_row_cache *cache, oc_core *core, const oc_matrix *const *matrix,
                                 int64_t bytes)
{
    oc_carver measure = {0};
    int64_t own_bytes = 0;

    *cache = (oc_row_cache){.core = core, .parts = 1};
    for (int k = 0; k < OC_MOST_INPUTS; k++)
        if (matrix[k] && matrix[k]->is_complex) cache->parts = 2;
    cache->most_entries =
        bytes / 8 / (int64_t)(sizeof(int64_t) + (size_t)cache->parts * sizeof(double));
    carve_index(cache, &measure);
    OC_TRY(oc_alloc(core, &cache->index, measure.bytes, 1));
    carve_index(cache, OC_CARVING(cache->index));
    oc_set_empty(&cache->copied);
    for (int k = 0; k < OC_MOST_INPUTS; k++)
        if (matrix[k]) OC_TRY(open_input(&cache->input[k], matrix[k], &own_bytes));
    cache->chunks.allowance = oc_min(bytes - bytes / 4, 2 * own_bytes + 16 * OC_MIB);
    cache->is_roomy = 2 * own_bytes <= cache->chunks.allowance;
    FOR_EACH_CHUNK (input, c, cache)
        if (cache->is_roomy && is_own(input->matrix, c)) OC_TRY(hold(cache, input, c));
    return OUTCORE_OK;
}

void oc_row_cache_close(oc_row_cache *cache)
{
    if (!cache->core) return;
    FOR_EACH_CHUNK (input, c, cache)
        let_go(cache, input, c);
    for (int k = 0; k < OC_MOST_INPUTS; k++) {
        oc_free(cache->core, cache->input[k].chunk);
        oc_free(cache->core, cache->input[k].guide);
    }
    oc_free(cache->core, cache->index);
    oc_free(cache->core, cache->column);
    oc_free(cache->core, cache->value);
    *cache = (oc_row_cache){0};
}

/* ---- Loading ---- */

static bool is_wanted(const oc_row_cache *cache, const oc_cached_matrix *input, int64_t c)
{
    return input->chunk[c].pattern.used || (c > 0 && input->chunk[c - 1].pattern.used) ||
           (cache->is_roomy && is_own(input->matrix, c));
}

outcore_status oc_row_cache_advance(oc_row_cache *cache)
{
    oc_set_empty(&cache->copied);
    FOR_EACH_CHUNK (input, c, cache)
        if (!is_wanted(cache, input, c)) let_go(cache, input, c);
    FOR_EACH_CHUNK (input, c, cache)
        if (is_wanted(cache, input, c) &&
            cache->chunks.bytes < cache->chunks.allowance - cache->chunks.allowance / 8)
            OC_TRY(hold(cache, input, c));
    oc_working_set_forget_uses(&cache->chunks);
    return OUTCORE_OK;
}

static outcore_status copy_row(oc_row_cache *cache, int64_t id, oc_row row, bool *is_full)
{
    int32_t place = cache->copied.count;
    int64_t at = cache->start[place], end = at + row.length;

    if (oc_set_find(&cache->copied, id) != OC_ABSENT) return OUTCORE_OK;
    if ((*is_full = place == MOST_COPIES || at > cache->most_entries)) return OUTCORE_OK;
    OC_TRY(OC_GROW(cache->core, cache->column, cache->column_capacity, end + 1));
    OC_TRY(OC_GROW(cache->core, cache->value, cache->value_capacity, (end + 1) * cache->parts));
    for (int64_t p = 0; p < row.length; p++) {
        cache->column[at + p] = row.column[p];
        oc_set_number(cache->value + at * cache->parts, p, row.is_complex, oc_row_value(row, p));
    }
    cache->start[oc_set_add(&cache->copied, id) + 1] = end;
    return OUTCORE_OK;
}

static outcore_status copy_rows(oc_row_cache *cache, const oc_chunk *chunk, const int64_t *id,
                                int64_t count, bool *is_full)
{
    oc_rows rows;
    outcore_status status = OUTCORE_OK;

    OC_TRY(oc_chunk_fetch(chunk, OC_PATTERN_AND_VALUES, &rows));
    for (int64_t k = 0; !status && !*is_full && k < count; k++)
        status =
            copy_row(cache, id[k],
                     oc_with_values(oc_rows_at(&rows, id[k] % OC_MOST_ROWS - rows.first)), is_full);
    oc_chunk_release(chunk, OC_PATTERN_AND_VALUES, OC_LATER);
    return status;
}

static int ascending(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

outcore_status oc_row_cache_load(oc_row_cache *cache, int64_t *id, int64_t count, bool *is_full)
{
    qsort(id, (size_t)count, sizeof *id, ascending);
    *is_full = false;
    for (int64_t first = 0, end = 0; first < count && !*is_full; first = end) {
        int which = (int)(id[first] / OC_MOST_ROWS);
        const oc_cached_matrix *input = &cache->input[which];
        int64_t c = oc_matrix_find(input->matrix, id[first] % OC_MOST_ROWS);
        const oc_chunk *chunk = &input->matrix->chunk[c];

        while (end < count && id[end] < oc_row_id(which, chunk->first + chunk->count))
            end++;
        OC_TRY(hold(cache, input, c));
        if (!input->chunk[c].pattern.data)
            OC_TRY(copy_rows(cache, chunk, id + first, end - first, is_full));
    }
    return OUTCORE_OK;
}
