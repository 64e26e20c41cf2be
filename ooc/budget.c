/* budget.c: memory that is charged to the budget and cannot go to disk. */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "ooc/internal.h"

/* An allocation starts with its size. Large ones come from the memory store, because malloc() keeps
 * freed memory where the budget cannot see it. */
enum { HEADER = 64, LARGEST_SMALL = 32 << 10 };

static void note_peak(oc_core *core)
{
    core->budget.peak = oc_max(core->budget.peak, core->budget.unpooled + core->memory.taken);
}

static outcore_status system_refused(oc_core *core, int64_t bytes)
{
    return oc_fail(core, OUTCORE_ENOMEM,
                   "the system refused %lld bytes of memory, though the budget of %lld MiB has "
                   "room; set a smaller budget",
                   (long long)bytes, (long long)(core->budget.limit / OC_MIB));
}

outcore_status oc_pages_take(oc_core *core, int64_t bytes, char **out)
{
    *out = oc_memory_take(&core->memory, bytes, core->budget.limit - core->budget.unpooled);
    if (!*out) return system_refused(core, bytes);
    note_peak(core);
    return OUTCORE_OK;
}

outcore_status oc_over_budget(oc_core *core, int64_t bytes)
{
    int64_t at_once = core->budget.held + core->budget.resident + bytes;
    bool is_tiny = core->budget.limit < OC_MIB; /* perhaps its unit was forgotten */

    /* Where the suggestion has itself been outgrown, allow for steps that need still more. */
    if (core->budget.needed < at_once + at_once / 8) core->budget.needed = 2 * at_once;
    return oc_fail(core, OUTCORE_ENOMEM,
                   "the memory budget of %.7g %s is too small; %lld MiB suffices",
                   (double)core->budget.limit / (is_tiny ? 1 : (double)OC_MIB),
                   is_tiny ? "bytes" : "MiB", (long long)oc_ceil_div(core->budget.needed, OC_MIB));
}

void oc_budget_expect(oc_core *core, int64_t bytes)
{
    if (core->threads.count < 2) return;
    oc_lock(core);
    oc_memory_prefault(&core->memory, bytes, core->budget.limit - core->budget.unpooled);
    oc_unlock(core);
}

void oc_budget_suggest(oc_core *core, int64_t bytes)
{
    core->budget.needed = oc_max(core->budget.needed, bytes);
}

outcore_status oc_budget_correct(oc_core *core, int64_t bytes)
{
    if (bytes <= oc_max(core->budget.needed, core->budget.limit)) return OUTCORE_ENOMEM;
    oc_failure_clear(core);
    core->budget.needed = bytes;
    return oc_over_budget(core, 0);
}

outcore_status oc_charge(oc_core *core, int64_t bytes)
{
    outcore_status status;

    oc_lock(core);
    if (!(status = oc_cache_make_room(core, bytes))) {
        core->budget.held += bytes;
        core->budget.unpooled += bytes;
        oc_memory_shrink(&core->memory, core->budget.limit - core->budget.unpooled);
        note_peak(core);
    }
    oc_unlock(core);
    return status;
}

void oc_refund(oc_core *core, int64_t bytes)
{
    oc_lock(core);
    core->budget.held -= bytes;
    core->budget.unpooled -= bytes;
    oc_unlock(core);
#ifdef __GLIBC__
    if (bytes >= OC_MIB) malloc_trim(0); /* or what the other library freed stays resident */
#endif
}

static outcore_status take_small(oc_core *core, int64_t bytes, char **out)
{
    OC_TRY(oc_charge(core, bytes));
    if ((*out = aligned_alloc(HEADER, (size_t)bytes))) return OUTCORE_OK;
    oc_refund(core, bytes);
    return system_refused(core, bytes);
}

outcore_status oc_pages_hold(oc_core *core, int64_t bytes, char **out)
{
    outcore_status status;

    oc_lock(core);
    status = oc_cache_make_room(core, bytes);
    if (!status) status = oc_pages_take(core, bytes, out);
    if (!status) core->budget.held += bytes;
    oc_unlock(core);
    return status;
}

void oc_pages_let_go(oc_core *core, char *pages, int64_t bytes)
{
    if (!pages) return;
    oc_lock(core);
    oc_memory_give(&core->memory, pages, bytes);
    core->budget.held -= bytes;
    oc_unlock(core);
}

outcore_status oc_alloc(oc_core *core, void *address, int64_t count, size_t size)
{
    char *memory = NULL;
    int64_t bytes;

    memcpy(address, &memory, sizeof memory);
    if (count < 0 || __builtin_mul_overflow(count, size, &bytes) || bytes > INT64_MAX / 8)
        return oc_fail(core, OUTCORE_ENOMEM, "no memory can hold %lld elements", (long long)count);
    bytes += HEADER;
    bytes = bytes <= LARGEST_SMALL ? oc_round_up(bytes, HEADER) : oc_whole_pages(bytes);
    OC_TRY((bytes <= LARGEST_SMALL ? take_small : oc_pages_hold)(core, bytes, &memory));
    memset(memory, 0, (size_t)bytes);
    memcpy(memory, &bytes, sizeof bytes);
    memory += HEADER;
    memcpy(address, &memory, sizeof memory);
    return OUTCORE_OK;
}

void oc_free(oc_core *core, void *memory)
{
    char *start;
    int64_t bytes;

    if (!memory) return;
    start = (char *)memory - HEADER;
    memcpy(&bytes, start, sizeof bytes);
    if (bytes <= LARGEST_SMALL) {
        free(start);
        oc_refund(core, bytes);
    } else {
        oc_pages_let_go(core, start, bytes);
    }
}

outcore_status oc_grow(oc_core *core, void *address, int64_t *capacity, int64_t count, size_t size)
{
    int64_t larger = oc_max(count, *capacity + *capacity / 2 + 16);
    void *old, *grown;

    if (count <= *capacity) return OUTCORE_OK;
    OC_TRY(oc_alloc(core, &grown, larger, size));
    memcpy(&old, address, sizeof old);
    if (old) memcpy(grown, old, (size_t)*capacity * size);
    oc_free(core, old);
    memcpy(address, &grown, sizeof grown);
    *capacity = larger;
    return OUTCORE_OK;
}

oc_usage oc_core_usage(const oc_core *core)
{
    return (oc_usage){.budget = core->budget.limit,
                      .held = core->budget.held - core->threads.bytes,
                      .blocks = core->cache.block_bytes,
                      .peak = core->budget.peak,
                      .needed = core->budget.needed,
                      .disk_peak = core->cache.disk_peak};
}
