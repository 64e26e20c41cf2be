/* ledger.c: time and traffic, by phase, store and role. */
#include <time.h>

#include "ooc/internal.h"

double oc_seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void oc_phase_leave(oc_core *core)
{
    if (core->phase_start >= 0)
        core->ledger.seconds[core->phase] += oc_seconds() - core->phase_start;
    core->phase_start = -1;
}

void oc_phase_enter(oc_core *core, oc_phase phase)
{
    oc_phase_leave(core);
    core->phase = phase;
    core->phase_start = oc_seconds();
}

oc_ledger *oc_core_ledger(oc_core *core)
{
    return &core->ledger;
}

void oc_ledger_reset(oc_core *core)
{
    core->ledger = core->ranks.others = (oc_ledger){0};
}

void oc_count_flops(oc_core *core, double flops, bool redundant)
{
    core->ledger.flops += flops;
    if (redundant) core->ledger.redundant_flops += flops;
}

static void count(oc_core *core, oc_store store, oc_role role, oc_transit direction, int64_t bytes)
{
    oc_traffic *traffic = &core->ledger.moved[core->phase][store][role];

    *(direction == OC_ARRIVING ? &traffic->words_in : &traffic->words_out) += oc_ceil_div(bytes, 8);
    traffic->messages++;
}

void oc_ledger_disk(const oc_block *block, oc_transit direction)
{
    count(block->core, OC_STORE_DISK, block->role, direction, block->padded);
}

void oc_count_read(oc_core *core, oc_role role, int64_t bytes)
{
    if (bytes) count(core, OC_STORE_DISK, role, OC_ARRIVING, bytes);
}

void oc_count_written(oc_core *core, oc_role role, int64_t bytes)
{
    if (bytes) count(core, OC_STORE_DISK, role, OC_LEAVING, bytes);
}

void oc_ledger_network(oc_core *core, oc_role role, oc_transit direction, int64_t bytes)
{
    oc_traffic *traffic = &core->ledger.moved[core->phase][OC_STORE_NETWORK][role];

    *(direction == OC_ARRIVING ? &traffic->words_in : &traffic->words_out) += oc_ceil_div(bytes, 8);
    if (direction == OC_LEAVING)
        traffic->messages += oc_max(oc_ceil_div(bytes, core->ranks.transport->longest), 1);
}

/* The hardware moves blocks between memory and cache, so that traffic is modelled: a block stays in
 * the cache until a cacheful of others has come in, and temporaries reuse lines that are there. */
void oc_ledger_touch(oc_block *block, oc_access access)
{
    oc_core *core = block->core;

    if (core->traffic_clock - block->touched > core->threads.fast_memory) {
        if (access & OC_READ) count(core, OC_STORE_MEMORY, block->role, OC_ARRIVING, block->bytes);
        if (access & OC_READ || !block->temporary) core->traffic_clock += block->bytes;
        block->write_counted = false;
    }
    block->touched = core->traffic_clock;
    if (access & OC_WRITE && !block->temporary && !block->write_counted) {
        count(core, OC_STORE_MEMORY, block->role, OC_LEAVING, block->bytes);
        block->write_counted = true;
    }
}

void oc_ledger_start_cold(oc_core *core)
{
    core->traffic_clock += core->threads.fast_memory + 1;
}

void oc_count_shared_flops(oc_core *core, double flops)
{
    if (oc_is_root(core)) oc_count_flops(core, flops, false);
}
