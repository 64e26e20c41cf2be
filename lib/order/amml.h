/* amml.h: the alternating min-max layers of Grigori and Moufawad, "Communication Avoiding ILU0
 * Preconditioner" (2015), section 4.
 *
 * Each part is peeled into layers from its boundary inwards. They take the part's largest and its
 * smallest numbers in turn, so that a substitution that enters the part stops after one layer.
 */
#ifndef OC_AMML_H
#define OC_AMML_H

#include "lib/order/tiling.h"

typedef struct {
    int32_t parts;
    int32_t steps;    /* 0 for parts without layers */
    bool dissection;  /* separators, numbered after all the parts, stand for the outermost layer */
    bool recursive;   /* Algorithm 3 orders the rows inside a layer, instead of Algorithm 4 */
    bool least_first; /* the outermost layer takes the smallest numbers, as L^-1 A U^-1 needs */
    oc_tile_size tile;
} oc_amml;

/* Row i of A becomes row (*position)[i] of *permuted, which `tiling` then covers. The caller
 * releases all three, on failure too. Works within the floor whatever the order of the rows. */
outcore_status oc_order_amml(const oc_matrix *A, oc_amml shape, int64_t **position,
                             oc_matrix **permuted, oc_tiling *tiling);

#endif
