/* tiles.c: where a front's tiles lie, and which rows they share with its parent's. */
#include "lib/direct/fronts.h"

int32_t oc_tile_holding(const oc_fronts *F, int32_t f, int32_t row)
{
    const oc_front *front = &F->analysis->front[f];
    int64_t pivot_tiles = F->place[f].pivot_tiles, border_tiles = F->place[f].tiles - pivot_tiles;

    if (pivot_tiles == 1 && border_tiles <= 1) return row >= front->pivots;
    if (row < front->pivots) return (int32_t)(((row + 1) * pivot_tiles - 1) / front->pivots);
    return (int32_t)(pivot_tiles + ((row - front->pivots + 1) * border_tiles - 1) / front->border);
}

int64_t oc_block_index(const oc_fronts *F, oc_cell c)
{
    const oc_group *g = oc_group_of_front(F, c.front);
    int64_t pivot_tiles = F->place[c.front].pivot_tiles, tiles = F->place[c.front].tiles;

    if (!g->tiled)
        return g->first_block + (c.row ? OC_LOWERS : c.column ? OC_UPPERS : OC_DIAGONALS);
    if (F->analysis->is_symmetric)
        return g->first_block + c.column * tiles - (int64_t)c.column * (c.column + 1) / 2 + c.row;
    if (c.row < pivot_tiles) return g->first_block + c.row * tiles + c.column;
    return g->first_block + pivot_tiles * tiles + (c.row - pivot_tiles) * pivot_tiles + c.column;
}

/* The grid is shifted from front to front, so that no rank gets all the first tiles. */
int oc_cell_rank(const oc_fronts *F, oc_cell c)
{
    const oc_group *g = oc_group_of_front(F, c.front);
    int32_t shift = F->place[c.front].group;

    return g->first_rank + (c.row + shift / g->grid_columns) % g->grid_rows * g->grid_columns +
           (c.column + shift) % g->grid_columns;
}

oc_view oc_factor_view(const oc_fronts *F, oc_cell c)
{
    const oc_place *place = &F->place[c.front];
    void *a = oc_block_data(F->block[oc_block_index(F, c)]);
    int32_t rows = oc_tile_rows_of(F, c.front, c.row);

    return (oc_view){
        oc_number_at(a, F->arithmetic->bytes, c.row == c.column ? place->diagonal : place->border),
        rows, oc_tile_rows_of(F, c.front, c.column), rows};
}

oc_pivots oc_pivots_of(const oc_fronts *F, int32_t f, int32_t t)
{
    const oc_group *g = oc_group_of_front(F, f);
    oc_view tile = oc_factor_view(F, (oc_cell){f, t, t});
    int64_t numbers = g->tiled ? tile.stride * tile.columns : g->diagonals - F->place[f].diagonal;
    int32_t *swap = oc_number_at(tile.a, F->arithmetic->bytes, numbers);

    if (F->form.kind == OC_CHOLESKY) return (oc_pivots){tile, NULL, true};
    return (oc_pivots){tile,
                       swap + F->analysis->front[f].first - F->analysis->front[g->first].first,
                       F->form.is_hermitian};
}

/* ---- Children and parents ---- */

static outcore_status cut_border(const oc_fronts *F, int32_t f)
{
    const oc_front *front = &F->analysis->front[f];
    int32_t *relative;

    OC_TRY(oc_border_fetch(F->analysis, f, OC_RELATIVE, OC_READ, &relative));
    for (int32_t t = 1; t < F->place[front->parent].tiles; t++)
        F->cut[F->place[f].cut + t - 1] =
            oc_lower_bound(relative, front->border, oc_tile_start(F, front->parent, t));
    oc_border_release(F->analysis, f, OC_RELATIVE);
    return OUTCORE_OK;
}

static outcore_status note_tile_rows(const oc_fronts *F, const oc_group *g)
{
    const oc_front *front = &F->analysis->front[g->first];
    int32_t *row;

    OC_TRY(oc_border_fetch(F->analysis, g->first, OC_ROWS, OC_READ, &row));
    for (int32_t t = 0; t < F->place[g->first].tiles; t++) {
        int32_t k = oc_tile_start(F, g->first, t);

        F->tile_row[g->first_tile + t] =
            k < front->pivots ? front->first + k : row[k - front->pivots];
    }
    oc_border_release(F->analysis, g->first, OC_ROWS);
    return OUTCORE_OK;
}

