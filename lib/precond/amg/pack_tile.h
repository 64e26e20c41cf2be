/* pack_tile.h: the packing of one tile of a level, which a task does. */
#ifndef OC_AMG_PACK_TILE_H
#define OC_AMG_PACK_TILE_H

#include "lib/precond/amg/level.h"

/* The ranks exchange these as words. */
typedef struct {
    int64_t entries, leading_bytes, trailing_bytes;
    double bound; /* Gershgorin's, for the spectral radius of D^-1 A */
    int64_t is_done, has_trailing;
    oc_tile_shape shape;
} oc_packed_tile;

/* The chunks of A that hold rows of tile t. */
oc_interval oc_chunks_of_tile(const oc_level *level, const oc_matrix *A, int64_t t);
int64_t oc_packing_workspace(const oc_level *level, const oc_matrix *A, int64_t t);

/* Finds the tile's shape and sizes, and sets the bit of each of its sources in `touches`. It is
 * done only if its two blocks, which the task writes, are large enough. `chunks` has the pattern
 * and the values of each chunk in turn. */
void oc_pack_tile(oc_level *level, const oc_matrix *A, int64_t t, void *const *chunks,
                  void *workspace, uint64_t *touches, oc_packed_tile *out);

/* Counts the nodes that a node's rows refer to, and lists them unless `node` is NULL. */
int64_t oc_list_neighbours(const oc_row *row, int block, int64_t *node);

#endif
