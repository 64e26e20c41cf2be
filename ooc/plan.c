/* plan.c: building a plan, and finding which of its tasks depend on which. */
#include "ooc/schedule.h"

enum { MOST_TASKS = INT32_MAX / 2 };

outcore_status oc_plan_create(oc_core *core, oc_plan **out)
{
    OC_TRY(OC_NEW(core, *out, 1));
    (*out)->core = core;
    (*out)->serial = ++core->cache.plans;
    return OUTCORE_OK;
}

void oc_plan_destroy(oc_plan **handle)
{
    oc_plan *plan = *handle;

    if (!plan) return;
    for (int64_t i = 0; i < plan->temporaries; i++)
        oc_block_destroy(&plan->temporary[i]);
    oc_free(plan->core, plan->temporary);
    oc_free(plan->core, plan->copy);
    oc_free(plan->core, plan->pending.use);
    oc_free(plan->core, plan->tags);
    oc_free(plan->core, plan->follower);
    oc_free(plan->core, plan->use);
    oc_free(plan->core, plan->task);
    oc_free(plan->core, plan);
    *handle = NULL;
}

void oc_plan_task(oc_plan *plan, oc_task_function *function, void *context, int64_t item)
{
    oc_plan_settle(plan);
    if (!plan->status && plan->tasks == MOST_TASKS)
        plan->status = oc_fail(plan->core, OUTCORE_ENOMEM, "a plan has too many tasks");
    if (!plan->status)
        plan->status = OC_GROW(plan->core, plan->task, plan->task_capacity, plan->tasks + 2);
    if (plan->status) return;
    plan->task[plan->tasks++] = (oc_entry){.function = function,
                                           .context = context,
                                           .item = item,
                                           .first_use = plan->uses,
                                           .affinity = plan->affinity};
}

static void pending_use(oc_plan *plan, oc_use use)
{
    oc_pending_task *pending = &plan->pending;

    if (!plan->status)
        plan->status = OC_GROW(plan->core, pending->use, pending->use_capacity, pending->uses + 1);
    if (!plan->status) pending->use[pending->uses++] = use;
}

void oc_plan_use(oc_plan *plan, oc_block *block, oc_access access)
{
    if (plan->pending.is_open) {
        pending_use(plan, (oc_use){.block = block, .access = access});
        return;
    }
    if (!plan->status)
        plan->status = OC_GROW(plan->core, plan->use, plan->use_capacity, plan->uses + 1);
    if (plan->status) return;
    if (block && access == OC_READ_STREAM) block->is_streamed = true;
    plan->use[plan->uses++] = (oc_use){.block = block, .access = access};
    plan->most_uses = oc_max(plan->most_uses, plan->uses - plan->task[plan->tasks - 1].first_use);
}

static void plan_message(oc_plan *plan, oc_block *block, int rank, oc_access access)
{
    oc_core *core = plan->core;
    int *count;

    oc_plan_task(plan, NULL, NULL, rank);
    oc_plan_use(plan, block, access);
    if (!plan->status && !plan->tags) plan->status = OC_NEW(core, plan->tags, oc_ranks(core));
    if (plan->status) return;
    count = &plan->tags[rank][access == OC_READ];
    if (*count > core->ranks.transport->last_tag - OC_TAG_PLAN)
        plan->status =
            oc_fail(core, OUTCORE_EIO, "a plan has more messages than the network has tags");
    plan->task[plan->tasks - 1].tag = OC_TAG_PLAN + (*count)++;
    plan->messages++;
}

void oc_plan_send(oc_plan *plan, oc_block *block, int rank)
{
    plan_message(plan, block, rank, OC_READ);
}

void oc_plan_receive(oc_plan *plan, oc_block *block, int rank)
{
    plan_message(plan, block, rank, OC_WRITE);
}

void oc_plan_move(oc_plan *plan, oc_block *block, int from, int to)
{
    if (from == to) return;
    if (from == oc_rank(plan->core)) oc_plan_send(plan, block, to);
    if (to == oc_rank(plan->core)) oc_plan_receive(plan, block, from);
}

static bool runs_here(const oc_plan *plan)
{
    return !plan->pending.is_open || plan->pending.rank == oc_rank(plan->core);
}

void oc_plan_workspace(oc_plan *plan, int64_t bytes)
{
    if (runs_here(plan)) plan->workspace = oc_max(plan->workspace, bytes);
}

void oc_plan_flops(oc_plan *plan, double flops, bool redundant)
{
    if (runs_here(plan)) oc_count_flops(plan->core, flops, redundant);
}

