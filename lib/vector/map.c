#include "lib/vector/map.h"

#include <stdlib.h>
#include <string.h>

/* With fewer, threads would spend their time at the ends of their stretches. */
enum { TILES_A_THREAD = 4 };

static int by_part_and_row(const void *left, const void *right, void *ranges)
{
    const oc_range *a = (oc_range *)ranges + *(const int32_t *)left;
    const oc_range *b = (oc_range *)ranges + *(const int32_t *)right;

    return a->part != b->part ? a->part - b->part : a->first < b->first ? -1 : 1;
}

/* The ranks have consecutive parts, so this rank's tiles are a stretch of the sorted list. */
static void list_local_tiles(oc_map *map)
{
    const oc_tiling *tiling = &map->tiling;

    for (int32_t t = 0; t < tiling->count; t++) {
        map->parts = oc_max(map->parts, tiling->range[t].part + 1);
        map->local_tile[t] = t;
    }
    qsort_r(map->local_tile, (size_t)tiling->count, sizeof *map->local_tile, by_part_and_row,
            tiling->range);
    for (int32_t k = 0, index = 0, last = 0; k < tiling->count; k++) {
        int32_t t = map->local_tile[k], rank = oc_map_rank(map, t);
        oc_range range = tiling->range[t];

        map->local_index[t] = index = k > 0 && rank == last ? index + 1 : 0;
        last = rank;
        if (rank != oc_rank(map->core)) continue;
        map->local_tile[map->local_tiles++] = t;
        map->local_rows =
            oc_hull(map->local_rows, (oc_interval){range.first, range.first + range.rows});
    }
}

outcore_status oc_map_init(oc_map *map, oc_tiling *tiling, int64_t rows, const oc_kernels *kernels)
{
    oc_core *core = tiling->core;

    *map =
        (oc_map){.core = core, .kernels = kernels, .rows = rows, .tiling = *tiling, .threads = 1};
    *tiling = (oc_tiling){.core = core};
    OC_TRY(oc_tiling_index(&map->tiling, rows));
    OC_TRY(OC_NEW(core, map->local_index, map->tiling.count));
    OC_TRY(OC_NEW(core, map->local_tile, map->tiling.count));
    OC_TRY(oc_alloc(core, (void *)&map->slots, map->tiling.count, sizeof(oc_block *)));
    list_local_tiles(map);
    return OUTCORE_OK;
}

/* Small tiles keep a pass over many columns within a small budget. */
outcore_status oc_map_init_evenly(oc_map *map, oc_core *core, int64_t rows)
{
    const int64_t tile_rows = OC_TILE_ROWS / 4;
    oc_tiling tiling = {.core = core};
    outcore_status status = OUTCORE_OK;

    *map = (oc_map){.core = core, .tiling = tiling};
    for (int64_t first = 0; !status && first < rows; first += tile_rows)
        status = oc_tiling_append(
            &tiling, (oc_range){.first = first, .rows = (int32_t)oc_min(tile_rows, rows - first)});
    if (!status) status = oc_map_init(map, &tiling, rows, oc_kernels_select(OC_KERNELS_AUTO));
    oc_tiling_clear(&tiling);
    return status;
}

void oc_map_clear(oc_map *map)
{
    if (!map->core) return;
    oc_tiling_clear(&map->tiling);
    oc_free(map->core, map->local_tile);
    oc_free(map->core, map->local_index);
    oc_free(map->core, (void *)map->slots);
    *map = (oc_map){0};
}

int oc_threads_for(int64_t tiles, int64_t most)
{
    return (int)oc_max(oc_min(most, tiles / TILES_A_THREAD), 1);
}

static int32_t part_of(const oc_map *map, int64_t local)
{
    return map->tiling.range[map->local_tile[local]].part;
}

/* The tiles of a part are combined pairwise, and then the parts. */
outcore_status oc_map_reduce(const oc_map *map, const oc_reduction *how, double *partial,
                             double *result)
{
    oc_interval parts = oc_share(map->core, map->parts);
    int64_t size = how->bytes / (int64_t)sizeof *partial;
    double *leaf;
    outcore_status status;

    OC_TRY(OC_NEW(map->core, leaf, oc_length(parts) * size));
    for (int64_t first = 0, end = 0; first < map->local_tiles; first = end) {
        int32_t part = part_of(map, first);

        OC_ASSERT(parts.first <= part && part < parts.end);
        while (end < map->local_tiles && part_of(map, end) == part)
            end++;
        for (int64_t gap = 1; gap < end - first; gap *= 2)
            for (int64_t k = first; k + gap < end; k += 2 * gap)
                how->combine(how->context, partial + k * size, partial + (k + gap) * size);
        memcpy(leaf + (part - parts.first) * size, partial + first * size, (size_t)how->bytes);
    }
    status = oc_ranks_reduce(map->core, how, map->parts, leaf, result);
    oc_free(map->core, leaf);
    return status;
}
