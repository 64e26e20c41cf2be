/* nodes.h: what multigrid must know of the physics: how many unknowns a node has, and which vectors
 * A nearly annihilates. The arrays are in the user's order, and each rank has its even share of
 * their rows, or of the nodes. */
#ifndef OC_NODES_H
#define OC_NODES_H

#include "lib/matrix/dense.h"

/* The block size that the pattern shows, or 1. Collective. */
outcore_status oc_detect_block_size(const oc_matrix *A, int *block);

/* A constant for each unknown of a node. */
outcore_status oc_translations(oc_core *core, oc_interval rows, int block, oc_dense **out);
/* Those and the rotations, for a body whose nodes have 2 or 3 coordinates and at least as many
 * unknowns. Collective. Destroy *out on failure too. */
outcore_status oc_rigid_motions(const oc_dense *coordinates, int block, oc_dense **out);
/* Brings each column's largest entry near 1, so that their squares stay in range. Fails for a
 * column of zeros. Collective. */
outcore_status oc_normalize_columns(oc_dense *B);

#endif
