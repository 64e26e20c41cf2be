/* transposed.h: a step with the transpose of a level, from the tiles as they are stored. */
#ifndef OC_AMG_TRANSPOSED_H
#define OC_AMG_TRANSPOSED_H

#include "lib/precond/amg/smoother.h"

/* The plan must have made x in all the tile's readers. */
void oc_plan_transposed_step(oc_plan *plan, const oc_level_step *step, int32_t t);

#endif
