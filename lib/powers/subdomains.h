/* subdomains.h: each part with its ghosts, as a system that refers to no other. */
#ifndef OC_SUBDOMAINS_H
#define OC_SUBDOMAINS_H

#include "lib/powers/layout.h"

/* Adds the tiles of this rank's parts to the layout, and for each matrix makes the block diagonal
 * matrix of their rows, which `tiling` then covers. Collective. */
outcore_status oc_build_subdomains(oc_layout *layout, const oc_matrix *const *matrix,
                                   oc_matrix **subdomains, oc_tiling *tiling);

#endif