void oc_plan_affinity(oc_plan *plan, int thread)
{
    oc_plan_settle(plan);
    plan->affinity = thread;
    plan->last_affinity = (int)oc_max(plan->last_affinity, thread);
}

void oc_plan_flush_subnormals(oc_plan *plan)
{
    plan->flushes_subnormals = true;
}

void oc_plan_lookahead(oc_plan *plan, int64_t tasks)
{
    plan->lookahead = tasks;
}

oc_block *oc_plan_temporary(oc_plan *plan, int64_t bytes, oc_role role)
{
    oc_block *block = NULL;

    if (!plan->status)
        plan->status = oc_grow(plan->core, &plan->temporary, &plan->temporary_capacity,
                               plan->temporaries + 1, sizeof(oc_block *));
    if (!plan->status) plan->status = oc_block_create(plan->core, bytes, role, &block);
    if (plan->status) return NULL;
    block->temporary = true;
    return plan->temporary[plan->temporaries++] = block;
}

outcore_status oc_plan_finish(oc_plan **plan)
{
    outcore_status status = oc_plan_run(*plan);

    oc_plan_destroy(plan);
    return status;
}

/* ---- Analysis ---- */

enum { WRITER, USER, NOBODY = -1 };

static void clear_marks(const oc_plan *plan, int mark)
{
    for (int64_t u = 0; u < plan->uses; u++)
        if (plan->use[u].block) plan->use[u].block->mark[mark] = NOBODY;
}

/* A task may name a block twice. It is the first use that decides whether to read it in. */
static void merge_repeated_uses(oc_plan *plan)
{
    clear_marks(plan, USER);
    for (int64_t t = 0; t < plan->tasks; t++)
        for (int64_t u = plan->task[t].first_use; u < plan->task[t + 1].first_use; u++) {
            oc_block *block = plan->use[u].block;
            if (!block) continue;
            if (block->mark[USER] < plan->task[t].first_use) block->mark[USER] = u;
            plan->use[block->mark[USER]].access |= plan->use[u].access;
        }
}

/* The first pass counts followers, and the second fills each list from its end. */
static void order_pair(oc_plan *plan, int64_t leader, int64_t follower)
{
    if (leader == follower || leader == NOBODY || follower == NOBODY) return;
    if (plan->follower) {
        plan->follower[--plan->task[leader].first_follower] = (int32_t)follower;
        plan->task[follower].leaders++;
    } else {
        plan->task[leader].first_follower++;
    }
}

/* Every use follows the block's previous writer, and a read precedes its next writer. */
static void order_tasks(oc_plan *plan)
{
    clear_marks(plan, WRITER);
    for (int64_t t = 0; t < plan->tasks; t++)
        for (int64_t u = plan->task[t].first_use; u < plan->task[t + 1].first_use; u++) {
            const oc_use *use = &plan->use[u];
            if (!use->block) continue;
            order_pair(plan, use->block->mark[WRITER], t);
            if (use->access & OC_WRITE) use->block->mark[WRITER] = t;
        }
    clear_marks(plan, WRITER);
    for (int64_t t = plan->tasks - 1; t >= 0; t--)
        for (int64_t u = plan->task[t].first_use; u < plan->task[t + 1].first_use; u++) {
            const oc_use *use = &plan->use[u];
            if (!use->block) continue;
            if (use->access & OC_WRITE)
                use->block->mark[WRITER] = t;
            else
                order_pair(plan, t, use->block->mark[WRITER]);
        }
}

/* Two executions back to back give the last use of a block a next one, as in a cyclic sweep. */
static void find_next_uses(oc_plan *plan)
{
    clear_marks(plan, USER);
    for (int64_t start = plan->tasks; start >= 0; start -= plan->tasks)
        for (int64_t t = plan->tasks - 1; t >= 0; t--)
            for (int64_t u = plan->task[t + 1].first_use - 1; u >= plan->task[t].first_use; u--) {
                oc_use *use = &plan->use[u];
                if (!use->block) continue;
                use->next = (int32_t)use->block->mark[USER];
                use->block->mark[USER] = start + t;
            }
}

outcore_status oc_plan_analyse(oc_plan *plan)
{
    int64_t edges = 0;

    plan->task[plan->tasks].first_use = plan->uses;
    merge_repeated_uses(plan);
    order_tasks(plan);
    for (int64_t t = 0; t <= plan->tasks; t++)
        plan->task[t].first_follower = edges += plan->task[t].first_follower;
    OC_TRY(plan->status = OC_NEW(plan->core, plan->follower, edges));
    order_tasks(plan);
    find_next_uses(plan);
    plan->analysed = true;
    return OUTCORE_OK;
}
