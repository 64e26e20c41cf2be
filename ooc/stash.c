#include "ooc/stash.h"

#include <string.h>

static void remove_pages(oc_stash *stash, oc_core *core, int k)
{
    core->budget.held -= stash->pages[k].bytes;
    memmove(stash->pages + k, stash->pages + k + 1,
            (size_t)(--stash->count - k) * sizeof *stash->pages);
}

static void give_up_oldest(oc_stash *stash, oc_core *core)
{
    oc_memory_give(&core->memory, stash->pages[0].data, stash->pages[0].bytes);
    remove_pages(stash, core, 0);
}

void oc_stash_put(oc_stash *stash, oc_block *block)
{
    oc_core *core = block->core;

    if (core->is_dry_run || !block->data) return;
    if (block->padded > core->budget.limit / 16 / OC_STASHED / core->threads.count) return;
    if (stash->count == OC_STASHED) give_up_oldest(stash, core);
    stash->pages[stash->count].data = block->data;
    stash->pages[stash->count++].bytes = block->padded;
    core->budget.held += block->padded;
    block->data = NULL;
}

void oc_stash_take(oc_stash *stash, oc_block *block)
{
    for (int k = stash->count - 1; k >= 0 && !block->data; k--) {
        if (stash->pages[k].bytes != block->padded) continue;
        block->data = stash->pages[k].data;
        memset(block->data + block->bytes, 0, (size_t)(block->padded - block->bytes));
        remove_pages(stash, block->core, k);
    }
}

void oc_stash_empty(oc_stash *stash, oc_core *core)
{
    while (stash->count > 0)
        give_up_oldest(stash, core);
}
