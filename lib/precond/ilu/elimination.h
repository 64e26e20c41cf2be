/* elimination.h: computing L and U on their pattern, as they are laid out. */
#ifndef OC_ELIMINATION_H
#define OC_ELIMINATION_H

#include "lib/precond/precond.h"

/* What was done to the diagonal of A. */
typedef struct {
    double shift;
    bool has_empty_rows; /* which were given a pivot of 1 */
} oc_ilu_changes;

/* The diagonal is multiplied by 1 + shift; NaN asks for the least shift that avoids a breakdown.
 * One that remains gives OUTCORE_ESINGULAR. Collective. */
outcore_status oc_ilu_eliminate(oc_precond *M, oc_build *build, double shift,
                                oc_ilu_changes *changes);

#endif
