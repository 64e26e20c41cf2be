/* block.c: blocks as the coordinator uses them outside plans. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "ooc/internal.h"

/* A block's own record, its place in the idle heap, and the allocator's overhead. */
enum { RECORD_BYTES = sizeof(oc_block) + 48 };

static int64_t padded_size(int64_t bytes)
{
    return oc_whole_pages(oc_max(bytes, 1));
}

/* The idle heap always has room for every block, so that releasing one cannot fail. */
static bool enrol(oc_core *core, oc_block *block)
{
    if (core->cache.block_count + 2 > core->cache.idle_capacity) {
        int64_t capacity = 2 * core->cache.block_count + 64;
        oc_heap_node **grown =
            realloc(core->cache.idle.node, (size_t)capacity * sizeof(oc_heap_node *));
        if (!grown) return false;
        core->cache.idle.node = grown;
        core->cache.idle_capacity = capacity;
    }
    block->next = core->cache.blocks;
    if (block->next) block->next->previous = block;
    core->cache.blocks = block;
    core->cache.block_count++;
    core->cache.block_bytes += block->padded;
    return true;
}

static void strike_off(oc_core *core, oc_block *block)
{
    *(block->previous ? &block->previous->next : &core->cache.blocks) = block->next;
    if (block->next) block->next->previous = block->previous;
    core->cache.block_count--;
    if (!block->foreign) core->cache.block_bytes -= block->padded;
}

outcore_status oc_block_create(oc_core *core, int64_t bytes, oc_role role, oc_block **out)
{
    oc_block *block;
    bool enrolled = false;

    *out = NULL;
    OC_TRY(oc_charge(core, RECORD_BYTES));
    if ((block = malloc(sizeof *block))) {
        *block = (oc_block){.core = core,
                            .bytes = bytes,
                            .padded = padded_size(bytes),
                            .offset = -1,
                            .holder = OC_NO_RANK,
                            .role = role};
        oc_lock(core);
        enrolled = enrol(core, block);
        oc_unlock(core);
    }
    if (!enrolled) {
        free(block);
        oc_refund(core, RECORD_BYTES);
        return oc_out_of_memory(core);
    }
    *out = block;
    return OUTCORE_OK;
}

void oc_block_destroy(oc_block **handle)
{
    oc_block *block = *handle;
    oc_core *core;

    if (!block) return;
    core = block->core;
    if (block->number && !block->foreign) oc_ranks_unlist(block);
    oc_lock(core);
    while (block->transit)
        oc_await(core);
    oc_cache_discard(block);
    strike_off(core, block);
    oc_unlock(core);
    oc_refund(core, RECORD_BYTES);
    free(block);
    *handle = NULL;
}

int64_t oc_block_bytes(const oc_block *block)
{
    return block->bytes;
}

void *oc_block_data(const oc_block *block)
{
    return block->data;
}

void oc_block_expire(oc_block *block)
{
    block->temporary = true;
}

void oc_block_make_elastic(oc_block *block)
{
    block->is_elastic = true;
}

void oc_drop_copies(oc_core *core)
{
    oc_lock(core);
    for (oc_block *block = core->cache.blocks; core->ranks.copied && block; block = block->next)
        if (block->foreign && block->pins == 0) oc_cache_discard(block);
    core->ranks.copied = 0;
    oc_unlock(core);
}

/* Copies may take as much memory as the rank's own blocks, so that no rank holds them all. */
static outcore_status copy_from_owner(oc_block *block)
{
    oc_core *core = block->core;
    outcore_status status;

    OC_TRY(oc_pages_take(core, block->padded, &block->data));
    oc_unlock(core);
    if (core->ranks.copied > oc_max(core->cache.block_bytes, 8 * OC_MIB)) oc_drop_copies(core);
    core->ranks.copied += block->padded;
    status = oc_ranks_request(block);
    oc_lock(core);
    if (status) oc_cache_discard(block);
    return status;
}

