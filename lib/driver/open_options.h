/* open_options.h: what the user's options leave open, and how each strategy completes them. */
#ifndef OC_OPEN_OPTIONS_H
#define OC_OPEN_OPTIONS_H

#include "lib/driver/solver.h"

/* NULL if that is open. */
const oc_precond_kind *oc_precond_implied(const outcore_options *o);
/* The kind in the file of factors, or NULL if it holds no preconditioner. */
outcore_status oc_find_saved_precond(const outcore_solver *solver, const oc_precond_kind **kind);

bool oc_is_precond_open(const outcore_options *o);
/* The method too, so that a factorization may serve. */
bool oc_is_all_open(const outcore_solver *solver);
bool oc_speaks_of_gmres(const outcore_options *o);
bool oc_may_even_rows(const outcore_solver *solver);

/* Whether the iterations need the disk little or not at all, with so many vectors in their basis.
 */
outcore_status oc_would_fit(const outcore_solver *solver, const outcore_options *o, int64_t restart,
                            bool *fits);

/* Makes the solver's `options` from those that were asked, for its strategy. */
outcore_status oc_complete_options(outcore_solver *solver);

/* first_strategy.c */
outcore_status oc_find_first_strategy(outcore_solver *solver, oc_strategy *strategy);

#endif
