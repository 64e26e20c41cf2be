/* unpack.h: a factor, read back from the very blocks that the kernels use. */
#ifndef OC_UNPACK_H
#define OC_UNPACK_H

#include "lib/powers/layout.h"

typedef enum { OC_AS_STORED, OC_AS_ELIMINATED /* tile after tile */ } oc_numbering;

/* The matrix of a factor; L has its unit diagonal. Collective. */
outcore_status oc_layout_unpack(const oc_layout *layout, oc_factor factor, oc_numbering numbering,
                                oc_matrix **out);

/* The transpose of a product's matrix, as stored. L or U gives both, transposed, as one matrix:
 * with D the pivots, its triangles are those of U' D^-1 and L', and its diagonal is D^-1.
 * Collective. */
outcore_status oc_layout_unpack_transpose(const oc_layout *layout, oc_factor factor,
                                          oc_matrix **out);

/* 1 / z. That of a real number is rounded only once, which C's complex division does not promise.
 */
static inline double complex oc_reciprocal(double complex z)
{
    return cimag(z) == 0 ? 1 / creal(z) : 1 / z;
}

#endif
