/* sparsity.h: each submatrix's counts and sources, which are all that a plan needs to know of it.
 */
#ifndef OC_SPARSITY_H
#define OC_SPARSITY_H

#include "lib/powers/keyed_rows.h"

/* Finds the slots too. A rank learns the sparsity of every tile that it lists, and gets the slots
 * of those that its own refer to. Collective. */
outcore_status oc_build_sparsity(oc_build *build, int leading);

#endif
