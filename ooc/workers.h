/* workers.h: the threads that help the coordinator, which is worker 0, to run a plan.
 *
 * A worker starts when work is first waiting for it. Between tasks it holds nothing of the plan, so
 * the coordinator never waits for one that is idle, asleep or kept from its processor.
 */
#ifndef OC_WORKERS_H
#define OC_WORKERS_H

#include <pthread.h>

#include "ooc/core.h"

/* Does one task, or returns false if there is none. Gets the core's lock, and returns with it. */
typedef bool oc_work_step(void *job, int worker);

/* All zero is the coordinator alone. */
typedef struct {
    struct oc_worker *worker; /* from 1 */
    int started;
    oc_work_step *step; /* NULL between jobs */
    void *job;
    int seats;   /* the workers below this number may help with the job */
    int at_work; /* inside a step */
    bool closing;
} oc_workers;

/* These three expect the core's lock. */
void oc_workers_open(oc_core *core, oc_work_step *step, void *job, int seats);
/* Sets up to `count` idle workers to the job, if there is one. */
void oc_workers_call(oc_core *core, int64_t count);
/* Waits for the steps that are under way. */
void oc_workers_close(oc_core *core);

/* Expects the lock to be free. */
void oc_workers_stop(oc_core *core);

/* Starts a thread with a small stack, which takes no signals. Returns 0 or an errno value. */
int oc_thread_start(pthread_t *thread, void *(*run)(void *), void *argument);

#endif
