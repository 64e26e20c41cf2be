/* checkpoint.h: saving x as a solve goes on, and resuming from it. All calls are collective, and do
 * nothing without the option "checkpoint". */
#ifndef OC_CHECKPOINT_H
#define OC_CHECKPOINT_H

#include "lib/vector/user_vector.h"

/* During a solve. */
typedef struct {
    bool is_open;
    uint64_t system; /* a hash of A, b and the way round */
    int64_t resumed_at;
    double saved_at; /* by oc_seconds() */
    oc_user_vector x;
    int64_t columns;
} oc_checkpoint;

/* If the file exists, its x replaces the user's guess. */
outcore_status oc_checkpoint_open(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                                  int64_t columns);
outcore_status oc_checkpoint_is_due(const outcore_solver *solver, bool *answer);
/* Saves what the user's x holds now. */
outcore_status oc_checkpoint_save(outcore_solver *solver, int64_t iterations);
void oc_checkpoint_remove(const outcore_solver *solver);

#endif
