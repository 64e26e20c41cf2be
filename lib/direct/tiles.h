/* tiles.h: where a front's tiles lie, and which rows they share with its parent's. Most of this is
 * inline, since a small front asks it more often than it multiplies. */
#ifndef OC_TILES_H
#define OC_TILES_H

#include "lib/direct/fronts.h"

typedef struct {
    int32_t front, row, column;
} oc_cell;

static inline const oc_group *oc_group_of_front(const oc_fronts *F, int32_t f)
{
    return &F->group[F->place[f].group];
}

static inline bool oc_parent_is_in_group(const oc_fronts *F, int32_t f)
{
    int32_t parent = F->analysis->front[f].parent;

    return parent >= 0 && F->place[parent].group == F->place[f].group;
}

/* The front's row at which tile t starts, or for t = tiles its order. */
static inline int32_t oc_tile_start(const oc_fronts *F, int32_t f, int32_t t)
{
    const oc_front *front = &F->analysis->front[f];
    int32_t pivot_tiles = F->place[f].pivot_tiles;

    if (t == 0 || t == pivot_tiles) return t ? front->pivots : 0;
    if (t == F->place[f].tiles) return front->pivots + front->border;
    if (t < pivot_tiles) return (int32_t)((int64_t)t * front->pivots / oc_max(pivot_tiles, 1));
    return front->pivots + (int32_t)((int64_t)(t - pivot_tiles) * front->border /
                                     oc_max(F->place[f].tiles - pivot_tiles, 1));
}

static inline int32_t oc_tile_rows_of(const oc_fronts *F, int32_t f, int32_t t)
{
    return oc_tile_start(F, f, t + 1) - oc_tile_start(F, f, t);
}

static inline bool oc_is_factor(const oc_fronts *F, oc_cell c)
{
    return oc_min(c.row, c.column) < F->place[c.front].pivot_tiles;
}

/* A row of tiles has so many. */
static inline int32_t oc_tiles_in_row(const oc_fronts *F, int32_t f, int32_t row)
{
    return F->analysis->is_symmetric ? row + 1 : F->place[f].tiles;
}

static inline const oc_tile_steps *oc_steps_of(const oc_fronts *F)
{
    return &F->arithmetic->steps[F->form.kind];
}

static inline int32_t oc_tile_holding(const oc_fronts *F, int32_t f, int32_t row)
{
    const oc_front *front = &F->analysis->front[f];
    int64_t pivot_tiles = F->place[f].pivot_tiles, border_tiles = F->place[f].tiles - pivot_tiles;

    if (pivot_tiles == 1 && border_tiles <= 1) return row >= front->pivots;
    if (row < front->pivots) return (int32_t)(((row + 1) * pivot_tiles - 1) / front->pivots);
    return (int32_t)(pivot_tiles + ((row - front->pivots + 1) * border_tiles - 1) / front->border);
}

/* For a tile of the factors. */
static inline int64_t oc_block_index(const oc_fronts *F, oc_cell c)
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

/* This and the next serve inside a task that has named the tile's block. */
static inline oc_view oc_factor_view(const oc_fronts *F, oc_cell c)
{
    const oc_place *place = &F->place[c.front];
    void *a = oc_block_data(F->block[oc_block_index(F, c)]);
    int32_t rows = oc_tile_rows_of(F, c.front, c.row);

    return (oc_view){
        oc_number_at(a, F->arithmetic->bytes, c.row == c.column ? place->diagonal : place->border),
        rows, oc_tile_rows_of(F, c.front, c.column), rows};
}

static inline oc_pivots oc_pivots_of(const oc_fronts *F, int32_t f, int32_t t)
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

int oc_cell_rank(const oc_fronts *F, oc_cell c);

/* ---- Children and parents ---- */

/* The first place in an ascending list that holds at least `value`. */
static inline int32_t oc_lower_bound(const int32_t *list, int32_t count, int32_t value)
{
    int32_t low = 0;

    while (count > 0) {
        int32_t half = count / 2;
        low += list[low + half] < value ? count - half : 0;
        count = half;
    }
    return low;
}

/* The stretch of a child's border that lies in a tile of its parent. */
static inline oc_interval oc_stretch_in_parent(const oc_fronts *F, int32_t child,
                                               int32_t parent_tile)
{
    const oc_front *front = &F->analysis->front[child];
    const int32_t *cut = F->cut + F->place[child].cut;

    return (oc_interval){parent_tile ? cut[parent_tile - 1] : 0,
                         parent_tile + 1 < F->place[front->parent].tiles ? cut[parent_tile]
                                                                         : front->border};
}

/* The stretch of a front's border that is one of its own tiles. */
static inline oc_interval oc_stretch_of_tile(const oc_fronts *F, int32_t f, int32_t tile)
{
    int32_t pivots = F->analysis->front[f].pivots;

    return (oc_interval){oc_tile_start(F, f, tile) - pivots,
                         oc_tile_start(F, f, tile + 1) - pivots};
}

/* The rows that a tile of a child's border shares with a tile of its parent. */
typedef struct {
    int32_t rows;
    int32_t in_child;       /* the first, within the child's tile */
    oc_index_map in_parent; /* each, within the parent's */
} oc_overlap_rows;

/* Inside a task that has named the block of the child's relative indices. */
static inline oc_overlap_rows oc_shared_rows(const oc_fronts *F, int32_t child, int32_t child_tile,
                                             int32_t parent_tile)
{
    oc_interval own = oc_stretch_of_tile(F, child, child_tile),
                shared = oc_overlap(own, oc_stretch_in_parent(F, child, parent_tile));

    return (oc_overlap_rows){(int32_t)oc_length(shared),
                             (int32_t)(shared.first - own.first),
                             {oc_border_of(F->analysis, child, OC_RELATIVE) + shared.first,
                              oc_tile_start(F, F->analysis->front[child].parent, parent_tile)}};
}

/* The tiles of the child that may share rows with a tile of its parent, and the converse. */
static inline oc_interval oc_child_tiles(const oc_fronts *F, int32_t child, int32_t parent_tile)
{
    int32_t pivots = F->analysis->front[child].pivots;
    oc_interval rows = oc_stretch_in_parent(F, child, parent_tile);

    if (rows.first == rows.end) return (oc_interval){0, 0};
    if (F->place[child].tiles == 2) return (oc_interval){1, 2};
    return (oc_interval){oc_tile_holding(F, child, pivots + (int32_t)rows.first),
                         oc_tile_holding(F, child, pivots + (int32_t)rows.end - 1) + 1};
}

static inline oc_interval oc_parent_tiles(const oc_fronts *F, int32_t child, int32_t child_tile)
{
    const int32_t *cut = F->cut + F->place[child].cut;
    int32_t cuts = F->place[F->analysis->front[child].parent].tiles - 1;
    oc_interval rows = oc_stretch_of_tile(F, child, child_tile);

    return (oc_interval){oc_lower_bound(cut, cuts, (int32_t)rows.first + 1),
                         oc_lower_bound(cut, cuts, (int32_t)rows.end) + 1};
}

/* Names a list of the borders of some fronts in the latest task. */
void oc_use_borders(oc_plan *plan, const oc_fronts *F, oc_interval fronts, oc_border_list which);

#endif
