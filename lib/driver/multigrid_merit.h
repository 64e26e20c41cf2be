/* multigrid_merit.h: whether multigrid or ILU0 is likely to be faster, from one pass over A. */
#ifndef OC_MULTIGRID_MERIT_H
#define OC_MULTIGRID_MERIT_H

#include "lib/matrix/matrix.h"

typedef enum { OC_NO_MULTIGRID, OC_MULTIGRID_AFTER_ILU0, OC_MULTIGRID_BEFORE_ILU0 } oc_merit;

/* `is_hinted` says that the user has described the nodes. */
oc_merit oc_multigrid_merit(const oc_matrix *A, const oc_traits *traits, bool is_hinted,
                            bool fits_in_memory);

#endif