static outcore_status bring(oc_block *block, oc_access access)
{
    oc_core *core = block->core;

    if (!block->is.resident) OC_TRY(oc_cache_make_room(core, block->padded));
    OC_TRY(oc_cache_admit(block, access));
    if (block->foreign && !block->data) OC_TRY(copy_from_owner(block));
    while (block->transit)
        oc_await(core);
    OC_TRY(oc_movers_check(core));
    oc_ledger_touch(block, access);
    return oc_cache_open(block, access);
}

outcore_status oc_block_fetch(oc_block *block, oc_access access, void *address)
{
    outcore_status status = oc_watch_poll(block->core, NAN);
    char *data;

    if (!status) status = oc_ranks_serve(block->core);
    oc_lock(block->core);
    oc_cache_pin(block);
    if (!status) status = bring(block, access);
    if (status) oc_cache_unpin(block);
    data = status ? NULL : block->data;
    oc_unlock(block->core);
    memcpy(address, &data, sizeof data);
    return status;
}

/* A scan that repeats does best to keep its oldest blocks, and random access its newest. */
static void unpin_with(oc_block *block, oc_outlook outlook)
{
    int64_t now = ++block->core->cache.releases;

    block->idle.key = outlook == OC_LATER ? OC_TIME_LATER + now : OC_TIME_SOON - now;
    oc_cache_unpin(block);
}

void oc_block_release(oc_block *block, oc_outlook outlook)
{
    oc_lock(block->core);
    unpin_with(block, outlook);
    if (block->foreign && block->pins == 0 && outlook == OC_LATER) oc_cache_discard(block);
    oc_unlock(block->core);
}

/* A guess may displace blocks that are wanted later, but it neither waits nor fails. */
static bool find_room_to_guess(oc_core *core, int64_t bytes)
{
    while (oc_cache_is_tight(core, bytes)) {
        oc_block *victim = oc_cache_victim(core);
        bool wanted_soon =
            victim && victim->idle.key > OC_TIME_SOON / 2 && victim->idle.key <= OC_TIME_SOON;
        if (!victim || wanted_soon || oc_cache_evict(victim)) break;
    }
    return oc_room(core) >= bytes;
}

void oc_block_prefetch(oc_block *block)
{
    oc_core *core = block->core;

    oc_lock(core);
    if (!block->is.resident && block->is.stored && find_room_to_guess(core, block->padded)) {
        oc_cache_pin(block);
        (void)oc_cache_admit(block, OC_READ); /* the fetch itself will meet any failure again */
        unpin_with(block, OC_SOON);
    }
    oc_unlock(core);
}

/* All but its pages. */
static void shorten(oc_block *block, int64_t padded)
{
    oc_core *core = block->core;
    int64_t surplus = block->padded - padded;

    if (block->offset >= 0) oc_hdf5_give(&core->disk, block->offset + padded, surplus);
    if (block->is.stored) core->cache.stored_bytes -= surplus;
    core->budget.resident -= surplus;
    core->cache.block_bytes -= surplus;
    block->padded = padded;
}

void oc_block_shorten(oc_block *block, int64_t bytes)
{
    int64_t padded = padded_size(bytes);

    if (padded < block->padded) {
        oc_memory_give(&block->core->memory, block->data + padded, block->padded - padded);
        shorten(block, padded);
    }
    block->bytes = bytes;
}

void oc_block_trim(oc_block *block, int64_t bytes)
{
    oc_lock(block->core);
    oc_block_shorten(block, bytes);
    oc_unlock(block->core);
}

/* Trimming alone would leave a hole that is just too small for the next such block. */
void *oc_block_refit(oc_block *block, int64_t bytes, int64_t kept)
{
    oc_core *core = block->core;
    int64_t padded = padded_size(bytes);
    char *pages = NULL;

    oc_lock(core);
    if (padded < block->padded - block->padded / 8 && oc_room(core) >= padded)
        pages = oc_memory_take(&core->memory, padded, core->budget.limit - core->budget.unpooled);
    if (pages) core->budget.held += padded;
    oc_unlock(core);
    if (pages) {
        memcpy(pages, block->data, (size_t)kept);
        oc_lock(core);
        oc_memory_give(&core->memory, block->data, block->padded);
        core->budget.held -= padded;
        block->data = pages;
        shorten(block, padded);
        oc_unlock(core);
    }
    oc_block_trim(block, bytes);
    return block->data;
}
