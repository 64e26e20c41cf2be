/* outcome.h: what the columns of an iterative solve come to, for the user and for the strategy. */
#ifndef OC_OUTCOME_H
#define OC_OUTCOME_H

#include "lib/driver/solver.h"
#include "lib/krylov/krylov.h"

/* Start with {.solver}. */
typedef struct {
    outcore_solver *solver;
    oc_krylov worst;      /* the column that is furthest from its tolerance */
    bool is_inconsistent; /* some b is not zero where A is */
    bool gave_up;
} oc_outcome;

void oc_outcome_note(oc_outcome *outcome, const oc_krylov *column);
outcore_status oc_outcome_judge(const oc_outcome *outcome);

#endif
