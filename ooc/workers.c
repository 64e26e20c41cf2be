#include "ooc/workers.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>

#include "ooc/backoff.h"
#include "ooc/blas.h"
#include "ooc/internal.h"
#include "ooc/machine.h"

/* The spin, in nanoseconds, bridges the usual gap between two plans. */
enum { STACK_BYTES = 1 << 20, SPIN = 200000, PAUSES = 32 };

struct oc_worker {
    oc_core *core;
    int number;
    pthread_t thread;
    pthread_cond_t called;
    atomic_bool is_idle;
};

int oc_thread_start(pthread_t *thread, void *(*run)(void *), void *argument)
{
    pthread_attr_t small;
    sigset_t all, before;
    int error = pthread_attr_init(&small);

    if (error) return error;
    pthread_attr_setstacksize(&small, STACK_BYTES);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    error = pthread_create(thread, &small, run, argument);
    /* The host's thread-local variables are cut from the stack, and may not fit. */
    if (error == EINVAL) error = pthread_create(thread, NULL, run, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&small);
    return error;
}

static void await_call(struct oc_worker *self)
{
    oc_core *core = self->core;

    self->is_idle = true;
    if (oc_may_spin(core)) {
        oc_unlock(core);
        for (int64_t end = oc_nanoseconds() + SPIN; self->is_idle && oc_nanoseconds() < end;)
            for (int k = 0; k < PAUSES && self->is_idle; k++)
                oc_relax();
        oc_lock(core);
    }
    while (self->is_idle)
        pthread_cond_wait(&self->called, &core->lock);
}

static bool take_step(oc_core *core, int number)
{
    oc_workers *workers = &core->workers;
    bool worked;

    if (!workers->step || number >= workers->seats) return false;
    workers->at_work++;
    worked = workers->step(workers->job, number);
    if (--workers->at_work == 0 && !workers->step) oc_announce(core);
    return worked;
}

static void *serve(void *argument)
{
    struct oc_worker *self = argument;
    oc_core *core = self->core;

    fesetenv(FE_DFL_ENV);
    oc_machine_unbind_thread();
    (void)oc_blas_confine_thread();
    oc_lock(core);
    while (!core->workers.closing)
        if (!take_step(core, self->number)) await_call(self);
    oc_unlock(core);
    return NULL;
}

static bool start_another(oc_core *core)
{
    oc_workers *workers = &core->workers;
    struct oc_worker *worker;

    if (!workers->worker) workers->worker = calloc((size_t)core->threads.most, sizeof *worker);
    if (!workers->worker) return false;
    worker = &workers->worker[workers->started + 1];
    worker->core = core;
    worker->number = workers->started + 1;
    pthread_cond_init(&worker->called, NULL);
    if (oc_thread_start(&worker->thread, serve, worker)) {
        pthread_cond_destroy(&worker->called);
        return false;
    }
    workers->started++;
    return true;
}

static bool wake(struct oc_worker *worker)
{
    if (!worker->is_idle) return false;
    worker->is_idle = false;
    pthread_cond_signal(&worker->called);
    return true;
}

void oc_workers_open(oc_core *core, oc_work_step *step, void *job, int seats)
{
    core->workers.step = step;
    core->workers.job = job;
    core->workers.seats = seats;
}

/* If the system refuses a thread, the job goes on with those that there are. */
void oc_workers_call(oc_core *core, int64_t count)
{
    oc_workers *workers = &core->workers;

    for (int k = 1; workers->step && count > 0 && k < workers->seats; k++)
        if (k <= workers->started)
            count -= wake(&workers->worker[k]);
        else if (start_another(core))
            count--;
        else
            workers->seats = k;
}

void oc_workers_close(oc_core *core)
{
    core->workers.step = NULL;
    while (core->workers.at_work > 0)
        oc_await(core);
}

void oc_workers_stop(oc_core *core)
{
    oc_workers *workers = &core->workers;

    oc_lock(core);
    workers->closing = true;
    for (int k = 1; k <= workers->started; k++)
        wake(&workers->worker[k]);
    oc_unlock(core);
    for (int k = 1; k <= workers->started; k++) {
        pthread_join(workers->worker[k].thread, NULL);
        pthread_cond_destroy(&workers->worker[k].called);
    }
    free(workers->worker);
}
