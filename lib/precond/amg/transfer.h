/* transfer.h: the tentative prolongator T, and the moves between a level and the coarser one.
 *
 * T takes a value from each aggregate to its nodes. The other way, each tile adds up its own nodes,
 * and each coarse tile then adds the tiles' sums in their order.
 */
#ifndef OC_TRANSFER_H
#define OC_TRANSFER_H

#include "lib/precond/amg/wavefront.h"

/* A tile's rows of T, in its `tentative` block. */
typedef struct {
    uint16_t *index;    /* of each node's aggregate in the list, or the length of that for none */
    float *weight;      /* each node's block, row by row; NULL for ones */
    int64_t *aggregate; /* the list, which ascends */
} oc_tentative;

static inline oc_tentative oc_carve_tentative(const oc_level *level, int64_t t, oc_carver *carver)
{
    const oc_level_tile *tile = &level->tile[t];
    oc_tentative T = {0};

    OC_CARVE(carver, T.index, tile->nodes);
    if (!level->is_diffusive)
        OC_CARVE(carver, T.weight, (int64_t)tile->nodes * level->block * level->coarser->block);
    OC_CARVE(carver, T.aggregate, tile->aggregates);
    return T;
}

/* A tile's sums: its list of aggregates, and `width` values for each and for none. */
typedef struct {
    int64_t *aggregate;
    double *value;
} oc_sums;

oc_block *oc_plan_sums(oc_plan *plan, const oc_level *level, int32_t t, int64_t width);
/* For the task that writes them; they start as zeros. */
oc_sums oc_begin_sums(const oc_level *level, int64_t t, const oc_tentative *T, int64_t width,
                      void *data);

/* The first has a task of coarse tile c read the `sums` of all tiles that reach it. In that task,
 * the second adds them up, given their data. */
void oc_plan_use_sums(oc_plan *plan, const oc_level *level, int32_t c, oc_block *const *sums);
void oc_add_sums(const oc_level *level, int64_t c, int64_t width, void *const *data, double *total);

/* The first has a task of tile t read a coarse vector where it reaches. In that task, the second
 * copies the values of its aggregates, and zeros for none. */
void oc_plan_use_coarse(oc_plan *plan, const oc_level *level, int32_t t, oc_block *const *vector);
void oc_gather_coarse(const oc_level *level, int64_t t, const oc_tentative *T, int64_t width,
                      void *const *data, double *value);

/* ---- In a cycle. The vectors are blocks by tile, and the results are new temporaries. ---- */

typedef struct {
    const oc_level *level;
    int64_t width;                       /* so many interleaved vectors each */
    bool is_transposed;                  /* as D then is */
    oc_block *const *from, *const *plus; /* the second is for a prolongation, or NULL */
    oc_block **sums, **to;               /* the first is for a restriction */
} oc_transfer;

/* to = T' D from, in a task for each tile and then one for each coarse tile. */
void oc_plan_restriction(oc_plan *plan, const oc_transfer *transfer, int32_t t);
void oc_plan_restricted(oc_plan *plan, const oc_transfer *transfer, int32_t c);
/* to = T from + plus */
void oc_plan_prolongation(oc_plan *plan, const oc_transfer *transfer, int32_t t);

#endif
