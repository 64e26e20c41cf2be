/* transposed.h: the factors of A' from those of A. With D the pivots, (L U)' = (U' D^-1) (D L').
 * Each scaling is done where a row holds its own pivot: D^-1 U before transposing, and D L' after.
 */
#ifndef OC_ILU_TRANSPOSED_H
#define OC_ILU_TRANSPOSED_H

#include "lib/order/tiling.h"

/* Replaces U' D^-1, D^-1 and L', which are the three parts of one matrix, by U' D^-1, D^-1 and
 * D L'. The tiling, which is indexed, tells the triangles apart. Collective. */
outcore_status oc_ilu_finish_transpose(const oc_tiling *tiling, oc_matrix **factors);

#endif
