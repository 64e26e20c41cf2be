/* build.h: making a layout. All calls are collective. */
#ifndef OC_BUILD_H
#define OC_BUILD_H

#include "lib/powers/keyed_rows.h"

typedef struct {
    /* A, and then M and N, or the matrix on whose pattern L and U lie unless that is A itself. */
    const oc_matrix *matrix[OC_MOST_MATRICES];
    oc_chain K;
    int64_t steps;
    const oc_kernels *kernels;
    bool is_mixed, rounds_A; /* as in the layout, unless the values turn out to need doubles */
    bool has_ghosts;
    int64_t wavefronts; /* the most that the threads may advance side by side */

    /* Unless this is NULL, L and U are yet to be computed. It calls oc_build_pack() until it is
     * content. */
    outcore_status (*factor)(void *context, oc_build *build);
    void *context;
} oc_layout_request;

/* Takes over the tiling, which must cover the rows. Destroy *out on failure too. */
outcore_status oc_layout_create(const oc_layout_request *request, oc_tiling *tiling,
                                oc_layout **out);

/* Adds the tasks that fill blocks[t].factors. They may read the blocks of earlier tiles. */
typedef void oc_factor_planner(void *context, oc_plan *plan, const oc_keyed_blocks *blocks,
                               int32_t t);

/* One plan takes each submatrix from its rows, through any factoring, to the form that the kernels
 * read. Without a planner, the factored matrix holds L and U already, with the reciprocals of the
 * pivots. */
outcore_status oc_build_pack(oc_build *build, oc_factor_planner *plan_factors, void *context);

#endif
