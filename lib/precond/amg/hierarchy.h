/* hierarchy.h: smoothed aggregation multigrid (Vanek, Mandel and Brezina, 1996), level by level.
 * The calls are collective. */
#ifndef OC_HIERARCHY_H
#define OC_HIERARCHY_H

#include "lib/precond/amg/level.h"

typedef struct {
    oc_level_cut cut;
    int64_t memory; /* of the rank that has least */
    bool is_symmetric;
    bool spares_disk; /* at the price of more arithmetic */
    int degree;       /* of the smoothers */

    /* Unless this is NULL, it gives a level its aggregates and their number, which is 0 on the
     * last. */
    outcore_status (*load_aggregates)(void *context, oc_level *level, int depth, int64_t *count);
    void *context;
} oc_hierarchy_request;

/* About the bytes that a hierarchy for A and the vectors of a solve take, on all ranks together. */
int64_t oc_hierarchy_bytes(const oc_matrix *A);

/* From the finest level, which has any near-null vectors but no matrix yet. */
outcore_status oc_hierarchy_build(const oc_hierarchy_request *request, oc_level *finest,
                                  const oc_matrix *A);
/* For new values. The aggregates and the tentative prolongators stay. */
outcore_status oc_hierarchy_renew(const oc_hierarchy_request *request, oc_level *finest,
                                  const oc_matrix *A);

#endif
