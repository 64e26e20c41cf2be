#include "lib/powers/layout.h"

static void clear_tile(oc_tile *tile)
{
    oc_block_destroy(&tile->slots);
    oc_block_destroy(&tile->origins);
    for (oc_submatrix *s = tile->submatrix; s < tile->submatrix + OC_MOST_MATRICES; s++) {
        oc_block_destroy(&s->heights);
        oc_block_destroy(&s->pattern);
        oc_block_destroy(&s->values);
        oc_block_destroy(&s->factors);
        oc_block_destroy(&s->rounded);
    }
}

void oc_layout_destroy(oc_layout **handle)
{
    oc_layout *layout = *handle;

    if (!layout) return;
    for (int64_t t = 0; t < layout->tiles; t++)
        clear_tile(&layout->tile[t]);
    for (int64_t k = 0; k < layout->exchange.scatters; k++)
        oc_block_destroy(&layout->exchange.scatter[k].indices);
    oc_free(layout->core, layout->exchange.scatter);
    oc_free(layout->core, layout->exchange.segment);
    oc_map_clear(&layout->map);
    oc_free(layout->core, layout->tile_of_owned);
    oc_free(layout->core, layout->tile);
    oc_free(layout->core, layout->source);
    oc_free(layout->core, layout);
    *handle = NULL;
}

outcore_status oc_layout_add_tile(oc_layout *layout, int32_t rows, int32_t part, int32_t owned)
{
    oc_tile tile = {.rows = rows,
                    .rank = oc_owner(layout->core, part, layout->map.parts),
                    .part = part,
                    .owned = owned,
                    .first_segment = layout->exchange.segments};

    OC_ASSERT(rows > 0 && rows <= OC_TILE_ROWS);
    OC_TRY(OC_GROW(layout->core, layout->tile, layout->tile_capacity, layout->tiles + 1));
    for (int k = 0; k < OC_MOST_MATRICES; k++)
        tile.submatrix[k].rows = rows;
    if (owned != OC_GHOST) layout->tile_of_owned[owned] = (int32_t)layout->tiles;
    layout->tile[layout->tiles++] = tile;
    return OUTCORE_OK;
}

outcore_status oc_layout_origin(const oc_layout *layout, const oc_tile *tile, int32_t r,
                                oc_key *key)
{
    const oc_segment *segment;
    const uint16_t *origin;

    *key = oc_key_make(tile->owned, r);
    if (tile->owned != OC_GHOST) return OUTCORE_OK;
    OC_TRY(oc_block_fetch(tile->origins, OC_READ, &origin));
    segment = layout->exchange.segment + tile->first_segment;
    for (int32_t left = r; left >= segment->rows; segment++)
        left -= segment->rows;
    *key = oc_key_make(segment->owned, origin[r]);
    oc_block_release(tile->origins, OC_LATER);
    return OUTCORE_OK;
}
