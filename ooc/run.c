/* run.c: running a plan, or rehearsing it.
 *
 * Tasks are staged in the plan's order: their blocks are pinned, room is made by evicting the idle
 * block that is needed latest, and reads are started. A staged task is ready once its blocks have
 * arrived and its leaders are done. Each worker stages when it can, then takes the earliest ready
 * task of its lane, or else of any. The first worker, which is the coordinator, also tends the
 * messages.
 *
 *     0 <= oldest <= arrived <= staged <= tasks
 */
#include <string.h>

#include "ooc/backoff.h"
#include "ooc/schedule.h"
#include "ooc/stash.h"

enum {
    STAGING_BURST = 32,
    SPINS = 4000,
    SPINS_BETWEEN_POLLS = 16,
    POLLED = 12,
    MOST_LETTERS = 256
};

/* A problem of so few bytes gets help only with a plan that has run for so many nanoseconds. */
enum { SMALL_PROBLEM = 1 << 20, TIME_ALONE = 2000000 };

typedef struct {
    oc_plan *plan;
    oc_core *core;
    outcore_status status;

    int64_t oldest, arrived, staged;
    bool pinned;     /* the next task to stage holds its pins already */
    int64_t ahead;   /* bytes admitted for unfinished tasks */
    oc_heap *ready;  /* by lane */
    int64_t waiting; /* in all of those */
    int lanes;
    oc_entry **mail; /* the messages that are ready, in the plan's order */
    int64_t letters;

    int workers;
    int64_t alone_until; /* or 0 */
    oc_stash *stashes;
    int64_t workspace; /* bytes for each worker */
    char *workspaces;
    void **data;
} run;

static oc_use *first_use(const run *r, const oc_entry *task)
{
    return r->plan->use + task->first_use;
}

static oc_use *end_of_uses(const run *r, const oc_entry *task)
{
    return r->plan->use + task[1].first_use;
}

#define FOR_EACH_BLOCK(use, r, task)                                                               \
    for (const oc_use *use = first_use(r, task); use < end_of_uses(r, task); use++)                \
        if (use->block)

/* ---- Staging ---- */

/* Staging further ahead hides the disk and feeds the workers, but displaces blocks. It may do so
 * while few reads are under way, and beyond that if the victim is not in the middle of its work. */
static bool worth_evicting(const run *r, const oc_block *victim)
{
    const oc_core *core = r->core;
    bool at_work = victim->run == core->runs && victim->idle.key < r->plan->tasks;

    if (r->staged == r->oldest) return true;
    if (!core->spilled) return false;
    if (r->ahead < oc_min((core->budget - core->held) / 8, 16 * OC_MIB)) return true;
    return !at_work && r->staged - r->oldest < oc_max(r->plan->lookahead, 2 * (int64_t)r->workers);
}

static int64_t absent_bytes(const run *r, const oc_entry *task)
{
    int64_t bytes = 0;

    FOR_EACH_BLOCK (use, r, task)
        bytes += use->block->is.resident ? 0 : use->block->padded;
    return bytes;
}

/* False if the next task must wait for room, or something has failed. */
static bool stage_next(run *r)
{
    oc_core *core = r->core;
    oc_entry *task = &r->plan->task[r->staged];
    oc_block *victim;
    int64_t bytes;

    if (!r->pinned) {
        FOR_EACH_BLOCK (use, r, task)
            oc_cache_pin(use->block);
        r->pinned = true;
    }
    bytes = absent_bytes(r, task);
    while (bytes > 0 && oc_cache_is_tight(core, bytes) && (victim = oc_cache_victim(core)) &&
           worth_evicting(r, victim))
        if ((r->status = oc_cache_evict(victim))) return false;
    if (oc_room(core) < bytes) {
        if (r->staged == r->oldest && core->movers.unfinished == 0)
            r->status = oc_over_budget(core, bytes);
        return false;
    }
    FOR_EACH_BLOCK (use, r, task) {
        if ((r->status = oc_cache_admit(use->block, use->access))) return false;
        oc_ledger_touch(use->block, use->access);
        use->block->idle.key = use->next;
        use->block->run = core->runs;
    }
    r->ahead += task->admitted = bytes;
    r->pinned = false;
    r->staged++;
    return true;
}

