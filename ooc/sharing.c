/* sharing.c: plans that all ranks describe alike, each task with the rank that is to run it.
 *
 * A block is held by the rank that wrote it last. When a task elsewhere reads it, the holder sends
 * it unasked, once for each version and each rank. A rank keeps its own tasks and its own ends of
 * those messages. Both ends stand where the reading task does, so no two ranks wait for each other.
 */
#include "ooc/schedule.h"

bool oc_plan_task_on(oc_plan *plan, int rank, oc_task_function *function, void *context,
                     int64_t item)
{
    if (oc_ranks(plan->core) == 1) {
        oc_plan_task(plan, function, context, item);
        return true;
    }
    oc_plan_settle(plan);
    plan->pending.rank = rank;
    plan->pending.task = (oc_entry){.function = function, .context = context, .item = item};
    plan->pending.is_open = true;
    return rank == oc_rank(plan->core);
}

/* Notes that the rank has this version, and says whether that is news. */
static bool note_copy(oc_plan *plan, oc_block *block, int rank)
{
    int64_t earlier = block->copied_in == plan->serial ? block->latest_copy : -1;

    for (int64_t c = earlier; c >= 0; c = plan->copy[c].earlier)
        if (plan->copy[c].rank == rank) return false;
    if (!plan->status)
        plan->status = OC_GROW(plan->core, plan->copy, plan->copy_capacity, plan->copies + 1);
    if (plan->status) return false;
    block->copied_in = plan->serial;
    block->latest_copy = plan->copies;
    plan->copy[plan->copies++] = (oc_copy){rank, earlier};
    return true;
}

static void deliver(oc_plan *plan, oc_block *block, int rank)
{
    int me = oc_rank(plan->core);

    if (block->holder == OC_NO_RANK || block->holder == rank) return;
    if (rank == me && note_copy(plan, block, rank)) oc_plan_receive(plan, block, block->holder);
    if (block->holder == me && note_copy(plan, block, rank)) oc_plan_send(plan, block, rank);
}

void oc_plan_settle(oc_plan *plan)
{
    const oc_pending_task *pending = &plan->pending;
    const oc_use *use = pending->use;
    bool is_own = pending->rank == oc_rank(plan->core);

    if (!pending->is_open) return;
    plan->pending.is_open = false;
    for (int64_t u = 0; u < pending->uses; u++)
        if (use[u].block && use[u].access & OC_READ) deliver(plan, use[u].block, pending->rank);
    if (is_own)
        oc_plan_task(plan, pending->task.function, pending->task.context, pending->task.item);
    for (int64_t u = 0; u < pending->uses; u++) {
        if (is_own) oc_plan_use(plan, use[u].block, use[u].access);
        if (!use[u].block || !(use[u].access & OC_WRITE)) continue;
        use[u].block->holder = pending->rank;
        use[u].block->copied_in = 0;
    }
    plan->pending.uses = 0;
}