outcore_status oc_find_cuts(oc_fronts *F)
{
    const oc_analysis *a = F->analysis;
    int64_t cuts = 0, tiles = 0;

    for (int32_t f = 0; f < a->fronts; f++) {
        F->place[f].cut = cuts;
        if (a->front[f].parent >= 0) cuts += F->place[a->front[f].parent].tiles - 1;
    }
    for (oc_group *g = F->group; g < F->group + F->groups; g++) {
        g->first_tile = tiles;
        if (g->tiled) tiles += F->place[g->first].tiles;
    }
    OC_TRY(OC_NEW(F->core, F->cut, cuts));
    OC_TRY(OC_NEW(F->core, F->tile_row, tiles));
    for (int32_t f = 0; f < a->fronts; f++) {
        if (a->front[f].parent >= 0) OC_TRY(cut_border(F, f));
        if (oc_group_of_front(F, f)->tiled) OC_TRY(note_tile_rows(F, oc_group_of_front(F, f)));
    }
    return OUTCORE_OK;
}

/* The stretch of a child's border that lies in a tile of its parent. */
static oc_interval stretch_in(const oc_fronts *F, int32_t child, int32_t parent_tile)
{
    const oc_front *front = &F->analysis->front[child];
    const int32_t *cut = F->cut + F->place[child].cut;

    return (oc_interval){parent_tile ? cut[parent_tile - 1] : 0,
                         parent_tile + 1 < F->place[front->parent].tiles ? cut[parent_tile]
                                                                         : front->border};
}

/* The stretch of a front's border that is one of its own tiles. */
static oc_interval stretch_of(const oc_fronts *F, int32_t f, int32_t tile)
{
    int32_t pivots = F->analysis->front[f].pivots;

    return (oc_interval){oc_tile_start(F, f, tile) - pivots,
                         oc_tile_start(F, f, tile + 1) - pivots};
}

oc_overlap_rows oc_shared_rows(const oc_fronts *F, int32_t child, int32_t child_tile,
                               int32_t parent_tile)
{
    oc_interval own = stretch_of(F, child, child_tile),
                shared = oc_overlap(own, stretch_in(F, child, parent_tile));

    return (oc_overlap_rows){(int32_t)oc_length(shared),
                             (int32_t)(shared.first - own.first),
                             {oc_border_of(F->analysis, child, OC_RELATIVE) + shared.first,
                              oc_tile_start(F, F->analysis->front[child].parent, parent_tile)}};
}

oc_interval oc_child_tiles(const oc_fronts *F, int32_t child, int32_t parent_tile)
{
    int32_t pivots = F->analysis->front[child].pivots;
    oc_interval rows = stretch_in(F, child, parent_tile);

    if (rows.first == rows.end) return (oc_interval){0, 0};
    return (oc_interval){oc_tile_holding(F, child, pivots + (int32_t)rows.first),
                         oc_tile_holding(F, child, pivots + (int32_t)rows.end - 1) + 1};
}

oc_interval oc_parent_tiles(const oc_fronts *F, int32_t child, int32_t child_tile)
{
    const int32_t *cut = F->cut + F->place[child].cut;
    int32_t cuts = F->place[F->analysis->front[child].parent].tiles - 1;
    oc_interval rows = stretch_of(F, child, child_tile);

    return (oc_interval){oc_lower_bound(cut, cuts, (int32_t)rows.first + 1),
                         oc_lower_bound(cut, cuts, (int32_t)rows.end) + 1};
}

void oc_use_borders(oc_plan *plan, const oc_fronts *F, oc_interval fronts, oc_border_list which)
{
    const oc_analysis *a = F->analysis;

    for (int32_t page = a->front[fronts.first].page; page <= a->front[fronts.end - 1].page; page++)
        oc_plan_use(plan, a->page[page].list[which], OC_READ);
}