static void post(run *r, oc_entry *task)
{
    int64_t at = r->letters++;

    for (; at > 0 && r->mail[at - 1] > task; at--)
        r->mail[at] = r->mail[at - 1];
    r->mail[at] = task;
}

static void one_less_awaited(run *r, oc_entry *task)
{
    if (--task->awaited > 0) return;
    if (task->function) {
        oc_heap_push(&r->ready[task->lane], &task->ready);
        r->waiting++;
    } else {
        post(r, task);
        oc_announce(r->core);
    }
}

static bool has_arrived(const run *r, const oc_entry *task)
{
    FOR_EACH_BLOCK (use, r, task)
        if (use->block->transit) return false;
    return true;
}

/* With everything in memory there is no disk to keep busy, so the lock is let go early. */
static void advance(run *r, int lane)
{
    int64_t enough = r->staged + (r->core->rehearsing ? 0 : STAGING_BURST);

    if (!r->status) r->status = oc_movers_check(r->core);
    do {
        while (!r->status && r->arrived < r->staged && has_arrived(r, &r->plan->task[r->arrived]))
            one_less_awaited(r, &r->plan->task[r->arrived++]);
        if (!r->core->spilled && r->staged >= enough && r->ready[lane].count > 0) return;
        if (r->letters >= MOST_LETTERS && r->waiting > 0) return;
    } while (!r->status && r->staged < r->plan->tasks && stage_next(r));
}

/* ---- Working ---- */

static oc_entry *take_task(run *r, int lane)
{
    oc_entry *task = (oc_entry *)oc_heap_top(&r->ready[lane]);

    for (int other = 0; r->ready[lane].count == 0 && other < r->lanes; other++) {
        oc_entry *top = (oc_entry *)oc_heap_top(&r->ready[other]);
        if (top && (!task || top < task)) task = top;
    }
    if (!task) return NULL;
    oc_heap_remove(&r->ready[task->lane], &task->ready);
    r->waiting--;
    return task;
}

/* `stash` may be NULL. */
static void let_go(run *r, const oc_entry *task, oc_stash *stash)
{
    FOR_EACH_BLOCK (use, r, task) {
        oc_block *block = use->block;
        bool is_copy = block->holder != OC_NO_RANK && block->holder != oc_rank(r->core);
        bool dead = (block->temporary || is_copy) && block->idle.key >= r->plan->tasks;
        oc_cache_unpin(block);
        if (!dead || block->pins > 0 || block->transit) continue;
        if (stash && r->lanes > 1) oc_stash_put(stash, block);
        oc_cache_discard(block);
    }
}

static void retire(run *r, oc_entry *task, oc_stash *stash)
{
    const oc_plan *plan = r->plan;

    let_go(r, task, stash);
    task->done = true;
    r->ahead -= task->admitted;
    while (r->oldest < r->staged && plan->task[r->oldest].done)
        r->oldest++;
    for (int64_t f = task->first_follower; f < task[1].first_follower; f++)
        one_less_awaited(r, &plan->task[plan->follower[f]]);
}

static outcore_status perform(run *r, const oc_entry *task, int worker)
{
    oc_core *core = r->core;
    void **data = r->data + worker * r->plan->most_uses, **next = data;
    char *workspace = r->workspaces + worker * r->workspace;
    outcore_status status;

    for (const oc_use *use = first_use(r, task); use < end_of_uses(r, task); use++) {
        if (use->block && use->block->temporary && use->access == OC_WRITE)
            oc_stash_take(&r->stashes[worker], use->block);
        if (use->block) OC_TRY(oc_cache_open(use->block, use->access));
        *next++ = use->block ? use->block->data : NULL;
    }
    if (core->rehearsing) {
        core->peak = oc_max(core->peak, core->held + core->resident);
        return OUTCORE_OK;
    }
    oc_unlock(core);
    status = task->function(&(oc_task){task->context, task->item, data, workspace});
    oc_lock(core);
    return status;
}

