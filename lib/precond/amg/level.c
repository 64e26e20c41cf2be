#include "lib/precond/amg/level.h"

#include "ooc/extents.h"

/* ---- Tiles ---- */

static int64_t start_of_part(const oc_matrix *A, int64_t unit, int64_t part, int64_t parts)
{
    int64_t units = oc_ceil_div(A->rows, unit);

    return oc_min(unit * (part * (units / parts) + oc_min(part, units % parts)), A->rows);
}

/* A block takes whole pages. The few long rows of a tile might leave a third of a vector's empty.
 */
static int64_t most_tile_rows(const oc_matrix *A, int64_t unit, oc_tile_size most)
{
    const int64_t page = OC_PAGE / (int64_t)sizeof(double);
    int64_t by_entries = most.entries / oc_max(A->entries / A->rows, 1);

    if (by_entries < most.rows)
        most.rows = oc_min(most.rows, oc_max((by_entries + page / 2) / page, 1) * page - unit);
    return oc_min(most.rows, OC_TILE_ROWS - unit);
}

/* The cuts are made freely, and then moved to whole slices. */
static outcore_status cut_rows(const oc_matrix *A, int64_t unit, oc_level_cut cut,
                               oc_tiling *tiling)
{
    int64_t parts = oc_min(cut.parts, oc_ceil_div(A->rows, unit)), kept = 0;

    if (A->rows <= OC_MOST_DENSE_ROWS)
        return oc_tiling_append(tiling, (oc_range){.rows = (int32_t)A->rows});
    cut.tile.rows = most_tile_rows(A, unit, cut.tile);
    for (int32_t part = 0; part < parts; part++) {
        int64_t first = start_of_part(A, unit, part, parts);

        OC_TRY(oc_tiling_cut(tiling, A, first, start_of_part(A, unit, part + 1, parts) - first,
                             part, cut.tile));
    }
    for (int64_t t = 0; t < tiling->count; t++) {
        oc_range range = tiling->range[t];
        int64_t end = oc_min(oc_round_up(range.first + range.rows, unit), A->rows);

        range.first = oc_round_up(range.first, unit);
        range.rows = (int32_t)(end - range.first);
        if (range.rows > 0) tiling->range[kept++] = range;
    }
    tiling->count = kept;
    return OUTCORE_OK;
}

/* Each thread of each rank has a stretch of the tiles. */
static void deal_tiles(oc_level *level, int64_t most_threads)
{
    for (int32_t first = 0, end = 0; first < level->tiles; first = end) {
        int rank = oc_map_rank(&level->map, first), threads;

        while (end < level->tiles && oc_map_rank(&level->map, end) == rank)
            end++;
        threads = oc_threads_for(end - first, most_threads);
        if (rank == oc_rank(level->core)) level->map.threads = threads;
        for (int32_t t = first; t < end; t++) {
            oc_range range = level->map.tiling.range[t];

            level->tile[t] =
                (oc_level_tile){.first = range.first / level->block,
                                .nodes = range.rows / level->block,
                                .rank = rank,
                                .thread = (int)((int64_t)(t - first) * threads / (end - first))};
        }
    }
}

static bool goes_on(const oc_level *level, int32_t t)
{
    return t + 1 < level->tiles && level->tile[t + 1].rank == level->tile[t].rank &&
           level->tile[t + 1].thread == level->tile[t].thread;
}

/* The stretches take turns: first come the first tiles of all, and then the next of each. */
static void order_tiles(oc_level *level)
{
    int32_t listed = 0;

    for (int32_t t = 0; t < level->tiles; t++)
        if (t == 0 || !goes_on(level, t - 1)) level->order[listed++] = t;
    for (int32_t k = 0; k < listed; k++)
        if (goes_on(level, level->order[k])) level->order[listed++] = level->order[k] + 1;
}

