/* layout.h: a matrix and its preconditioner, laid out for the matrix powers kernel.
 *
 * The rows are covered by home tiles, and so are vectors. The tiles form parts, which are dealt to
 * the ranks. Parts get each other's entries in one of two ways:
 *
 * - Each has ghost tiles, copies of the other parts' rows that it needs for s steps. Its tiles
 *   refer only to each other, so parts meet only where a sweep loads its starting vector. A rank
 *   knows the tiles of its own parts only.
 * - Or tiles refer to those of other parts directly. Across ranks such a layout is shared: every
 *   rank knows the outline of every tile, and the core sends a tile's vector wherever it is read.
 *
 * A tile has a sheet for each matrix. Within a tile, vectors and rows are stored by slot, an order
 * that suits the kernels and gives the same factors.
 */
#ifndef OC_LAYOUT_H
#define OC_LAYOUT_H

#include "lib/kernels/kernels.h"
#include "lib/matrix/dense.h"
#include "lib/order/tiling.h"
#include "ooc/plan.h"

/* A product with A, a solve with L or U, or a product with one of the factors of an inverse. */
typedef enum { OC_BY_A, OC_BY_L, OC_BY_U, OC_BY_M, OC_BY_N, OC_FACTORS } oc_factor;

static inline bool oc_is_product(oc_factor factor)
{
    return factor != OC_BY_L && factor != OC_BY_U;
}

/* Factors in the order in which they are applied. */
typedef struct {
    int count;
    oc_factor factor[3];
} oc_operator;

static inline bool oc_operator_has(oc_operator K, oc_factor factor)
{
    for (int k = 0; k < K.count; k++)
        if (K.factor[k] == factor) return true;
    return false;
}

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

/* What a pass over its pattern tells of a sheet. */
typedef struct {
    int64_t entries[OC_STRIPS], cells[OC_STRIPS]; /* off the diagonal */
    int64_t longest_row;
    int32_t slices;
    int32_t sources, lower_sources; /* the other tiles that it refers to, and those before it */
} oc_census;

/* A tile's rows of one matrix. */
typedef struct {
    int32_t rows;
    oc_census census;
    int64_t first_source; /* in the layout's list; they ascend */
    int64_t local_length; /* of the local vector */

    oc_block *heights;          /* uint8_t for each slice, until the sheet is packed */
    oc_block *pattern;          /* see pattern.h */
    oc_block *values, *factors; /* for a product, and for L and U */
} oc_sheet;

enum { OC_GHOST = -1, OC_SHEETS = 3, OC_NO_SHEET = -1 };

typedef struct {
    int32_t rows, part;
    int32_t home;    /* or OC_GHOST */
    double largest;  /* of A's entries, in magnitude */
    oc_block *slots; /* uint16_t for each offset */
    oc_sheet sheet[OC_SHEETS];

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
    int sheets, factored; /* the sheet of L and U, or OC_NO_SHEET */
    bool is_shared;
    int lanes; /* stretches of the sweep that go on side by side, each on a thread of its own */

    oc_tiling homes; /* of all ranks */
    int64_t parts;
    int32_t *tile_of_home;
    int32_t *sweep;        /* this rank's homes, part after part, in the order of their rows */
    int64_t held;          /* their number */
    int32_t *turn;         /* of each home, in the sweep of its rank */
    oc_interval held_rows; /* from their first row to their last */

    oc_tile *tile; /* within a part, in the order of elimination */
    int64_t tiles, tile_capacity;
    int32_t *source;

    oc_piece *piece;
    int64_t pieces, piece_capacity;

    oc_link *link;
    int64_t links, link_capacity;

    /* Over all ranks. */
    int64_t all_tiles, entries[OC_SHEETS]; /* counting every diagonal entry, stored or not */
    int64_t ghost_rows;                    /* summed over the parts */
    int64_t magnitude;                     /* the binary exponent of the largest entry */

    double shift;       /* the diagonal was multiplied by 1 + shift before it was factored */
    int64_t zero_pivot; /* the row at which the factorization failed, or -1 */
} oc_layout;

typedef struct {
    /* A, and then M and N or the matrix whose ILU0 gives L and U, unless that is A itself. */
    const oc_matrix *matrix[OC_SHEETS];
    oc_operator K;
    int64_t steps;
    const oc_kernels *kernels;
    bool has_ghosts;
    bool has_lanes; /* which takes a wavefront in memory for each thread */

    bool is_factored_already; /* matrix[1] holds L and U, with the reciprocals of the pivots */
    bool is_definite;         /* so a negative pivot is a breakdown too */
    double shift;             /* NaN for the least that avoids a breakdown */
} oc_layout_request;

/* Collective, as is all that follows from a layout. Takes over `homes`, which must cover the rows.
 * A breakdown gives OUTCORE_ESINGULAR, which the caller explains. Destroy *out on failure too. */
outcore_status oc_layout_create(const oc_layout_request *request, oc_tiling *homes,
                                oc_layout **out);
void oc_layout_destroy(oc_layout **layout);

typedef enum { OC_AS_STORED, OC_AS_ELIMINATED /* home after home */ } oc_numbering;

/* The matrix of a factor; L has its unit diagonal. */
outcore_status oc_layout_unpack(const oc_layout *layout, oc_factor factor, oc_numbering numbering,
                                oc_matrix **out);

static inline int oc_sheet_of(const oc_layout *layout, oc_factor factor)
{
    return !oc_is_product(factor) ? layout->factored
           : factor == OC_BY_A    ? 0
           : factor == OC_BY_M    ? 1
                                  : 2;
}

static inline const int32_t *oc_sources_of(const oc_layout *layout, const oc_sheet *sheet)
{
    return layout->source + sheet->first_source;
}

static inline int oc_home_rank(const oc_layout *layout, int64_t home)
{
    return oc_owner(layout->core, layout->homes.range[home].part, layout->parts);
}

static inline const oc_tile *oc_home_tile(const oc_layout *layout, int64_t home)
{
    return &layout->tile[layout->tile_of_home[home]];
}

/* The first turn of a lane, and the lane of a turn. */
static inline int64_t oc_lane_start(const oc_layout *layout, int lane)
{
    return oc_ceil_div(layout->held * lane, layout->lanes);
}

static inline int oc_lane_of(const oc_layout *layout, int64_t turn)
{
    return layout->lanes > 1 ? (int)(turn * layout->lanes / layout->held) : 0;
}

static inline bool oc_holds_tile(const oc_layout *layout, int64_t t)
{
    return !layout->is_shared || oc_home_rank(layout, t) == oc_rank(layout->core);
}

/* A task for the rank that holds tile t. */
static inline void oc_plan_tile_task(oc_plan *plan, const oc_layout *layout, int64_t t,
                                     oc_task_function *function, void *context, int64_t item)
{
    if (layout->is_shared)
        oc_plan_task_on(plan, oc_home_rank(layout, t), function, context, item);
    else
        oc_plan_task(plan, function, context, item);
}

static inline int64_t oc_off_diagonal(const oc_sheet *sheet)
{
    return sheet->census.entries[OC_LOWER] + sheet->census.entries[OC_UPPER];
}

#endif
