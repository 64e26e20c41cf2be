/* sweep.h: the matrix powers kernel. One sweep takes several steps
 *
 *     v_j = scale_j (K v_(j-1) - shift_j v_(j-1) + coupling_j v_(j-2))
 *
 * in one pass over the matrix, if the layout and the memory allow, and gives the same result if
 * not.
 */
#ifndef OC_SWEEP_H
#define OC_SWEEP_H

#include "lib/powers/panel.h"

typedef struct {
    oc_recurrence recurrence; /* the first step's coupling is zero */
    oc_column result;         /* a panel's columns are filled in order, from its first */
} oc_step;

/* Appends tasks for home sweep[k], whose results are complete, while those are still at hand. */
typedef void oc_follower(void *context, oc_plan *plan, int64_t k);

typedef struct {
    const oc_layout *layout;
    oc_operator K;
    oc_column start;
    int64_t steps;
    const oc_step *step;
    oc_follower *follow; /* or NULL */
    void *context;
} oc_sweep;

outcore_status oc_sweep_run(oc_sweep *sweep);

/* Replaces the one column of *v by K v. */
outcore_status oc_apply(oc_operator K, oc_panel **v);
/* *out = K v, in a new panel; K has at least one factor. */
outcore_status oc_apply_to(oc_operator K, const oc_panel *v, oc_panel **out);

#endif
