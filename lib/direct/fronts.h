/* fronts.h: where the fronts and their factors lie, in blocks and on ranks.
 *
 * Every front is a square grid of tiles, its pivots and its border each cut evenly. Tiles in a
 * pivot row or column become factors; the others are its update, which is added into its parent. A
 * symmetric front has only the tiles on and below its diagonal.
 *
 * A large front is a group by itself, with a block for each tile, dealt block-cyclically over a
 * grid of ranks. Small fronts have one tile of pivots and one of border, and consecutive ones form
 * a bundle: one task, on one rank, with a block each for all their diagonals, their L and their U.
 */
#ifndef OC_FRONTS_H
#define OC_FRONTS_H

#include "lib/direct/analysis.h"
#include "lib/direct/arithmetic/arithmetic.h"

typedef struct {
    oc_factorization kind;
    bool is_complex, is_single;
    bool is_hermitian; /* as every real symmetric matrix is */
    bool is_negated;   /* the factors are those of -A */
} oc_factor_form;

/* With the analysis and the form, these fix the content of every block. */
typedef struct {
    int64_t tile;   /* rows of a tile, in all but the very largest fronts */
    int64_t small;  /* rows of the largest front in a bundle */
    int64_t bundle; /* numbers in a bundle */
} oc_front_sizes;

typedef struct {
    int32_t group;
    int32_t first_child, next_sibling; /* or -1 */
    int16_t pivot_tiles, tiles;
    int64_t cut; /* where its cuts start */

    /* In a bundle: where its parts start in the group's blocks, in numbers. */
    int32_t diagonal, border, vector;
    int32_t update; /* in the exported block, or on the stack if the parent is in the bundle */
} oc_place;

enum { OC_DIAGONALS, OC_LOWERS, OC_UPPERS };

typedef struct {
    int32_t first, fronts;
    bool tiled;
    int first_rank, grid_rows, grid_columns;
    int64_t first_block, blocks; /* among the factors */
    int64_t first_tile;          /* of a large front, in `tile_row` */

    /* Of a bundle, in numbers. */
    int64_t diagonals, borders, vectors, exported, stack;
} oc_group;

typedef struct {
    oc_core *core;
    const oc_analysis *analysis;
    oc_factor_form form;
    const oc_arithmetic *arithmetic;
    oc_front_sizes sizes;
    oc_place *place;
    oc_group *group;
    int64_t groups, group_capacity;

    /* What plans need to know of the borders. A front has a cut for each tile of its parent but the
     * first: how much of its border lies before that. */
    int32_t *cut;
    int32_t *tile_row; /* the first of each tile */

    int64_t blocks;
    oc_block **block; /* of the factors; row exchanges follow the numbers of a diagonal block */
    int *rank;        /* that holds each */
    double balance;   /* the ranks' mean flops over their largest */
    int64_t own_bytes;
} oc_fronts;

oc_front_sizes oc_usual_front_sizes(const oc_analysis *analysis);
/* The analysis is borrowed. The blocks start empty. Clear it on failure too. */
outcore_status oc_fronts_init(oc_fronts *F, const oc_analysis *analysis, oc_factor_form form,
                              oc_front_sizes sizes);
void oc_fronts_clear(oc_fronts *F);

/* mapping.c */
outcore_status oc_fronts_map(oc_fronts *F);

/* ---- tiles.c ---- */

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

/* Fills in `cut` and `tile_row`. */
outcore_status oc_find_cuts(oc_fronts *F);

int32_t oc_tile_holding(const oc_fronts *F, int32_t f, int32_t row);
/* For a tile of the factors. */
int64_t oc_block_index(const oc_fronts *F, oc_cell c);
int oc_cell_rank(const oc_fronts *F, oc_cell c);

/* These two serve inside a task that has named the tile's block. */
oc_view oc_factor_view(const oc_fronts *F, oc_cell c);
oc_pivots oc_pivots_of(const oc_fronts *F, int32_t f, int32_t t);

/* The rows that a tile of a child's border shares with a tile of its parent. */
typedef struct {
    int32_t rows;
    int32_t in_child;       /* the first, within the child's tile */
    oc_index_map in_parent; /* each, within the parent's */
} oc_overlap_rows;

/* Inside a task that has named the block of the child's relative indices. */
oc_overlap_rows oc_shared_rows(const oc_fronts *F, int32_t child, int32_t child_tile,
                               int32_t parent_tile);
/* The tiles of the child that may share rows with a tile of its parent, and the converse. */
oc_interval oc_child_tiles(const oc_fronts *F, int32_t child, int32_t parent_tile);
oc_interval oc_parent_tiles(const oc_fronts *F, int32_t child, int32_t child_tile);

/* Names a list of the borders of some fronts in the latest task. */
void oc_use_borders(oc_plan *plan, const oc_fronts *F, oc_interval fronts, oc_border_list which);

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

#endif
