/* setup.h: the phases that lead from one level to the next. All are collective. */
#ifndef OC_AMG_SETUP_H
#define OC_AMG_SETUP_H

#include "lib/precond/amg/level.h"

/* spectrum.c: lowers the level's spectral radius to an estimate. */
outcore_status oc_estimate_spectrum(oc_level *level);

/* strength.c: marks the strong entries of a level whose aggregates are known. */
outcore_status oc_find_strength(oc_level *level);

/* aggregation.c: does the same, and finds the aggregates and their number. Those around nodes with
 * up to `sparse_degree` strong neighbours reach two steps far. */
outcore_status oc_aggregate(oc_level *level, int sparse_degree, int64_t *count);

/* tentative.c: makes the tentative prolongator from the aggregates and the near-null vectors, and
 * gives the coarser level its own. */
outcore_status oc_make_tentative(oc_level *level);

/* galerkin.c: the coarser level's matrix, with a chunk for each of its tiles, of about
 * `row_length` blocks a node. It takes fewer smoothings if those of the level fill too much. */
outcore_status oc_galerkin_product(oc_level *level, int64_t row_length, int64_t memory,
                                   oc_matrix **out);

/* coarsest.c: for a dense level. */
outcore_status oc_invert_level(oc_level *level);

#endif
