/* strategy.h: what "auto" picks, and what it turns to when that fails. */
#ifndef OC_STRATEGY_H
#define OC_STRATEGY_H

#include "lib/driver/multigrid_merit.h"
#include "lib/driver/options.h"
#include "lib/vector/user_vector.h"

/* What "auto" tries, in this order, except that multigrid may come after the first iterative one.
 */
typedef enum {
    OC_NO_STRATEGY,
    OC_QUICK_DIRECT,
    OC_GAUSS_SEIDEL,
    OC_MULTIGRID,
    OC_FIRST_ITERATIVE,
    OC_STRONGER,
    OC_LAST_DIRECT
} oc_strategy;

static inline bool oc_is_direct(oc_strategy strategy)
{
    return strategy == OC_QUICK_DIRECT || strategy == OC_LAST_DIRECT;
}

typedef struct {
    oc_strategy strategy;
    unsigned spent; /* a bit for each strategy that could not be set up */
    oc_merit multigrid;
    bool lacks_separators;
    bool has_solved, was_multigrid_slow; /* then it gets a second, longer chance after ILU0 */
    double direct_flops;                 /* as predicted */
    const char *why;
    char story[400]; /* of the strategies before */

    int64_t patience;     /* a solve gives up if it foresees more iterations; zero for never */
    int64_t first_review; /* the iteration from which it judges that; zero to go by the graph */
    bool is_at_floor;     /* the latest solve came as far as rounding lets any iteration come */
    bool was_slow;        /* it gave up, or ran out of iterations at a poor rate */
    bool may_fall_back;   /* the latest failure is one that another method may not meet */
} oc_auto;

/* The ranks must have agreed that all is well so far. */
outcore_status oc_auto_set_up(outcore_solver *solver);
/* The matrix has new values. If they rule out the method that "auto" picked, it picks again. */
outcore_status oc_auto_update(outcore_solver *solver);
/* `status` is that of the call so far. */
outcore_status oc_auto_solve(outcore_solver *solver, outcore_status status, oc_user_vector b,
                             oc_user_vector x, int64_t columns);
/* Leaves the direct solver if only its speed spoke for it. */
outcore_status oc_auto_want_layout(outcore_solver *solver);
/* Before a preconditioner is saved: if it is still on trial, a solve decides. */
outcore_status oc_auto_conclude_trial(outcore_solver *solver);
/* The first thing asked for that only the direct solver does, or NULL. */
const char *oc_need_for_direct(const outcore_options *options);

#endif
