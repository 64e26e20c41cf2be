/* level.h: one level of a multigrid hierarchy, tile by tile.
 *
 * A level's rows come in nodes of `block` unknowns. Its tiles start at multiples of OC_LANES nodes,
 * and every rank lists them all, so that the core can send a tile's results wherever they are read.
 * Calls that return a status are collective.
 */
#ifndef OC_LEVEL_H
#define OC_LEVEL_H

#include "lib/vector/multivector.h"
#include "ooc/carve.h"

/* Consecutive nodes of a local vector that come from one of the tile's sources. */
typedef struct {
    int32_t source, offset, nodes;
} oc_halo_segment;

/* The sizes of the arrays in a tile's `leading` block. */
typedef struct {
    int32_t segments, length, own;
    int64_t columns, runs, gathers; /* of all slices; the first counts the diagonals too */
    int64_t longest;                /* slice */
} oc_tile_shape;

typedef struct {
    int64_t first; /* node */
    int32_t nodes;
    int rank, thread;
    bool is_shared; /* a tile of another rank reads it */
    int64_t entries;
    oc_interval sources; /* in the level's list: the tiles that its rows refer to, and itself */
    oc_interval readers; /* in the same list: those that have it as a source */
    oc_tile_shape shape;

    int64_t aggregates; /* that its nodes are in */
    oc_interval coarse; /* the hull of their numbers */

    /* Only on its own rank. */
    oc_block *leading;           /* all of an oc_bsell but the next two, and the halo's segments */
    oc_block *trailing, *strong; /* or NULL */
    oc_block *tentative;         /* see transfer.h */
} oc_level_tile;

typedef struct oc_level oc_level;

struct oc_level {
    oc_core *core;
    oc_map map;
    int64_t nodes, entries, bytes; /* the last of what an iteration reads */
    int block;
    bool is_symmetric;
    bool is_complex;    /* it is a real form (real_form.h), so its unknowns come in pairs */
    oc_map complex_map; /* of the finest such level: its tiles, with a row for each pair */
    bool is_diffusive;  /* there is one unknown a node, and the near-null vector is constant */

    int32_t tiles;
    oc_level_tile *tile;
    int32_t *source;
    int32_t *order; /* in which a sweep finishes the tiles */

    double spectral_radius; /* a bound for that of D^-1 A */
    int degree;             /* of the smoother */
    int coarse_visits;      /* 1 as in a V-cycle, or 2 as in a W-cycle */
    int smoothings;         /* of the tentative prolongator */

    oc_multivector *near_null;  /* or NULL */
    oc_multivector *aggregates; /* for each row its node on the coarser level, or -1 */
    oc_level *coarser;          /* or NULL */
    oc_block *inverse;          /* the last level's, if that is small */
};

/* A level of so few rows is one tile, and is inverted. */
enum { OC_MOST_DENSE_ROWS = 240 };

/* How a level is to be cut. */
typedef struct {
    const oc_kernels *kernels;
    int64_t parts, threads; /* the threads are those that each get a stretch of the tiles */
    oc_tile_size tile;
} oc_level_cut;

/* A level without a matrix, for rows as long as those of A. Destroy it on failure too. */
outcore_status oc_level_create(const oc_matrix *A, int block, oc_level_cut cut, oc_level **out);
/* With all coarser ones. */
void oc_level_destroy(oc_level **level);
void oc_level_drop_matrix(oc_level *level);

/* Completes an array of `words` for each tile, of which each rank has filled in its own tiles'. */
outcore_status oc_level_complete(const oc_level *level, void *word, int64_t words);
/* The tiles that hold these nodes. */
oc_interval oc_level_tiles_of(const oc_level *level, oc_interval nodes);

static inline int32_t oc_level_find(const oc_level *level, int64_t node)
{
    return oc_tiling_find(&level->map.tiling, node * level->block);
}

static inline oc_interval oc_nodes_of(const oc_level_tile *tile)
{
    return (oc_interval){tile->first, tile->first + tile->nodes};
}

static inline bool oc_level_is_dense(const oc_level *level)
{
    return level->map.rows <= OC_MOST_DENSE_ROWS;
}

/* ---- For tasks ---- */

/* Calls with the block sizes of diffusion and of elasticity as constants. */
#define OC_WITH_BLOCK_SIZES(function, task, level)                                                 \
    ((level)->block == 1 && (level)->coarser->block == 1   ? function(task, 1, 1)                  \
     : (level)->block == 3 && (level)->coarser->block == 6 ? function(task, 3, 6)                  \
     : (level)->block == 6 && (level)->coarser->block == 6                                         \
         ? function(task, 6, 6)                                                                    \
         : function(task, (level)->block, (level)->coarser->block))

typedef struct {
    oc_bsell A;
    oc_halo_segment *segment;
    int32_t segments;
} oc_tile_view;

/* Of the `leading` block. */
oc_tile_view oc_carve_tile(const oc_level *level, const oc_level_tile *tile, oc_carver *carver);

static inline oc_tile_view oc_view_tile(const oc_level *level, int64_t t, void *leading)
{
    return oc_carve_tile(level, &level->tile[t], OC_CARVING(leading));
}

/* Fills a local vector of `block` unknowns a node from the vector's blocks in the tile's sources.
 */
void oc_gather_local(const oc_tile_view *view, int block, void *const *source, double *x);

#endif
