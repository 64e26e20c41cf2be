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
 * be. Takes one pass over the pattern and 8 bytes a row. */
outcore_status oc_levels_find(const oc_matrix *A, const int64_t *position, oc_levels *levels);
/* Replaces the levels by `count` equal runs of rows, which may touch any others. */
outcore_status oc_levels_spread(oc_core *core, int64_t rows, int64_t count, oc_levels *levels);
void oc_levels_clear(oc_core *core, oc_levels *levels);

/* position[i] receives the number of row i in a reversed breadth-first search of A + A'. Works
 * within the floor whatever the order of the rows. It is faster if it may take `room` bytes, and
 * the result then depends on those. Release *position with oc_free(). */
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
