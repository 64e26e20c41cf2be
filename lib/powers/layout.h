/* layout.h: a matrix and its ILU0 factors, laid out for the matrix powers kernel.
 *
 * The rows of the matrix are covered by home tiles, and so are vectors. With several parts, each
 * part also has ghost tiles: copies of the other parts' rows that it needs for s steps. A part's
 * tiles refer only to each other, so parts meet only where a sweep loads its starting vector.
 * The parts are dealt to the ranks, and a rank has the tiles of its own parts only.
 *
 * Within a tile, vectors and rows are stored by slot, an order that suits the kernels and gives the
 * same factors.
 */
#ifndef OC_LAYOUT_H
#define OC_LAYOUT_H

#include "lib/kernels/kernels.h"
#include "lib/matrix/dense.h"
#include "lib/order/tiling.h"
#include "ooc/plan.h"

/* Multiplying by A, and solving with L or U. */
typedef enum { OC_BY_A, OC_BY_L, OC_BY_U, OC_FACTORS } oc_factor;

/* Factors in the order in which they are applied. */
typedef struct {
    int count;
    oc_factor factor[OC_FACTORS];
} oc_operator;

/* Consecutive rows of a ghost tile, or of a link, that copy rows of one home. */
typedef struct {
    int32_t home, rows;
    int64_t link, at; /* their place in a link */
} oc_piece;

/* Entries of a starting vector, on their way from the homes of one rank to ghosts. */
typedef struct {
    int from, to;
    int64_t rows;

    /* Where it is from. */
    int64_t first_piece, pieces;
    oc_block *order; /* uint16_t offset[rows], each in its home, and then the pieces */
} oc_link;

static inline int64_t oc_order_pieces_start(const oc_link *link)
{
    return oc_round_up(2 * link->rows, 8);
}

/* What a pass over its pattern tells of a tile. */
typedef struct {
    int64_t entries[OC_STRIPS], cells[OC_STRIPS]; /* off the diagonal */
    int64_t longest_row;
    int32_t slices;
    int32_t sources, lower_sources; /* the other tiles that it refers to, and those before it */
    int32_t empty_row;              /* the offset of one, or -1 */
} oc_census;

enum { OC_GHOST = -1 };

typedef struct {
    int32_t rows, part;
    int32_t home; /* or OC_GHOST */
    oc_census census;
    int64_t first_source; /* in the layout's list; they ascend */
    int64_t local_length; /* of the local vector */
    double largest;       /* of its entries, in magnitude */

    oc_block *slots;   /* uint16_t slot[rows] by offset, then uint8_t height[slices] */
    oc_block *pattern; /* see pattern.h */
    oc_block *values, *factors;

    int64_t first_piece;
    int32_t pieces;
    oc_block *origins; /* uint16_t for each row of a ghost: the offset in its home */
} oc_tile;

typedef struct {
    oc_core *core;
    const oc_kernels *kernels;
    int64_t rows;
    oc_operator K; /* the ghosts serve `steps` applications of it, and any lesser product */
    int64_t steps;

    oc_tiling homes; /* of all ranks */
    int64_t parts;
    int32_t *tile_of_home;
    int32_t *sweep;        /* this rank's homes, part after part, in the order of their rows */
    int64_t held;          /* their number */
    oc_interval held_rows; /* from their first row to their last */

    oc_tile *tile; /* within a part, in the order of elimination */
    int64_t tiles, tile_capacity;
    int32_t *source;
    int64_t sources, source_capacity;
    oc_piece *piece;
    int64_t pieces, piece_capacity;

    oc_link *link;
    int64_t links, link_capacity;

    /* Over all ranks. */
    int64_t all_tiles, entries; /* counting every diagonal entry, stored or not */
    int64_t empty_row;          /* one of them, or -1 */
    int64_t magnitude;          /* the binary exponent of the largest entry */

    int64_t zero_pivot; /* the row at which the factorization failed, or -1 */
} oc_layout;

/* Collective, as is all that follows from a layout. Lays out A, and factors it if K has factors.
 * Takes over `homes`, which must cover A's rows. A zero pivot gives OUTCORE_ESINGULAR, which the
 * caller explains. Destroy *out on failure too. */
outcore_status oc_layout_create(const oc_matrix *A, oc_tiling *homes, oc_operator K, int64_t steps,
                                const oc_kernels *kernels, oc_layout **out);
void oc_layout_destroy(oc_layout **layout);

/* L, with its unit diagonal, and U. Rows are numbered home after home. */
outcore_status oc_layout_unpack(const oc_layout *layout, oc_matrix **L, oc_matrix **U);

static inline bool oc_layout_is_factored(const oc_layout *layout)
{
    return layout->K.count > 1;
}

static inline const int32_t *oc_sources_of(const oc_layout *layout, const oc_tile *tile)
{
    return layout->source + tile->first_source;
}

static inline int oc_home_rank(const oc_layout *layout, int64_t home)
{
    return oc_owner(layout->core, layout->homes.range[home].part, layout->parts);
}

static inline const oc_tile *oc_home_tile(const oc_layout *layout, int64_t home)
{
    return &layout->tile[layout->tile_of_home[home]];
}

static inline int64_t oc_off_diagonal(const oc_tile *tile)
{
    return tile->census.entries[OC_LOWER] + tile->census.entries[OC_UPPER];
}

#endif