outcore_status oc_level_create(const oc_matrix *A, int block, oc_level_cut cut, oc_level **out)
{
    oc_tiling tiling = {.core = A->core};
    oc_level *level;
    outcore_status status;

    OC_TRY(OC_NEW(A->core, *out, 1));
    level = *out;
    *level = (oc_level){.core = A->core, .nodes = A->rows / block, .block = block};
    status = cut_rows(A, (int64_t)block * OC_LANES, cut, &tiling);
    if (!status) status = oc_map_init(&level->map, &tiling, A->rows, cut.kernels);
    oc_tiling_clear(&tiling);
    OC_TRY(status);
    OC_TRY(OC_NEW(A->core, level->order, level->map.tiling.count));
    OC_TRY(OC_NEW(A->core, level->tile, level->map.tiling.count));
    level->tiles = (int32_t)level->map.tiling.count;
    deal_tiles(level, cut.threads);
    order_tiles(level);
    return OUTCORE_OK;
}

void oc_level_drop_matrix(oc_level *level)
{
    for (int32_t t = 0; t < level->tiles; t++) {
        oc_block_destroy(&level->tile[t].leading);
        oc_block_destroy(&level->tile[t].trailing);
        oc_block_destroy(&level->tile[t].strong);
    }
    oc_block_destroy(&level->inverse);
    oc_free(level->core, level->source);
    level->source = NULL;
}

void oc_level_destroy(oc_level **handle)
{
    oc_level *level = *handle;

    if (!level) return;
    oc_level_destroy(&level->coarser);
    oc_level_drop_matrix(level);
    for (int32_t t = 0; t < level->tiles; t++)
        oc_block_destroy(&level->tile[t].tentative);
    oc_multivector_destroy(&level->aggregates);
    oc_multivector_destroy(&level->near_null);
    oc_map_clear(&level->map);
    oc_map_clear(&level->complex_map);
    oc_free(level->core, level->order);
    oc_free(level->core, level->tile);
    oc_free(level->core, level);
    *handle = NULL;
}

outcore_status oc_level_complete(const oc_level *level, void *word, int64_t words)
{
    const oc_map *map = &level->map;
    int64_t first = map->local_tiles ? map->local_tile[0] : 0;

    return oc_ranks_complete(level->core, word, words * level->tiles,
                             (oc_interval){words * first, words * (first + map->local_tiles)});
}

oc_interval oc_level_tiles_of(const oc_level *level, oc_interval nodes)
{
    if (!oc_length(nodes)) return (oc_interval){0, 0};
    return (oc_interval){oc_level_find(level, nodes.first),
                         oc_level_find(level, nodes.end - 1) + 1};
}

/* ---- A tile's content ---- */

oc_tile_view oc_carve_tile(const oc_level *level, const oc_level_tile *tile, oc_carver *carver)
{
    const oc_tile_shape *shape = &tile->shape;
    int64_t slices = oc_ceil_div(tile->nodes, OC_LANES), cells = (int64_t)level->block * OC_LANES;
    oc_tile_view view = {.A = {.nodes = tile->nodes,
                               .length = shape->length,
                               .own = shape->own,
                               .block = level->block,
                               .wide = shape->length > UINT16_MAX},
                         .segments = shape->segments};

    OC_CARVE(carver, view.A.leading, shape->columns * level->block * cells);
    OC_CARVE(carver, view.A.inverse, slices * cells);
    if (level->is_complex && !level->is_symmetric) OC_CARVE(carver, view.A.skew, slices * cells);
    if (level->is_diffusive) OC_CARVE(carver, view.A.row_sum, slices * cells);
    OC_CARVE(carver, view.A.slice, slices);
    OC_CARVE(carver, view.A.run, shape->runs);
    view.A.index = oc_carve(carver, shape->gathers * OC_LANES,
                            view.A.wide ? sizeof(uint32_t) : sizeof(uint16_t));
    OC_CARVE(carver, view.segment, shape->segments);
    return view;
}

void oc_gather_local(const oc_tile_view *view, int block, void *const *source, double *x)
{
    for (int i = 0; i < block; i++, x += view->A.length) {
        int32_t at = OC_LANES;

        memset(x, 0, OC_LANES * sizeof *x);
        for (const oc_halo_segment *s = view->segment; s < view->segment + view->segments; s++) {
            const double *from = (const double *)source[s->source] + (int64_t)s->offset * block + i;

            if (block == 1) memcpy(x + at, from, (size_t)s->nodes * sizeof *x);
            for (int64_t k = 0; block > 1 && k < s->nodes; k++)
                x[at + k] = from[k * block];
            at += s->nodes;
        }
        memset(x + at, 0, (size_t)(view->A.length - at) * sizeof *x);
    }
}
