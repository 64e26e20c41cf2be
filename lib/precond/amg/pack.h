/* pack.h: between a matrix's rows and a level's tiles. */
#ifndef OC_AMG_PACK_H
#define OC_AMG_PACK_H

#include "lib/precond/amg/level.h"

/* Gives the level its matrix, of which this rank must hold its tiles' rows. Leaves Gershgorin's
 * bound as the spectral radius. Collective. */
outcore_status oc_level_pack(oc_level *level, const oc_matrix *A, oc_role role);

#endif
