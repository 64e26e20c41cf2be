/* unpack.c: the factors, read back from the very blocks that the kernels use. */
#include "lib/matrix/shares.h"
#include "lib/powers/pattern.h"

typedef struct {
    const oc_layout *layout;
    int64_t *home_start; /* the number of each home's first row */
    oc_assembly *triangle[OC_STRIPS];
    int64_t *by_slot; /* the numbers of one tile's rows */

    /* The tile at hand. */
    const oc_tile *tile;
    oc_pattern pattern;
    const double *value;
    int64_t *by_local;
} unpacker;

static outcore_status number_slots(const unpacker *u, const oc_tile *tile)
{
    const oc_piece whole = {.home = tile->home, .rows = tile->rows};
    const oc_piece *piece = tile->home == OC_GHOST ? u->layout->piece + tile->first_piece : &whole;
    const uint16_t *slot, *origin = NULL;
    outcore_status status;

    OC_TRY(oc_block_fetch(tile->slots, OC_READ, &slot));
    status = tile->origins ? oc_block_fetch(tile->origins, OC_READ, &origin) : OUTCORE_OK;
    for (int32_t r = 0; !status && r < tile->rows; piece++)
        for (int32_t end = r + piece->rows; r < end; r++)
            u->by_slot[slot[r]] = u->home_start[piece->home] + (origin ? origin[r] : r);
    if (origin) oc_block_release(tile->origins, OC_SOON);
    oc_block_release(tile->slots, OC_SOON);
    return status;
}

static outcore_status number_local_vector(const unpacker *u)
{
    for (int32_t s = 0; s < u->tile->census.sources; s++) {
        oc_section section = u->pattern.section[s];
        OC_TRY(number_slots(u, &u->layout->tile[oc_sources_of(u->layout, u->tile)[s]]));
        for (int32_t k = 0, at = section.first; k < section.count; k++, at++)
            u->by_local[section.at + k] = u->by_slot[section.listed ? u->pattern.list[at] : at];
    }
    OC_TRY(number_slots(u, u->tile));
    for (int32_t i = 0; i < u->tile->rows; i++)
        u->by_local[i] = u->by_slot[i];
    return OUTCORE_OK;
}

static outcore_status add_entry(const unpacker *u, int strip, int64_t i, int64_t j, double value)
{
    return oc_assembly_add(u->triangle[strip], u->by_local[i], 1, &u->by_local[j], &value);
}

static outcore_status unpack_strip(const unpacker *u, int strip, const double *value)
{
    const oc_slice *slice = u->pattern.slice;
    const oc_run *run = u->pattern.run[strip];
    int64_t at = 0;

    for (int64_t i = 0; i < u->tile->rows; i += slice++->height) {
        for (int c = 0; c < slice->runs[strip]; c++, run++)
            for (int l = 0; l < slice->height; l++, value++)
                if (oc_run_lanes(*run) >> l & 1)
                    OC_TRY(add_entry(u, strip, i + l, oc_run_start(*run) + l, *value));
        for (int64_t c = 0; c < (int64_t)slice->gathers[strip] * slice->height; c++, value++) {
            int64_t j = oc_index_at(u->pattern.index[strip], at++, u->pattern.sizes->wide);
            if (j != u->tile->rows) OC_TRY(add_entry(u, strip, i + c % slice->height, j, *value));
        }
    }
    return OUTCORE_OK;
}

static outcore_status unpack_rows(const unpacker *u)
{
    const int64_t *cells = u->tile->census.cells;
    const double *reciprocal = u->value + cells[OC_LOWER] + cells[OC_UPPER];

    OC_TRY(number_local_vector(u));
    OC_TRY(unpack_strip(u, OC_LOWER, u->value));
    OC_TRY(unpack_strip(u, OC_UPPER, u->value + cells[OC_LOWER]));
    for (int32_t i = 0; i < u->tile->rows; i++) {
        OC_TRY(add_entry(u, OC_LOWER, i, i, 1));
        OC_TRY(add_entry(u, OC_UPPER, i, i, 1 / reciprocal[i]));
    }
    return OUTCORE_OK;
}

static outcore_status unpack_tile(unpacker *u, const oc_tile *tile)
{
    void *pattern = NULL;
    outcore_status status;

    u->tile = tile;
    u->value = NULL;
    if ((status = OC_NEW(u->layout->core, u->by_local, tile->local_length))) goto done;
    if ((status = oc_block_fetch(tile->pattern, OC_READ, &pattern))) goto done;
    if ((status = oc_block_fetch(tile->factors, OC_READ, &u->value))) goto done;
    u->pattern = oc_pattern_view(tile, pattern);
    status = unpack_rows(u);
done:
    if (u->value) oc_block_release(tile->factors, OC_LATER);
    if (pattern) oc_block_release(tile->pattern, OC_LATER);
    oc_free(u->layout->core, u->by_local);
    return status;
}

outcore_status oc_layout_unpack(const oc_layout *layout, oc_matrix **L, oc_matrix **U)
{
    oc_core *core = layout->core;
    unpacker u = {.layout = layout};
    outcore_status status = OC_NEW(core, u.home_start, layout->homes.count + 1);

    if (!status) status = OC_NEW(core, u.by_slot, OC_TILE_ROWS);
    for (int strip = 0; !status && strip < OC_STRIPS; strip++)
        status = oc_assembly_create(core, layout->rows, layout->rows, &u.triangle[strip]);
    for (int64_t h = 0; !status && h < layout->homes.count; h++)
        u.home_start[h + 1] = u.home_start[h] + layout->homes.range[h].rows;
    for (int64_t t = 0; !status && t < layout->tiles; t++)
        if (layout->tile[t].home != OC_GHOST) status = unpack_tile(&u, &layout->tile[t]);
    status = oc_assembly_pool(&u.triangle[OC_LOWER], status, L);
    status = oc_assembly_pool(&u.triangle[OC_UPPER], status, U);
    if (status) oc_matrix_destroy(L);
    oc_free(core, u.by_slot);
    oc_free(core, u.home_start);
    return status;
}
