/* cache.c: which blocks are in memory. A resident block is pinned, idle, or in transit. */
#include <string.h>

#include "ooc/internal.h"

static int64_t write_behind_margin(const oc_core *core)
{
    return core->cache.spilled ? oc_min((core->budget.limit - core->budget.held) / 16, 8 * OC_MIB)
                               : 0;
}

bool oc_cache_is_tight(const oc_core *core, int64_t bytes)
{
    return oc_room(core) + core->budget.leaving < bytes + write_behind_margin(core);
}

oc_block *oc_cache_victim(const oc_core *core)
{
    return (oc_block *)oc_heap_top(&core->cache.idle);
}

static void leave_memory(oc_block *block)
{
    oc_core *core = block->core;

    oc_heap_remove(&core->cache.idle, &block->idle);
    if (block->is.resident) core->budget.resident -= block->padded;
    block->is.resident = block->is.dirty = false;
    if (core->is_dry_run || !block->data) return;
    oc_memory_give(&core->memory, block->data, block->padded);
    block->data = NULL;
}

static void note_stored(oc_block *block)
{
    oc_core *core = block->core;

    if (!block->is.stored) core->cache.stored_bytes += block->padded;
    core->cache.disk_peak = oc_max(core->cache.disk_peak, core->cache.stored_bytes);
    block->is.stored = true;
    block->is.dirty = false;
}

outcore_status oc_cache_evict(oc_block *block)
{
    oc_core *core = block->core;

    core->cache.spilled = true;
    if (block->is.dirty) {
        if (!core->is_dry_run) OC_TRY(oc_movers_send(block, OC_LEAVING));
        oc_ledger_disk(block, OC_LEAVING);
        note_stored(block);
    }
    if (block->transit) {
        oc_heap_remove(&core->cache.idle, &block->idle);
        core->budget.leaving += block->padded;
    } else {
        leave_memory(block);
    }
    return OUTCORE_OK;
}

outcore_status oc_cache_make_room(oc_core *core, int64_t bytes)
{
    if (bytes > core->budget.limit - core->budget.held)
        return oc_over_budget(core, bytes - core->budget.resident);
    if (core->is_dry_run) OC_TRY(oc_dry_run_make_room(core, bytes));
    for (;;) {
        OC_TRY(oc_movers_check(core));
        while (oc_cache_is_tight(core, bytes) && oc_cache_victim(core))
            OC_TRY(oc_cache_evict(oc_cache_victim(core)));
        if (oc_room(core) >= bytes) return OUTCORE_OK;
        if (core->movers.unfinished == 0) return oc_over_budget(core, bytes);
        oc_await(core);
    }
}

void oc_cache_pin(oc_block *block)
{
    if (block->pins++ > 0) return;
    oc_heap_remove(&block->core->cache.idle, &block->idle);
    if (block->transit == OC_LEAVING) block->core->budget.leaving -= block->padded;
}

void oc_cache_unpin(oc_block *block)
{
    oc_core *core = block->core;

    if (--block->pins > 0 || !block->is.resident) return;
    if (block->transit == OC_LEAVING) core->budget.leaving += block->padded;
    if (block->transit) return;
    if (block->data || core->is_dry_run)
        oc_heap_push(&core->cache.idle, &block->idle);
    else
        leave_memory(block); /* a failure came before its task */
}

outcore_status oc_cache_admit(oc_block *block, oc_access access)
{
    oc_core *core = block->core;
    outcore_status status = OUTCORE_OK;

    if (block->is.resident) return OUTCORE_OK;
    block->is.resident = true;
    core->budget.resident += block->padded;
    if (!(access & OC_READ) || !block->is.stored) return OUTCORE_OK;
    oc_ledger_disk(block, OC_ARRIVING);
    if (core->is_dry_run) return OUTCORE_OK;
    status = oc_pages_take(core, block->padded, &block->data);
    if (!status) status = oc_movers_send(block, OC_ARRIVING);
    if (status) leave_memory(block);
    return status;
}

outcore_status oc_cache_open(oc_block *block, oc_access access)
{
    oc_core *core = block->core;

    if (!block->data && !core->is_dry_run) {
        int64_t zero_from = access & OC_READ ? 0 : block->bytes;
        OC_TRY(oc_pages_take(core, block->padded, &block->data));
        memset(block->data + zero_from, 0, (size_t)(block->padded - zero_from));
    }
    if (access & OC_WRITE) block->is.dirty = true;
    return OUTCORE_OK;
}

void oc_cache_discard(oc_block *block)
{
    oc_core *core = block->core;

    leave_memory(block);
    if (block->is.stored) core->cache.stored_bytes -= block->padded;
    block->is.stored = false;
    if (core->is_dry_run || block->offset < 0) return;
    oc_hdf5_give(&core->disk, block->offset, block->padded);
    block->offset = -1;
}

void oc_cache_settle(oc_block *block, bool succeeded)
{
    bool was_leaving = block->transit == OC_LEAVING;

    block->transit = OC_STILL;
    if (was_leaving && !succeeded) block->is.dirty = true;
    if (block->pins > 0) return;
    if (was_leaving) block->core->budget.leaving -= block->padded;
    if (was_leaving && succeeded)
        leave_memory(block);
    else
        oc_heap_push(&block->core->cache.idle, &block->idle);
}
