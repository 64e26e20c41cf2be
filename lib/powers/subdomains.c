/* subdomains.c: a part's own rows and its ghosts, as a system that refers to no other. A rank
 * numbers the subdomains of its parts one after another, so that they make one block diagonal
 * matrix. */
#include "lib/powers/subdomains.h"

#include <stdlib.h>

#include "lib/matrix/chunker.h"
#include "lib/matrix/row_buffer.h"
#include "lib/powers/ghosts.h"

typedef struct {
    oc_layout *layout;
    oc_ghost_finder ghosts;
    int64_t *number_of; /* by owned tile: that of its first row, while its part is at hand */
    int64_t numbered;
    oc_tiling *tiling;
    oc_chunker subdomains[OC_MOST_MATRICES];
    oc_row_buffer buffer;
} builder;

/* ---- Tiles ---- */

static outcore_status add_tile(builder *b, int32_t rows, int32_t owned)
{
    OC_TRY(oc_tiling_append(b->tiling, (oc_range){b->numbered, rows, .part = b->ghosts.part}));
    b->numbered += rows;
    return oc_layout_add_tile(b->layout, rows, b->ghosts.part, owned);
}

static outcore_status note_origins(oc_layout *layout, const oc_ghost *g, uint16_t *origin)
{
    oc_tile *tile = &layout->tile[layout->tiles - 1];

    for (int32_t r = 0; r < tile->rows; r++) {
        int32_t owned = oc_key_tile(g[r].key);
        if (r == 0 || owned != oc_key_tile(g[r - 1].key)) {
            OC_TRY(OC_GROW(layout->core, layout->exchange.segment,
                           layout->exchange.segment_capacity, layout->exchange.segments + 1));
            layout->exchange.segment[layout->exchange.segments++] = (oc_segment){.owned = owned};
            tile->segments++;
        }
        layout->exchange.segment[layout->exchange.segments - 1].rows++;
        origin[r] = (uint16_t)oc_key_offset(g[r].key);
    }
    return OUTCORE_OK;
}

/* Makes a tile of the ghosts from *next on that are of one class, and moves past them. */
static outcore_status add_ghost_tile(builder *b, int64_t *next)
{
    oc_layout *layout = b->layout;
    oc_ghost *g = b->ghosts.list + *next;
    int32_t rows = 0;
    oc_block **origins;
    uint16_t *origin;
    outcore_status status;

    for (int64_t entries = 0; *next < b->ghosts.count && oc_ghost_compare_class(g, g + rows) == 0 &&
                              rows < OC_TILE_ROWS / 2 && entries < OC_CHUNK_ENTRIES;
         rows++, ++*next) {
        g[rows].number = b->numbered + rows;
        entries += g[rows].length;
    }
    OC_TRY(add_tile(b, rows, OC_GHOST));
    origins = &layout->tile[layout->tiles - 1].origins;
    OC_TRY(oc_block_create(layout->core, 2 * (int64_t)rows, OC_MATRIX, origins));
    OC_TRY(oc_block_fetch(*origins, OC_WRITE, &origin));
    status = note_origins(layout, g, origin);
    oc_block_release(*origins, OC_LATER);
    return status;
}

static outcore_status add_tiles(builder *b)
{
    int64_t next = 0;

    for (int32_t side = 0;; side++) {
        while (next < b->ghosts.count && b->ghosts.list[next].side == side)
            OC_TRY(add_ghost_tile(b, &next));
        if (side == b->ghosts.owned_tiles) return OUTCORE_OK;
        b->number_of[b->ghosts.owned[side]] = b->numbered;
        OC_TRY(add_tile(b, b->layout->map.tiling.range[b->ghosts.owned[side]].rows,
                        b->ghosts.owned[side]));
    }
}

/* ---- Rows ---- */

/* Columns outside the part's subdomain are dropped: its factors and sweeps do not depend on them.
 */
static outcore_status buffer_row(builder *b, int k, oc_key from)
{
    oc_row row;

    OC_TRY(oc_cursor_row(&b->ghosts.cursor[k], oc_tiling_row(&b->layout->map.tiling, from), &row));
    for (int64_t p = 0; p < row.length; p++) {
        oc_key key = oc_tiling_key(&b->layout->map.tiling, row.column[p]);
        int32_t index = oc_ghost_index(&b->ghosts, key);
        int64_t column;
        if (!index && !oc_part_holds(&b->ghosts, key)) continue;
        column = index ? b->ghosts.list[index - 1].number
                       : b->number_of[oc_key_tile(key)] + oc_key_offset(key);
        OC_TRY(oc_row_buffer_add(
            &b->buffer, &(oc_row){1, &column, oc_row_piece(row, p, 1).value, row.is_complex}));
    }
    return oc_row_buffer_tidy(&b->buffer);
}

