/* layout.h: a matrix and the sparse factors of its preconditioner, laid out for the matrix powers
 * kernel.
 *
 * The tiles of the map are the owned tiles: each row is in one of them. A part gets the other
 * parts' entries of a vector in one of two ways:
 *
 * - It has ghost tiles, copies of the other parts' rows that it needs for s steps. Its tiles refer
 *   only to each other, so parts meet only where a sweep scatters its starting vector. A rank lists
 *   the tiles of its own parts only.
 * - Or its tiles refer to those of other parts directly. Every rank then lists all tiles, and the
 * core sends a tile's vector wherever it is read.
 *
 * A tile has a submatrix for each matrix. Within a tile, vectors and rows are stored by slot, an
 * order that suits the kernels and gives the same factors.
 */
#ifndef OC_LAYOUT_H
#define OC_LAYOUT_H

#include "lib/powers/chain.h"
#include "lib/vector/multivector.h"

enum { OC_GHOST = -1, OC_MOST_MATRICES = 3, OC_NO_MATRIX = -1 };

/* ---- Tiles ---- */

/* What a pass over its pattern tells of a submatrix. Its sources are the other tiles that it refers
 * to. */
typedef struct {
    int64_t entries[OC_STRIPS], cells[OC_STRIPS]; /* off the diagonal */
    int64_t longest_row;
    int32_t slices;
    int32_t sources, lower_sources; /* all, and those before it */
} oc_sparsity;

/* A tile's rows of one matrix. */
typedef struct {
    int32_t rows;
    oc_sparsity sparsity;
    int64_t first_source; /* in the layout's list; they ascend */
    int64_t local_length; /* of the local vector */
    bool needs_double;    /* floats lack the range for its values */

    oc_block *heights;          /* uint8_t for each slice, until the submatrix is packed */
    oc_block *pattern;          /* see pattern.h */
    oc_block *values, *factors; /* for a product, and for L and U */
    oc_block *rounded;          /* A's values in single precision, or NULL */
} oc_submatrix;

typedef struct {
    int32_t rows, rank;
    int32_t part;
    int32_t owned;   /* its number in the map, or OC_GHOST */
    double largest;  /* of A's entries, in magnitude */
    oc_block *slots; /* uint16_t for each offset */
    oc_submatrix submatrix[OC_MOST_MATRICES];

    /* Of a ghost. */
    int64_t first_segment;
    int32_t segments;
    oc_block *origins; /* uint16_t for each row: its offset in the owned tile that it copies */
} oc_tile;

/* ---- The ghosts' entries of a starting vector ---- */

/* Consecutive rows of a ghost tile, or of a scatter, that copy rows of one owned tile. */
typedef struct {
    int32_t owned, rows;
    int64_t scatter, at; /* their place in a scatter */
} oc_segment;

/* The entries that go from the owned tiles of one rank to ghosts of another, or of the same. */
typedef struct {
    int from, to;
    int64_t rows;

    /* On the rank that it is from; on the other there are no segments. */
    int64_t first_segment, segments;
    oc_block *indices; /* uint16_t offset[rows], each in its owned tile, and then the segments */
} oc_scatter;

typedef struct {
    oc_segment *segment;
    int64_t segments, segment_capacity;
    oc_scatter *scatter;
    int64_t scatters, scatter_capacity;
} oc_exchange;

/* ---- The whole ---- */

/* Over all ranks. */
typedef struct {
    int64_t tiles;
    int64_t entries[OC_MOST_MATRICES]; /* counting every diagonal entry, stored or not */
    int64_t ghost_rows;                /* summed over the parts */
    int64_t magnitude;                 /* the binary exponent of the largest entry of A */
} oc_layout_totals;

typedef struct {
    oc_core *core;
    oc_map map;
    bool is_complex; /* as all its matrices are, or none */
    /* The preconditioner's values are floats. If A has `rounded` ones, it has doubles too. */
    bool is_mixed, rounds_A;
    oc_chain K; /* the ghosts serve `steps` applications of it, and any lesser product */
    int64_t steps;
    int matrices, factored; /* the one that holds L and U, or OC_NO_MATRIX */

    bool lists_all_tiles; /* those of other ranks too */
    oc_tile *tile;        /* within a part, in the order of elimination */
    int64_t tiles, tile_capacity;
    int32_t *tile_of_owned;
    int32_t *source;

    oc_exchange exchange;
    oc_layout_totals total;
} oc_layout;

void oc_layout_destroy(oc_layout **layout);

outcore_status oc_layout_add_tile(oc_layout *layout, int32_t rows, int32_t part, int32_t owned);

/* The key in the map of what row r of a tile is, or copies. */
outcore_status oc_layout_origin(const oc_layout *layout, const oc_tile *tile, int32_t r,
                                oc_key *key);

static inline int oc_matrix_of(const oc_layout *layout, oc_factor factor)
{
    return !oc_is_product(factor)                           ? layout->factored
           : factor == OC_BY_A || factor == OC_BY_ROUNDED_A ? 0
           : factor == OC_BY_M                              ? 1
                                                            : 2;
}

static inline const int32_t *oc_sources_of(const oc_layout *layout, const oc_submatrix *submatrix)
{
    return layout->source + submatrix->first_source;
}

static inline const oc_tile *oc_owned_tile(const oc_layout *layout, int64_t owned)
{
    return &layout->tile[layout->tile_of_owned[owned]];
}

static inline bool oc_holds_tile(const oc_layout *layout, int64_t t)
{
    return layout->tile[t].rank == oc_rank(layout->core);
}

/* The block of values that a factor reads. */
static inline oc_block *oc_values_for(const oc_submatrix *submatrix, oc_factor factor)
{
    return factor == OC_BY_ROUNDED_A ? submatrix->rounded
           : oc_is_product(factor)   ? submatrix->values
                                     : submatrix->factors;
}

static inline bool oc_is_single(const oc_layout *layout, oc_factor factor)
{
    return layout->is_mixed && factor != OC_BY_A;
}

/* The real values of a packed submatrix. As many imaginary ones may follow. */
static inline int64_t oc_packed_values(const oc_submatrix *submatrix)
{
    const int64_t *cells = submatrix->sparsity.cells;

    return cells[OC_LOWER] + cells[OC_UPPER] + submatrix->rows + OC_LANES;
}

static inline int64_t oc_off_diagonal(const oc_submatrix *submatrix)
{
    return submatrix->sparsity.entries[OC_LOWER] + submatrix->sparsity.entries[OC_UPPER];
}

/* Names a submatrix, and fits in the item of a task. */
typedef struct {
    int32_t tile, matrix;
} oc_submatrix_id;

static inline int64_t oc_submatrix_item(oc_submatrix_id id)
{
    return (int64_t)id.tile * OC_MOST_MATRICES + id.matrix;
}

static inline oc_submatrix_id oc_item_submatrix(int64_t item)
{
    return (oc_submatrix_id){(int32_t)(item / OC_MOST_MATRICES),
                             (int32_t)(item % OC_MOST_MATRICES)};
}

static inline oc_submatrix *oc_submatrix_at(const oc_layout *layout, oc_submatrix_id id)
{
    return &layout->tile[id.tile].submatrix[id.matrix];
}

#endif
