/* messages.c: the tasks of a plan that send a block to another rank, or receive one. */
#include "ooc/schedule.h"

static bool has_gone(oc_transport *t, oc_entry *task)
{
    if (task->announcing && t->has_gone(t, task->announcing)) task->announcing = NULL;
    return !task->announcing && t->has_gone(t, task->sending);
}

static outcore_status send_block(oc_entry *task, oc_block *block)
{
    oc_transport *t = block->core->ranks.transport;
    int rank = (int)task->item;

    if (block->is_elastic &&
        !(task->announcing = t->send(t, rank, task->tag, &block->bytes, sizeof block->bytes)))
        return oc_out_of_memory(block->core);
    task->sending = t->send(t, rank, task->tag, block->data, block->bytes);
    return task->sending ? OUTCORE_OK : oc_out_of_memory(block->core);
}

static void receive_block(const oc_entry *task, oc_block *block)
{
    oc_transport *t = block->core->ranks.transport;
    int64_t bytes;

    if (block->is_elastic) {
        t->receive(t, (int)task->item, task->tag, &bytes, sizeof bytes);
        oc_block_shorten(block, bytes);
    }
    t->receive(t, (int)task->item, task->tag, block->data, block->bytes);
}

bool oc_tend_message(const oc_plan *plan, oc_entry *task, outcore_status *failure)
{
    oc_core *core = plan->core;
    oc_transport *t = core->ranks.transport;
    const oc_use *use = plan->use + task->first_use;
    oc_block *block = use->block;
    bool real = !core->is_dry_run, outgoing = use->access == OC_READ;
    oc_transit way = outgoing ? OC_LEAVING : OC_ARRIVING;
    outcore_status status;

    if (task->sending) return has_gone(t, task);
    if (real && !outgoing && t->peek(t, (int)task->item, task->tag) == OC_NO_RANK) return false;
    if ((*failure = oc_cache_open(block, use->access))) return false;
    if (real && outgoing && (status = send_block(task, block))) *failure = status;
    if (real && !outgoing) receive_block(task, block);
    if (block->is_elastic) oc_ledger_network(core, block->role, way, sizeof block->bytes);
    oc_ledger_network(core, block->role, way, block->bytes);
    return !real || !outgoing;
}