static outcore_status copy_tile(builder *b, int k, int64_t t, const oc_ghost **next)
{
    const oc_tile *tile = &b->layout->tile[t];
    oc_row_buffer *buffer = &b->buffer;

    for (int64_t r = 0, to = b->tiling->range[t].first; r < tile->rows; r++, to++) {
        const oc_ghost *g = tile->owned == OC_GHOST ? (*next)++ : NULL;
        buffer->length = 0;
        if (g && g->depth == b->ghosts.bare)
            OC_TRY(oc_row_buffer_add(buffer, &(oc_row){1, &to, &(double){1}, false}));
        else
            OC_TRY(buffer_row(b, k, g ? g->key : oc_key_make(tile->owned, r)));
        OC_TRY(oc_chunker_put(&b->subdomains[k],
                              &(oc_rows){to, 1, (int64_t[]){0, buffer->length}, buffer->column,
                                         buffer->value, buffer->is_complex}));
    }
    return OUTCORE_OK;
}

/* ---- Parts ---- */

static void read_content(builder *b, oc_content content)
{
    for (oc_cursor *c = b->ghosts.cursor; c < b->ghosts.cursor + OC_MOST_MATRICES; c++) {
        oc_cursor_close(c);
        *c = (oc_cursor){.matrix = c->matrix, .content = content};
    }
}

static int ascending(const void *a, const void *b)
{
    return *(const int32_t *)a - *(const int32_t *)b;
}

static outcore_status add_part(builder *b)
{
    int64_t first_tile = b->layout->tiles;

    qsort(b->ghosts.owned, (size_t)b->ghosts.owned_tiles, sizeof *b->ghosts.owned, ascending);
    read_content(b, OC_PATTERN);
    OC_TRY(oc_ghosts_find(&b->ghosts));
    OC_TRY(add_tiles(b));
    read_content(b, OC_PATTERN_AND_VALUES);
    for (int s = 0; s < b->layout->matrices; s++) {
        const oc_ghost *g = b->ghosts.list;
        for (int64_t t = first_tile; t < b->layout->tiles; t++)
            OC_TRY(copy_tile(b, s, t, &g));
    }
    return OUTCORE_OK;
}

static outcore_status add_parts(builder *b)
{
    const oc_layout *layout = b->layout;

    for (int64_t k = 0; k < layout->map.local_tiles;) {
        b->ghosts.part = layout->map.tiling.range[layout->map.local_tile[k]].part;
        for (b->ghosts.owned_tiles = 0;
             k < layout->map.local_tiles &&
             layout->map.tiling.range[layout->map.local_tile[k]].part == b->ghosts.part;
             k++)
            b->ghosts.owned[b->ghosts.owned_tiles++] = layout->map.local_tile[k];
        OC_TRY(add_part(b));
    }
    return OUTCORE_OK;
}

static outcore_status make_subdomains(builder *b, const oc_matrix *const *matrix,
                                      oc_matrix **subdomains)
{
    oc_core *core = b->layout->core;
    int matrices = b->layout->matrices;

    OC_TRY(oc_alloc(core, (void *)&b->ghosts.index_of, b->layout->map.tiling.count,
                    sizeof(int32_t *)));
    OC_TRY(OC_NEW(core, b->number_of, b->layout->map.tiling.count));
    OC_TRY(OC_NEW(core, b->ghosts.owned, b->layout->map.tiling.count));
    for (int s = 0; s < matrices; s++) {
        OC_TRY(OC_NEW(core, subdomains[s], 1));
        *subdomains[s] =
            (oc_matrix){.core = core, .rows = OC_MOST_ROWS, .is_complex = b->layout->is_complex};
        b->subdomains[s].matrix = subdomains[s];
        b->ghosts.cursor[s].matrix = matrix[s];
    }
    OC_TRY(add_parts(b));
    read_content(b, OC_PATTERN);
    OC_TRY(oc_ranks_meet(core));
    for (int s = 0; s < matrices; s++) {
        OC_TRY(oc_chunker_flush(&b->subdomains[s], b->numbered));
        subdomains[s]->rows = subdomains[s]->columns = b->numbered;
    }
    return oc_tiling_index(b->tiling, b->numbered);
}

outcore_status oc_build_subdomains(oc_layout *layout, const oc_matrix *const *matrix,
                                   oc_matrix **subdomains, oc_tiling *tiling)
{
    oc_core *core = layout->core;
    builder b = {.layout = layout,
                 .ghosts = {.layout = layout},
                 .buffer = {.core = core, .is_complex = layout->is_complex},
                 .tiling = tiling};
    outcore_status status = make_subdomains(&b, matrix, subdomains);

    for (int s = 0; s < OC_MOST_MATRICES; s++) {
        oc_cursor_close(&b.ghosts.cursor[s]);
        oc_chunker_clear(&b.subdomains[s]);
    }
    oc_row_buffer_clear(&b.buffer);
    oc_free(core, b.ghosts.list);
    oc_free(core, b.ghosts.owned);
    oc_free(core, b.number_of);
    for (int64_t t = 0; b.ghosts.index_of && t < layout->map.tiling.count; t++)
        oc_free(core, b.ghosts.index_of[t]);
    oc_free(core, (void *)b.ghosts.index_of);
    return status;
}
