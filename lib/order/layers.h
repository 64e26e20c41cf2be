/* layers.h: the state that the phases of an AMML ordering share, in 16 bytes a row. */
#ifndef OC_LAYERS_H
#define OC_LAYERS_H

#include "lib/order/amml.h"

/* A row's tier is 0 in the interior, 1 to `heights` in the outermost layer, and one more for each
 * layer further in. Only separators have several heights: those of the tree of bisections.
 * A group is the rows of one tier in one part. */
typedef struct {
    const oc_matrix *A;
    oc_amml shape;
    int32_t heights, tiers;

    int32_t *part;
    uint16_t *tier;
    uint16_t *facing; /* the neighbouring part from which the row's layer grew, in 16 bits */
    int64_t *rank;    /* the row's number within its group */
    int64_t *size;    /* of each group */
} oc_layering;

static inline int64_t oc_group_of(const oc_layering *l, int64_t row)
{
    return (int64_t)l->part[row] * l->tiers + l->tier[row];
}

static inline bool oc_tier_takes_largest(const oc_layering *l, int32_t tier)
{
    bool is_outermost_or_like_it = tier <= l->heights || (tier - l->heights) % 2 == 0;

    return is_outermost_or_like_it != (l->shape.least_first && !l->shape.dissection);
}

/* Changes `rank` so that substitutions do not run far along a layer. */
outcore_status oc_layers_reorder(oc_layering *l);

#endif
