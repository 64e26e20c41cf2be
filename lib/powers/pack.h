/* pack.h: from keyed rows to the form that the kernels read. */
#ifndef OC_PACK_H
#define OC_PACK_H

#include "lib/powers/keyed_rows.h"

/* Makes the submatrix's own blocks, and the task that fills them. */
outcore_status oc_plan_pack(oc_plan *plan, oc_layout *layout, oc_submatrix_id id,
                            oc_keyed_blocks blocks);

#endif