/* Starts, tests or receives a message, as is due. True once it is over. */
static bool tend_message(run *r, oc_entry *task)
{
    oc_transport *t = r->core->ranks.transport;
    const oc_use *use = first_use(r, task);
    oc_block *block = use->block;
    int rank = (int)task->item;
    bool real = !r->core->rehearsing, outgoing = use->access == OC_READ;

    if (task->sending) return t->has_gone(t, task->sending);
    if (real && !outgoing && t->peek(t, rank, task->tag) == OC_NO_RANK) return false;
    if ((r->status = oc_cache_open(block, use->access))) return false;
    oc_ledger_network(r->core, block->role, outgoing ? OC_LEAVING : OC_ARRIVING, block->bytes);
    if (real && outgoing &&
        !(task->sending = t->send(t, rank, task->tag, block->data, block->bytes)))
        r->status = oc_out_of_memory(r->core);
    if (real && !outgoing) t->receive(t, rank, task->tag, block->data, block->bytes);
    return !real || !outgoing;
}

/* True if any message is over. Asking the network takes time, so of the messages that only wait,
 * just the earliest few are asked after. Tending one may post others, further on in the list. */
static bool tend_mail(run *r)
{
    bool any = false;

    for (int64_t k = 0, polled = 0; k < r->letters && !r->status; k++) {
        oc_entry *task = r->mail[k];
        bool is_unsent = first_use(r, task)->access == OC_READ && !task->sending;

        if ((!is_unsent && polled++ >= POLLED) || !tend_message(r, task)) continue;
        memmove(r->mail + k, r->mail + k + 1, (size_t)(--r->letters - k) * sizeof(oc_entry *));
        retire(r, task, NULL);
        k--;
        any = true;
    }
    return any;
}

static void idle(oc_core *core)
{
    unsigned seen = core->changes;

    if (oc_may_spin(core)) {
        oc_unlock(core);
        for (int spin = 0; spin < SPINS && core->changes == seen; spin++)
            oc_relax();
        oc_lock(core);
    }
    if (core->changes == seen) oc_await(core);
}

/* A nap ends early if another worker has news. */
static void await_mail(run *r, oc_backoff *wait)
{
    oc_core *core = r->core;
    long nap = oc_backoff_nap(wait);

    if ((r->status = oc_ranks_check(core))) return;
    if (nap > 0) {
        int64_t end = oc_nanoseconds() + nap;
        struct timespec until = {.tv_sec = end / OC_SECOND, .tv_nsec = end % OC_SECOND};
        pthread_cond_timedwait(&core->changed, &core->lock, &until);
        return;
    }
    oc_unlock(core);
    for (int spin = 0; spin < SPINS_BETWEEN_POLLS; spin++)
        oc_relax();
    oc_lock(core);
}

static void tell_watcher(run *r)
{
    double share = (double)r->oldest / (double)r->plan->tasks;
    outcore_status status;

    oc_unlock(r->core);
    status = oc_watch_poll(r->core, share);
    oc_lock(r->core);
    if (!r->status) r->status = status;
}

static bool is_over(const run *r)
{
    return r->status || r->oldest == r->plan->tasks;
}

static void call_for_help(run *r)
{
    if (r->alone_until && oc_nanoseconds() < r->alone_until) return;
    r->alone_until = 0;
    oc_announce(r->core);
    oc_workers_call(r->core, r->waiting);
}

/* False if none is ready. */
static bool do_task(run *r, int worker)
{
    oc_entry *task = take_task(r, worker % r->lanes);
    outcore_status status;

    if (!task) return false;
    if (r->waiting > 0 && r->workers > 1) call_for_help(r);
    if ((status = perform(r, task, worker)) && !r->status) r->status = status;
    retire(r, task, &r->stashes[worker]);
    if (r->core->spilled) oc_stash_empty(&r->stashes[worker], r->core);
    return true;
}

static bool help(void *job, int worker)
{
    run *r = job;

    advance(r, worker % r->lanes);
    if (!is_over(r)) return do_task(r, worker);
    oc_announce(r->core);
    return false;
}

static void coordinate(run *r)
{
    oc_backoff wait = {0};

    for (advance(r, 0); !is_over(r); advance(r, 0))
        if (oc_watch_is_due(r->core))
            tell_watcher(r);
        else if (tend_mail(r) || r->status || do_task(r, 0))
            wait = (oc_backoff){0};
        else if (r->letters > 0)
            await_mail(r, &wait);
        else
            idle(r->core);
}

static void work(run *r)
{
    oc_core *core = r->core;

    oc_lock(core);
    if (!core->threads_were_asked && core->block_bytes + oc_core_usage(core).held < SMALL_PROBLEM)
        r->alone_until = oc_nanoseconds() + TIME_ALONE;
    oc_workers_open(core, help, r, core->rehearsing ? 1 : r->workers);
    coordinate(r);
    oc_workers_close(core);
    for (int worker = 0; worker < r->workers; worker++)
        oc_stash_empty(&r->stashes[worker], core);
    oc_unlock(core);
}

