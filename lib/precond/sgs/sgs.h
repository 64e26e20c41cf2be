/* sgs.h: the kind "sgs", which the driver picks for graphs without separators. */
#ifndef OC_SGS_H
#define OC_SGS_H

#include "lib/precond/precond.h"

extern const oc_precond_kind oc_sgs_precond;

#endif
