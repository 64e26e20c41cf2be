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

/* tiles.c: fills in `cut` and `tile_row`. */
outcore_status oc_find_cuts(oc_fronts *F);

#endif
