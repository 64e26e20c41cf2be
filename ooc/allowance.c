/* allowance.c: the budget and the threads that a new core gets. */
#include "ooc/blas.h"
#include "ooc/internal.h"
#include "ooc/machine.h"

/* A thread touches its stack, its malloc arena and a part of its BLAS buffer. The slack beyond the
 * budget covers a few threads, and the others are charged. */
enum { THREAD_BYTES = 2 << 20, UNCHARGED_THREADS = 8 };

/* A thread maps far more: its whole buffer, and an arena of 64 MiB. */
#define THREAD_ADDRESSES (OC_BLAS_BUFFER + 66 * OC_MIB)

/* Half of what is free. Where not even OpenBLAS fits, files can still be read and written. */
static int64_t default_budget(int sharers, int64_t addresses, int64_t threads)
{
    if (addresses > OC_BLAS_BUFFER) addresses -= OC_BLAS_BUFFER + (threads - 1) * THREAD_ADDRESSES;
    return oc_min(oc_machine_free_memory() / sharers, addresses) / 2;
}

void oc_core_allow(oc_core *core, const oc_core_settings *settings)
{
    int sharers = settings->transport ? settings->transport->ranks_on_node : 1;
    int64_t addresses = oc_machine_free_addresses();
    int64_t threads = settings->threads > 0 ? settings->threads : oc_machine_threads(sharers);
    int64_t spare = addresses - OC_BLAS_BUFFER - oc_max(settings->budget, 0);

    threads = oc_min(threads, oc_blas_most_callers());
    threads = oc_min(threads, 1 + oc_max(spare, 0) / 2 / THREAD_ADDRESSES);
    core->budget.limit =
        settings->budget > 0 ? settings->budget : default_budget(sharers, addresses, threads);
    threads = oc_min(threads, UNCHARGED_THREADS + core->budget.limit / 16 / THREAD_BYTES);

    core->threads.count = core->threads.most = (int)threads;
    core->threads.were_asked = settings->threads > 0;
    core->threads.is_crowded = threads > oc_machine_cores(sharers);
    core->threads.bytes = oc_max(threads - UNCHARGED_THREADS, 0) * THREAD_BYTES;
    core->budget.held = core->budget.unpooled = core->threads.bytes;
    core->threads.fast_memory = oc_machine_cache(core->threads.count);
}
