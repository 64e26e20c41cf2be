/* slots.h: the order in which a tile stores its rows. */
#ifndef OC_SLOTS_H
#define OC_SLOTS_H

#include "lib/powers/keyed_rows.h"

typedef struct {
    oc_sparsity sparsity;
    int32_t source[];
} oc_findings;

/* Gives each of this rank's tiles its slots, and each submatrix its slices, to suit the `leading`
 * matrix. found[item] receives an oc_findings. */
outcore_status oc_build_slots(oc_build *build, int leading, oc_block **found);

#endif
