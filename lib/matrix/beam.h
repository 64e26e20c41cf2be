/* beam.h: a cantilever of 4 side by side by side unit cubes, with trilinear elements. It is clamped
 * at x = 0. Its other nodes are numbered with z fastest and x slowest. */
#ifndef OC_BEAM_H
#define OC_BEAM_H

#include "lib/matrix/assembly.h"

enum { OC_BEAM_LENGTH = 4, OC_BEAM_ROW = 81 };

/* Adds a row of the stiffness matrix, which has three displacements a node, as row - first. */
outcore_status oc_add_beam_row(int64_t side, int64_t row, int64_t first, oc_assembly *assembly);
/* The same for the coordinates, which have a row a node. */
outcore_status oc_add_beam_node(int64_t side, int64_t node, int64_t first, oc_assembly *assembly);

#endif