/* ---- A whole run ---- */

static void begin(run *r)
{
    oc_core *core = r->core;
    oc_plan *plan = r->plan;

    oc_lock(core);
    oc_movers_drain(core);
    core->runs++;
    oc_ledger_start_cold(core);
    for (int64_t t = plan->tasks - 1; t >= 0; t--) {
        oc_entry *task = &plan->task[t];
        task->ready = (oc_heap_node){.key = -t};
        task->awaited = task->leaders + 1;
        task->done = false;
        task->sending = NULL;
        FOR_EACH_BLOCK (use, r, task)
            use->block->idle.key = t;
    }
    oc_heap_rebuild(&core->idle);
    oc_unlock(core);
}

/* After a failure, tasks that were staged still hold their pins. */
static void abandon(run *r)
{
    oc_movers_drain(r->core);
    for (int64_t t = r->oldest; t < r->staged + r->pinned; t++)
        if (!r->plan->task[t].done) let_go(r, &r->plan->task[t], NULL);
    for (int64_t i = 0; i < r->plan->temporaries; i++)
        oc_cache_discard(r->plan->temporary[i]);
}

/* The plan's blocks have no known future now, and go before those that the next plan names. */
static void end(run *r)
{
    oc_core *core = r->core;

    if (r->status && r->plan->messages) oc_ranks_abandon(core, r->status);
    oc_lock(core);
    if (r->status) abandon(r);
    for (int64_t place = 1; place <= core->idle.count; place++) {
        oc_heap_node *node = core->idle.node[place];
        if (node->key < OC_TIME_SOON / 2) node->key += OC_TIME_UNPLANNED;
    }
    oc_heap_rebuild(&core->idle);
    oc_unlock(core);
}

/* The heaps share one array, which the first points to. */
static outcore_status make_heaps(run *r)
{
    r->lanes = r->plan->last_lane + 1;
    OC_TRY(OC_NEW(r->core, r->ready, r->lanes));
    OC_TRY(oc_alloc(r->core, &r->ready->node, r->plan->tasks + r->lanes, sizeof(oc_heap_node *)));
    for (int64_t t = 0; t < r->plan->tasks; t++)
        r->ready[r->plan->task[t].lane].count++;
    for (int lane = 0; lane < r->lanes; lane++) {
        if (lane + 1 < r->lanes)
            r->ready[lane + 1].node = r->ready[lane].node + r->ready[lane].count + 1;
        r->ready[lane].count = 0;
    }
    return OUTCORE_OK;
}

/* A small budget gets fewer workers rather than a failure. */
static outcore_status equip(run *r)
{
    oc_core *core = r->core;
    int64_t affordable;

    r->workspace = oc_whole_pages(r->plan->workspace + 1);
    affordable = oc_max(1, (core->budget - core->held) / 4 / r->workspace);
    r->workers = (int)oc_min(oc_min(core->threads, r->plan->tasks), affordable);
    OC_TRY(make_heaps(r));
    OC_TRY(oc_alloc(core, &r->mail, r->plan->messages, sizeof(oc_entry *)));
    OC_TRY(OC_NEW(core, r->data, r->workers * r->plan->most_uses));
    OC_TRY(OC_NEW(core, r->stashes, r->workers));
    return oc_pages_hold(core, r->workers * r->workspace, &r->workspaces);
}

outcore_status oc_plan_run(oc_plan *plan)
{
    run r = {.plan = plan, .core = plan->core};

    oc_plan_settle(plan);
    if (plan->status || plan->tasks == 0) return plan->status;
    if (!plan->analysed) OC_TRY(oc_plan_analyse(plan));
    if (!(r.status = equip(&r))) {
        begin(&r);
        work(&r);
        end(&r);
    }
    oc_pages_let_go(r.core, r.workspaces, r.workers * r.workspace);
    oc_free(r.core, r.stashes);
    oc_free(r.core, r.mail);
    oc_free(r.core, r.data);
    if (r.ready) oc_free(r.core, r.ready->node);
    oc_free(r.core, r.ready);
    return r.status;
}
