/* dry_run.c: walking plans without running them. Meanwhile a block's `is` says where it would be,
 * and `was` where it really is. */
#include "ooc/internal.h"

static void recount(oc_core *core)
{
    core->budget.resident = core->cache.idle.count = 0;
    for (oc_block *block = core->cache.blocks; block; block = block->next) {
        block->is = block->was;
        block->idle.place = 0;
        if (!block->is.resident) continue;
        core->budget.resident += block->padded;
        if (block->pins == 0) oc_heap_push(&core->cache.idle, &block->idle);
    }
}

void oc_dry_run_begin(oc_core *core)
{
    oc_lock(core);
    oc_movers_drain(core);
    for (oc_block *block = core->cache.blocks; block; block = block->next)
        block->was = block->is;
    core->before_dry_run.stored_bytes = core->cache.stored_bytes;
    core->before_dry_run.spilled = core->cache.spilled;
    core->is_dry_run = true;
    oc_unlock(core);
}

void oc_dry_run_end(oc_core *core)
{
    oc_lock(core);
    core->is_dry_run = false;
    core->cache.stored_bytes = core->before_dry_run.stored_bytes;
    core->cache.spilled = core->before_dry_run.spilled;
    recount(core);
    oc_unlock(core);
}

static outcore_status evict_in_earnest(oc_block *block)
{
    oc_core *core = block->core;

    if (block->was.dirty) {
        OC_TRY(oc_movers_write_now(block));
        if (!block->was.stored) core->before_dry_run.stored_bytes += block->padded;
        block->was.stored = true;
    }
    block->was.resident = block->was.dirty = false;
    core->before_dry_run.spilled = true;
    oc_memory_give(&core->memory, block->data, block->padded);
    block->data = NULL;
    return OUTCORE_OK;
}

static int64_t real_room(const oc_core *core)
{
    return core->budget.limit - core->budget.unpooled - core->memory.taken;
}

/* Frees a little more than is asked, since finding the blocks takes a walk over all of them. */
outcore_status oc_dry_run_make_room(oc_core *core, int64_t bytes)
{
    if (real_room(core) >= bytes) return OUTCORE_OK;
    bytes += core->budget.limit / 32;
    for (oc_block *block = core->cache.blocks; block && real_room(core) < bytes;
         block = block->next)
        if (block->data && block->pins == 0) OC_TRY(evict_in_earnest(block));
    return OUTCORE_OK;
}

bool oc_is_dry_run(const oc_core *core)
{
    return core->is_dry_run;
}
