/* movers.c: threads that read and write blocks while the workers compute. Several are needed to
 * keep a solid-state disk busy. */
#include <string.h>
#include <xxhash.h>

#include "ooc/internal.h"

static oc_block *next_block(oc_core *core)
{
    oc_movers *movers = &core->movers;
    oc_block *block;

    while (!movers->head && !movers->closing)
        pthread_cond_wait(&movers->wanted, &core->lock);
    if ((block = movers->head)) movers->head = block->next_in_transit;
    return block;
}

enum { DAMAGED = -1 }; /* beside the values of errno */

/* The checksum stays in memory, so it also catches a block that is stale or from another place. */
static int move(const oc_hdf5_store *disk, oc_block *block, bool writing)
{
    int error =
        (writing ? oc_hdf5_write : oc_hdf5_read)(disk, block->offset, block->data, block->padded);
    uint64_t checksum = error ? 0 : XXH3_64bits(block->data, (size_t)block->padded);

    if (writing) block->checksum = checksum;
    return error ? error : checksum == block->checksum ? 0 : DAMAGED;
}

static void *move_blocks(void *argument)
{
    oc_core *core = argument;
    oc_block *block;

    oc_lock(core);
    while ((block = next_block(core))) {
        bool writing = block->transit == OC_LEAVING;
        int error;

        oc_unlock(core);
        error = move(&core->disk, block, writing);
        oc_lock(core);
        if (error) *(writing ? &core->movers.write_error : &core->movers.read_error) = error;
        oc_cache_settle(block, !error);
        core->movers.unfinished--;
        oc_announce(core);
        oc_workers_call(core, 1); /* the coordinator may be deep in a task */
    }
    oc_unlock(core);
    return NULL;
}

static int start(oc_core *core)
{
    oc_movers *movers = &core->movers;
    int error = 0;

    while (movers->threads < OC_MOVERS &&
           !(error = oc_thread_start(&movers->thread[movers->threads], move_blocks, core)))
        movers->threads++;
    return movers->threads > 0 ? 0 : error;
}

static outcore_status cannot(oc_core *core, const char *verb, int error)
{
    return oc_fail(core, OUTCORE_EIO, "cannot %s the scratch folder %s: %s", verb, core->scratch,
                   error == DAMAGED ? "a block has come back damaged" : strerror(error));
}

static int find_place(oc_block *block)
{
    oc_core *core = block->core;

    return block->offset >= 0
               ? 0
               : oc_hdf5_take(&core->disk, core->scratch, block->padded, &block->offset);
}

outcore_status oc_movers_write_now(oc_block *block)
{
    int error;

    OC_TRY(oc_fork_check(block->core));
    if (!(error = find_place(block))) error = move(&block->core->disk, block, true);
    return error ? cannot(block->core, "write to", error) : OUTCORE_OK;
}

outcore_status oc_movers_send(oc_block *block, oc_transit direction)
{
    oc_core *core = block->core;
    oc_movers *movers = &core->movers;
    int error;

    OC_TRY(oc_fork_check(core));
    if (movers->threads == 0 && (error = start(core)))
        return oc_fail(core, OUTCORE_ENOMEM, "cannot start a thread for the scratch file: %s",
                       strerror(error));
    if ((error = find_place(block))) return cannot(core, "write to", error);
    block->transit = direction;
    block->next_in_transit = NULL;
    *(movers->head ? &movers->tail->next_in_transit : &movers->head) = block;
    movers->tail = block;
    movers->unfinished++;
    pthread_cond_signal(&movers->wanted);
    return OUTCORE_OK;
}

outcore_status oc_movers_check(oc_core *core)
{
    int error = core->movers.write_error;

    OC_TRY(oc_fork_check(core));
    if (core->movers.read_error) return cannot(core, "read from", core->movers.read_error);
    if (!error) return OUTCORE_OK;

    /* The blocks are still in memory, so a later call may try again. */
    oc_movers_drain(core);
    core->movers.write_error = 0;
    return cannot(core, "write to", error);
}

void oc_movers_drain(oc_core *core)
{
    while (core->movers.unfinished > 0)
        oc_await(core);
}

void oc_movers_stop(oc_core *core)
{
    oc_lock(core);
    core->movers.closing = true;
    pthread_cond_broadcast(&core->movers.wanted);
    oc_unlock(core);
    while (core->movers.threads > 0)
        pthread_join(core->movers.thread[--core->movers.threads], NULL);
}
