/* tasks.h: the steps of products and substitutions with panels. Their vectors are blocks by tile.
 */
#ifndef OC_SGS_TASKS_H
#define OC_SGS_TASKS_H

#include "lib/precond/sgs/panels.h"

/* The context of the tasks, which must last as long as their plan. A zero on the diagonal counts as
 * 1 in D, and the rest of it, -1, as a matrix E. */
typedef struct {
    const oc_panels *panels;
    int parts; /* of the vectors */
    oc_class class;
    int32_t lag; /* a source is near if it is within so many tiles of the panel's own */
    /* Of a combination. */
    double of_x, of_Dx, of_Dz, of_Ez;
    int64_t x_column;
} oc_panel_step;

/* y = of_x x + of_Dx D x + (of_Dz D + of_Ez E) z, for one tile. Either of x and z may be NULL. */
void oc_plan_combination(oc_plan *plan, const oc_panel_step *step, int32_t tile, oc_block *x,
                         oc_block *z, oc_block *y);
/* y += x, for one tile. */
void oc_plan_addition(oc_plan *plan, const oc_panel_step *step, int32_t tile, oc_block *x,
                      oc_block *y);
/* y += X x in a panel's rows, for its entries X of the step's class. */
void oc_plan_panel_product(oc_plan *plan, const oc_panel_step *step, int64_t panel,
                           oc_block *const *x, oc_block *y);
/* These two take a panel's rows of y from b to those of (D + X)^-1 b. The first needs only the
 * sources that are not near to be done, so that threads can run it for several tiles at once. */
void oc_plan_elimination(oc_plan *plan, const oc_panel_step *step, int64_t panel,
                         oc_block *const *y);
void oc_plan_substitution(oc_plan *plan, const oc_panel_step *step, int64_t panel,
                          oc_block *const *y);

#endif
