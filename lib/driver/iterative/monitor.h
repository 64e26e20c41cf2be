/* monitor.h: what the driver does while a batch of columns iterates. It tells of their progress,
 * gives up where they are hopeless, and saves checkpoints. */
#ifndef OC_MONITOR_H
#define OC_MONITOR_H

#include "lib/driver/iterative/iterative.h"
#include "lib/krylov/krylov.h"

typedef struct oc_batch oc_batch;

/* Of one column. */
typedef struct {
    oc_batch *batch;
    const oc_krylov *krylov;
    oc_user_vector x;

    /* Its least residual so far, and at the last review. */
    double least, least_before;
    int64_t last_review, next_review;
    bool was_weighted;
} oc_monitor;

struct oc_batch {
    outcore_solver *solver;
    int64_t columns;
    oc_krylov krylov[OC_MOST_SYSTEMS];
    oc_monitor monitor[OC_MOST_SYSTEMS];

    int64_t told, next_roll_call; /* iterations */
    bool gave_up;
};

/* Adds a column, whose solve is to be as `model` says. Its b and x are left to the caller. */
oc_krylov *oc_batch_add(oc_batch *batch, const oc_krylov *model, oc_user_vector x);
int64_t oc_batch_iterations(const oc_batch *batch);

#endif
