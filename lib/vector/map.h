/* map.h: how the rows of vectors are cut into tiles, and the tiles dealt to ranks and threads.
 *
 * Tiles form parts, and each rank has consecutive parts. A map knows no matrix, so each level of a
 * hierarchy, or any other space, can have one of its own.
 */
#ifndef OC_MAP_H
#define OC_MAP_H

#include "lib/kernels/kernels.h"
#include "lib/order/tiling.h"

typedef struct {
    oc_core *core;
    const oc_kernels *kernels;
    int64_t rows, parts;
    oc_tiling tiling; /* of all ranks */

    int32_t *local_tile; /* this rank's tiles, part after part, in the order of their rows */
    int64_t local_tiles;
    int32_t *local_index;   /* of each tile, in that list of its rank */
    oc_interval local_rows; /* from their first row to their last */
    int threads;            /* that each prefer a stretch of the list */

    /* For each tile, the uint16_t slot at which each row is stored, or NULL if the rows are stored
     * in order. The blocks are borrowed from whoever chose the slots. */
    oc_block **slots;
} oc_map;

/* Takes over a tiling that covers the rows. Clear the map on failure too. */
outcore_status oc_map_init(oc_map *map, oc_tiling *tiling, int64_t rows, const oc_kernels *kernels);
/* The same with equal tiles in one part. */
outcore_status oc_map_init_evenly(oc_map *map, oc_core *core, int64_t rows);
void oc_map_clear(oc_map *map);

/* How many stretches so many tiles are worth. */
int oc_threads_for(int64_t tiles, int64_t most);

/* Combines `partial`, which has a leaf for each local tile and is spoilt, over all ranks. The tree
 * is the same on any number of them. Collective. */
outcore_status oc_map_reduce(const oc_map *map, const oc_reduction *how, double *partial,
                             double *result);

static inline int oc_map_rank(const oc_map *map, int64_t tile)
{
    return oc_owner(map->core, map->tiling.range[tile].part, map->parts);
}

static inline int32_t oc_map_rows(const oc_map *map, int64_t tile)
{
    return map->tiling.range[tile].rows;
}

/* The first local index of a thread's stretch, and the thread of a local index. */
static inline int64_t oc_first_of_thread(const oc_map *map, int thread)
{
    return oc_ceil_div(map->local_tiles * thread, map->threads);
}

static inline int oc_thread_of(const oc_map *map, int64_t local)
{
    return map->threads > 1 ? (int)(local * map->threads / map->local_tiles) : 0;
}

#endif
