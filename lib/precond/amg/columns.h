/* columns.h: the vectors of several sweeps as the columns of one block a tile, which is how a
 * level's kernels take them. A complex vector is two columns of a real level, and one of a real
 * form. */
#ifndef OC_AMG_COLUMNS_H
#define OC_AMG_COLUMNS_H

#include "lib/precond/amg/wavefront.h"
#include "lib/vector/operator.h"

/* For sweeps of one plain step each. It must last as long as the plan. */
typedef struct {
    const oc_level *level;
    const oc_sweep *sweep;
    int64_t sweeps;
    int64_t width;   /* the values of a row, which lie side by side; zeros fill the last register */
    bool conjugates; /* on the way in and on the way out */
} oc_level_columns;

oc_level_columns oc_level_columns_of(const oc_level *finest, const oc_sweep *sweep, int64_t sweeps,
                                     bool conjugates);

/* Sets x[t] to the starting vectors. Unless `is_sent`, that may be a vector's own block. */
void oc_plan_load(oc_plan *plan, const oc_level_columns *c, int32_t t, bool is_sent, oc_block **x);
/* The result's own blocks if they can serve, or else NULL. */
oc_block *const *oc_own_results(const oc_level_columns *c);
/* Takes y[t] to the results, unless it is those, and calls the sweeps' followers. */
void oc_plan_store(oc_plan *plan, const oc_level_columns *c, int32_t t, oc_block *const *y);

#endif
