/* core.c: the life of a core, its failures, and its scratch folder. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "ooc/internal.h"
#include "ooc/machine.h"

outcore_status oc_core_create(const oc_core_settings *settings, oc_core **out)
{
    oc_core *core = *out = calloc(1, sizeof *core);
    bool named = settings->scratch && *settings->scratch;

    if (!core) return OUTCORE_ENOMEM;
    oc_core_allow(core, settings);
    (void)snprintf(core->scratch, sizeof core->scratch, "%s",
                   named ? settings->scratch : oc_machine_scratch());
    core->phase_start = -1;
    oc_core_make_locks(core);
    oc_ledger_start_cold(core);
    if (!settings->transport || oc_rank_store_open(&core->ranks, settings->transport))
        return OUTCORE_OK;
    oc_core_destroy(out);
    return OUTCORE_ENOMEM;
}

void oc_core_destroy(oc_core **handle)
{
    oc_core *core = *handle;

    if (!core) return;
    oc_workers_stop(core);
    oc_movers_stop(core);
    oc_rank_store_close(&core->ranks);
    oc_hdf5_close(&core->disk);
    oc_memory_close(&core->memory);
    pthread_cond_destroy(&core->movers.wanted);
    pthread_cond_destroy(&core->changed);
    pthread_mutex_destroy(&core->lock);
    free(core->cache.idle.node);
    free(core);
    *handle = NULL;
}

int64_t oc_core_fast_memory(const oc_core *core)
{
    return core->threads.fast_memory;
}

int oc_core_threads(const oc_core *core)
{
    return core->threads.count;
}

void oc_core_set_table_choice(oc_core *core, int choice)
{
    core->table_choice = choice;
}

int oc_core_table_choice(const oc_core *core)
{
    return core->table_choice;
}

void oc_explain(oc_core *core, outcore_status status, const char *format, ...)
{
    int none = OUTCORE_OK;
    va_list arguments;

    if (!atomic_compare_exchange_strong(&core->failure, &none, (int)status)) return;
    va_start(arguments, format);
    (void)vsnprintf(core->message, sizeof core->message, format, arguments);
    va_end(arguments);
}

void oc_failure_clear(oc_core *core)
{
    core->failure = OUTCORE_OK;
    core->message[0] = '\0';
}

outcore_status oc_failure_status(const oc_core *core)
{
    return (outcore_status)core->failure;
}

const char *oc_failure_message(const oc_core *core)
{
    return core->message;
}

const char *oc_scratch_folder(const oc_core *core)
{
    return core->scratch;
}

bool oc_scratch_in_ram(const oc_core *core)
{
    return oc_folder_in_ram(core->scratch);
}

outcore_status oc_scratch_require(oc_core *core, int64_t bytes)
{
    struct statvfs disk;
    struct rlimit file_size;
    int64_t possible;
    const char *limit = "its disk has";

    if (bytes <= core->disk.size) return OUTCORE_OK;
    if (statvfs(core->scratch, &disk) || access(core->scratch, W_OK | X_OK))
        return oc_fail(core, OUTCORE_EIO, "cannot write to the scratch folder %s: %s",
                       core->scratch, strerror(errno));
    possible = core->disk.size + (int64_t)(disk.f_bavail * disk.f_frsize);
    if (getrlimit(RLIMIT_FSIZE, &file_size) == 0 && file_size.rlim_cur < (rlim_t)possible) {
        possible = (int64_t)file_size.rlim_cur;
        limit = "the limit on file size gives";
    }
    if (bytes <= possible) return OUTCORE_OK;
    return oc_fail(core, OUTCORE_EIO,
                   "the scratch folder %s must take about %lld MiB, but %s space for %lld MiB",
                   core->scratch, (long long)oc_ceil_div(bytes, OC_MIB), limit,
                   (long long)(possible / OC_MIB));
}

outcore_status oc_scratch_require_excess(oc_core *core, int64_t bytes)
{
    return oc_scratch_require(core, bytes - core->budget.limit);
}
