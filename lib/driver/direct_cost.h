/* direct_cost.h: what a complete factorization would cost, before any is begun. */
#ifndef OC_DIRECT_COST_H
#define OC_DIRECT_COST_H

#include "lib/driver/solver.h"

/* The least of several estimates, from the cheapest to make up to the first that is at most
 * `enough`. If that one is the analysis itself, the solver keeps it, and must go on to factor. A
 * fits in memory. Collective. */
outcore_status oc_estimate_direct_flops(outcore_solver *solver, double enough, double *flops);
/* The same, but without a search where the rows are well ordered already, or no order can help. */
outcore_status oc_glance_at_direct_flops(outcore_solver *solver, double enough, double *flops);

#endif
