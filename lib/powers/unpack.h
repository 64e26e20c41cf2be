/* unpack.h: a factor, read back from the very blocks that the kernels use. */
#ifndef OC_UNPACK_H
#define OC_UNPACK_H

#include "lib/powers/layout.h"

typedef enum { OC_AS_STORED, OC_AS_ELIMINATED /* tile after tile */ } oc_numbering;

/* The matrix of a factor; L has its unit diagonal. Collective. */
outcore_status oc_layout_unpack(const oc_layout *layout, oc_factor factor, oc_numbering numbering,
                                oc_matrix **out);

#endif
