/* wavefront.h: levels of rows that touch only the levels beside them, and the ordering that lets
 * s steps of ILU0 follow each other through those levels. */
#ifndef OC_WAVEFRONT_H
#define OC_WAVEFRONT_H

#include "lib/order/tiling.h"

/* Level l is the rows from first[l] up to first[l + 1]. */
typedef struct {
    int64_t count, capacity;
    int64_t *first;
    int64_t width; /* of the level in which the average row lies */
} oc_levels;

/* Cuts the rows of A, renumbered by `position` unless that is NULL, into runs as short as they can
 * be. Each rank has the positions of A->own, or of the `held` rows, and receives all the levels.
 * Takes one pass over its own pattern and 8 bytes for each of its rows. Collective. */
outcore_status oc_levels_find(const oc_matrix *A, const int64_t *position, oc_levels *levels);
outcore_status oc_levels_find_shared(const oc_matrix *A, oc_interval held, const int64_t *position,
                                     oc_levels *levels);
/* Replaces the levels by `count` equal runs of rows, which may touch any others. */
outcore_status oc_levels_spread(oc_core *core, int64_t rows, int64_t count, oc_levels *levels);
void oc_levels_clear(oc_core *core, oc_levels *levels);

/* *position receives the numbers of A->own in a reversed breadth-first search of A + A'. Works
 * within the floor whatever the order of the rows, and then every rank repeats the search. If each
 * may take `room` bytes they share it, and the result depends on those and on the ranks.
 * Collective. Release *position with oc_free(), on failure too. */
outcore_status oc_order_breadth_first(const oc_matrix *A, int64_t room, int64_t **position);

typedef struct {
    int64_t period; /* about every period-th level is eliminated after its neighbours; 0 for none */
    int64_t parts;  /* slabs of levels, at most one for each level */
    int64_t steps;  /* that the seams between slabs allow for */
    oc_tile_size tile;
} oc_wavefront;

outcore_status oc_wavefront_tile(const oc_matrix *A, const oc_levels *levels, oc_wavefront shape,
                                 oc_tiling *tiling);

#endif
