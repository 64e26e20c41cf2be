/* fork.c: a core that a forked child has inherited. Its threads have stayed with the parent, and so
 * must its scratch file and its ranks. The child may go on with a core that was at rest and needs
 * neither of these, and can only destroy any other. */
#include <stdlib.h>

#include "ooc/internal.h"

unsigned oc_forks;

static void count_fork(void)
{
    oc_forks++;
}

static void ask_to_hear_of_forks(void)
{
    pthread_atfork(NULL, NULL, count_fork);
}

void oc_core_make_locks(oc_core *core)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_condattr_t steady;

    pthread_once(&once, ask_to_hear_of_forks);
    core->forks = oc_forks;
    pthread_mutex_init(&core->lock, NULL);
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&core->changed, &steady);
    pthread_condattr_destroy(&steady);
    pthread_cond_init(&core->movers.wanted, NULL);
}

/* There are transfers only if the fork came from a callback or from another thread. */
static void forget_threads(oc_core *core)
{
    free(core->workers.worker);
    core->workers = (oc_workers){0};
    core->movers = (oc_movers){0};
    core->memory.prefaulter.is_started = false;
    for (oc_block *block = core->cache.blocks; block; block = block->next)
        if (block->transit) oc_cache_settle(block, false);
    oc_core_make_locks(core);
}

void oc_core_inherit(oc_core *core)
{
    forget_threads(core);
    if (core->host.is_in_call) core->left_with_parent = "a call under way";
    core->host.is_away = false;

    for (const oc_block *block = core->cache.blocks; block; block = block->next)
        if (block->offset >= 0) core->left_with_parent = "data in its scratch file";
    oc_hdf5_close(&core->disk);

    if (core->ranks.transport) core->left_with_parent = "MPI ranks";
    core->ranks.transport = NULL;
    core->ranks.replies = 0;
}

outcore_status oc_fork_check(oc_core *core)
{
    if (!core->left_with_parent) return OUTCORE_OK;
    return oc_fail(core, OUTCORE_EINVAL,
                   "this context has %s, so a forked child cannot use it; make a new one",
                   core->left_with_parent);
}
