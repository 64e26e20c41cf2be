#include "lib/order/tiling.h"

#include <stdlib.h>

void oc_tiling_clear(oc_tiling *tiling)
{
    oc_free(tiling->core, tiling->range);
    oc_free(tiling->core, tiling->by_row);
    oc_free(tiling->core, tiling->guide);
    *tiling = (oc_tiling){.core = tiling->core};
}

outcore_status oc_tiling_append(oc_tiling *tiling, oc_range range)
{
    if (tiling->count == INT32_MAX)
        return oc_fail(tiling->core, OUTCORE_EINVAL, "the ordering makes more than 2^31 tiles");
    OC_TRY(OC_GROW(tiling->core, tiling->range, tiling->capacity, tiling->count + 1));
    tiling->range[tiling->count++] = range;
    return OUTCORE_OK;
}

int64_t oc_estimate_entries(const oc_matrix *A, int64_t first, int64_t end)
{
    int64_t entries = 0;

    for (int64_t c = oc_matrix_find(A, first); c < A->chunks && A->chunk[c].first < end; c++) {
        const oc_chunk *chunk = &A->chunk[c];
        int64_t rows = oc_min(end, chunk->first + chunk->count) - oc_max(first, chunk->first);
        entries += chunk->entries * rows / chunk->count;
    }
    return entries;
}

/* Where the rows differ in length, a piece may still be too heavy, and is cut again. */
outcore_status oc_tiling_cut(oc_tiling *tiling, const oc_matrix *A, int64_t first, int64_t rows,
                             int32_t part, oc_tile_size size)
{
    int64_t pieces;

    if (rows == 0) return OUTCORE_OK;
    pieces = oc_max(oc_ceil_div(rows, size.rows),
                    oc_ceil_div(oc_estimate_entries(A, first, first + rows), size.entries));
    if (pieces <= 1 || rows == 1)
        return oc_tiling_append(tiling, (oc_range){first, (int32_t)rows, .part = part});
    size.entries += size.entries / 8;
    for (; pieces > 0; pieces--) {
        int64_t piece = oc_ceil_div(rows, pieces);
        OC_TRY(oc_tiling_cut(tiling, A, first, piece, part, size));
        first += piece;
        rows -= piece;
    }
    return OUTCORE_OK;
}

void oc_tiling_mark_boundary(oc_tiling *tiling, int64_t first)
{
    for (int64_t t = first; t < tiling->count; t++)
        tiling->range[t].is_boundary = true;
}

outcore_status oc_tiling_refine(oc_tiling *tiling, const oc_matrix *A, oc_tile_size size)
{
    oc_tiling coarse = *tiling;
    outcore_status status = OUTCORE_OK;

    *tiling = (oc_tiling){.core = coarse.core};
    size.entries += size.entries / 2;
    for (int64_t t = 0; !status && t < coarse.count; t++) {
        oc_range range = coarse.range[t];
        int64_t first = tiling->count;

        status = oc_tiling_cut(tiling, A, range.first, range.rows, range.part, size);
        if (range.is_boundary) oc_tiling_mark_boundary(tiling, first);
    }
    oc_tiling_clear(&coarse);
    return status;
}

static int by_first_row(const void *a, const void *b, void *ranges)
{
    const oc_range *range = ranges;

    return range[*(const int32_t *)a].first < range[*(const int32_t *)b].first ? -1 : 1;
}

outcore_status oc_tiling_index(oc_tiling *tiling, int64_t rows)
{
    int32_t at = 0;

    if (tiling->guide) return OUTCORE_OK;
    for (tiling->shift = 0; rows >> tiling->shift > 16 * tiling->count;)
        tiling->shift++;
    OC_TRY(OC_NEW(tiling->core, tiling->by_row, tiling->count));
    OC_TRY(OC_NEW(tiling->core, tiling->guide, (rows >> tiling->shift) + 1));
    for (int32_t t = 0; t < tiling->count; t++)
        tiling->by_row[t] = t;
    qsort_r(tiling->by_row, (size_t)tiling->count, sizeof *tiling->by_row, by_first_row,
            tiling->range);
    for (int64_t row = 0; row < rows; row += (int64_t)1 << tiling->shift) {
        while (!oc_range_holds(tiling->range[tiling->by_row[at]], row))
            at++;
        tiling->guide[row >> tiling->shift] = at;
    }
    return OUTCORE_OK;
}
