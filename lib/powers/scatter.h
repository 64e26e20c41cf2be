/* scatter.h: who supplies the ghosts' entries of a starting vector. */
#ifndef OC_SCATTER_H
#define OC_SCATTER_H

#include "lib/powers/layout.h"

/* Collective. */
outcore_status oc_build_scatters(oc_layout *layout);

#endif
