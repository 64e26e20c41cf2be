#include "ooc/blas.h"

#include <cblas.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "ooc/internal.h"
#include "ooc/library_lock.h"
#include "ooc/machine.h"

/* OpenBLAS exports these but does not declare them. A buffer that is freed stays mapped. */
__attribute__((weak)) void *blas_memory_alloc(int kind);
__attribute__((weak)) void blas_memory_free(void *buffer);

enum { FEWEST_BUFFERS = 50, MOST_BUFFERS = 1024 };

/* What all contexts know of OpenBLAS's own state, under its lock. */
static struct {
    int callers;      /* their threads that may be inside it */
    int buffers;      /* that it is known to have mapped */
    int host_threads; /* its setting, while there are callers */
} shared;

/* Its table has two buffers for each thread that it was built for, and its own threads hold some.
 */
int oc_blas_most_callers(void)
{
    static const char label[] = "MAX_THREADS=";
    const char *text;
    int64_t buffers;

    oc_library_lock(OC_BLAS); /* the text is built in a static array */
    text = strstr(openblas_get_config(), label);
    buffers = oc_max(text ? 2 * strtol(text + strlen(label), NULL, 10) : 0, FEWEST_BUFFERS);
    buffers -= (shared.callers ? shared.host_threads : openblas_get_num_threads()) - 1;
    oc_library_unlock(OC_BLAS);
    return (int)oc_max(buffers, 1);
}

/* Has the buffers for `more` callers mapped now, while they are known to fit. Meanwhile the present
 * callers find all of them taken, and may map as many again. */
static bool provide_buffers(int more)
{
    int wanted = shared.callers + more;
    void *buffer[MOST_BUFFERS];

    if (wanted <= shared.buffers || !oc_machine_limits_addresses()) return true;
    if (wanted > MOST_BUFFERS ||
        !oc_machine_can_map((wanted + shared.callers - shared.buffers) * OC_BLAS_BUFFER))
        return false;
    if (blas_memory_alloc && blas_memory_free) {
        for (int k = 0; k < wanted; k++)
            buffer[k] = blas_memory_alloc(0);
        for (int k = 0; k < wanted; k++)
            if (buffer[k]) blas_memory_free(buffer[k]);
    }
    shared.buffers = wanted;
    return true;
}

static bool has_own_threads(void)
{
    return openblas_get_parallel() == OPENBLAS_THREAD;
}

outcore_status oc_blas_begin(oc_core *core)
{
    int threads = core->threads.count;

    if (core->threads.blas_callers) return OUTCORE_OK;
    oc_library_lock(OC_BLAS);
    while (threads > 0 && !provide_buffers(threads))
        threads--;
    if (threads > 0 && shared.callers == 0) {
        shared.host_threads = openblas_get_num_threads();
        if (has_own_threads() && shared.host_threads > 1) openblas_set_num_threads(1);
    }
    shared.callers += core->threads.blas_callers = threads;
    oc_library_unlock(OC_BLAS);
    if (threads == 0)
        return oc_fail(core, OUTCORE_ENOMEM,
                       "the limit on address space (ulimit -v or -d) leaves no room for the %lld "
                       "MiB that OpenBLAS maps; raise the limit",
                       (long long)(OC_BLAS_BUFFER / OC_MIB));
    core->threads.count = threads;
    return OUTCORE_OK;
}

void oc_blas_end(oc_core *core)
{
    if (!core->threads.blas_callers) return;
    oc_library_lock(OC_BLAS);
    shared.callers -= core->threads.blas_callers;
    if (shared.callers == 0 && has_own_threads() && shared.host_threads > 1)
        openblas_set_num_threads(shared.host_threads);
    oc_library_unlock(OC_BLAS);
    core->threads.blas_callers = 0;
}

int oc_blas_confine_thread(void)
{
    int before = openblas_get_parallel() == OPENBLAS_OPENMP ? omp_get_max_threads() : 1;

    if (before > 1) omp_set_num_threads(1);
    return before;
}

void oc_blas_release_thread(int before)
{
    if (before > 1) omp_set_num_threads(before);
}
