/* run.c: running a plan, or a dry run of it.
 *
 * Tasks are issued in the plan's order: their blocks are pinned, room is made by evicting the idle
 * block that is needed latest, and reads are started. An issued task is ready once its blocks have
 * arrived and its leaders are done. Each worker issues when it can, then takes the earliest ready
 * task of its affinity, or else of any. The first worker, which is the coordinator, also tends the
 * messages.
 *
 *     0 <= oldest <= arrived <= issued <= tasks
 */
#include <string.h>

#include "ooc/backoff.h"
#include "ooc/schedule.h"
#include "ooc/stash.h"

enum { ISSUE_BURST = 32, SPINS = 4000, SPINS_BETWEEN_POLLS = 16, POLLED = 12, MOST_LETTERS = 256 };

/* A block that so many plans have passed over goes even before streamed ones. */
enum { STALE_AFTER = 12 };

/* A problem of so few bytes gets help only with a plan that has run for so many nanoseconds. */
enum { SMALL_PROBLEM = 1 << 20, TIME_ALONE = 2000000 };

typedef struct {
    oc_plan *plan;
    oc_core *core;
    outcore_status status;

    int64_t oldest, arrived, issued;
    bool uses_disk;  /* it has blocks to read, or has had to evict one that is still wanted */
    bool pinned;     /* the next task to issue holds its pins already */
    int64_t ahead;   /* bytes admitted for unfinished tasks */
    oc_heap *ready;  /* by affinity */
    int64_t waiting; /* in all of those */
    int affinities;
    oc_entry **mail; /* the messages that are ready, in the plan's order */
    int64_t letters;

    int workers;
    int64_t alone_until; /* or 0 */
    oc_stash *stashes;
    int64_t workspace; /* bytes for each worker */
    char *workspaces;
    void **data;
} execution;

static oc_use *first_use(const execution *e, const oc_entry *task)
{
    return e->plan->use + task->first_use;
}

static oc_use *end_of_uses(const execution *e, const oc_entry *task)
{
    return e->plan->use + task[1].first_use;
}

#define FOR_EACH_BLOCK(use, e, task)                                                               \
    for (const oc_use *use = first_use(e, task); use < end_of_uses(e, task); use++)                \
        if (use->block)

/* ---- Issuing ---- */

/* Issuing further ahead hides the disk and feeds the workers, but displaces blocks. It may do so
 * while few reads are under way, and beyond that if the victim is not in the middle of its work.
 * A plan that finds all its blocks in memory gives up a wanted one only when it must. */
static bool worth_evicting(const execution *e, const oc_block *victim, int64_t bytes)
{
    const oc_core *core = e->core;
    bool at_work = victim->execution == core->cache.executions && victim->idle.key < e->plan->tasks;

    if (!e->uses_disk && victim->idle.key < OC_TIME_LATER)
        return e->issued == e->oldest && oc_room(core) + core->budget.leaving < bytes;
    if (e->issued == e->oldest) return true;
    if (!core->cache.spilled) return false;
    if (e->ahead < oc_min((core->budget.limit - core->budget.held) / 8, 16 * OC_MIB)) return true;
    return !at_work && e->issued - e->oldest < oc_max(e->plan->lookahead, 2 * (int64_t)e->workers);
}

static int64_t absent_bytes(const execution *e, const oc_entry *task)
{
    int64_t bytes = 0;

    FOR_EACH_BLOCK (use, e, task)
        bytes += use->block->is.resident ? 0 : use->block->padded;
    return bytes;
}

/* Streamed blocks go first, the latest first: they cost no write, and a fixed share of them stays.
 */
static int64_t key_after(const oc_use *use)
{
    return use->next + (use->access == OC_READ_LAST     ? OC_TIME_LATER
                        : use->access == OC_READ_STREAM ? OC_TIME_STREAMED
                                                        : 0);
}

/* False if the next task must wait for room, or something has failed. */
static bool issue_next(execution *e)
{
    oc_core *core = e->core;
    oc_entry *task = &e->plan->task[e->issued];
    oc_block *victim;
    int64_t bytes;

    if (!e->pinned) {
        FOR_EACH_BLOCK (use, e, task)
            oc_cache_pin(use->block);
        e->pinned = true;
    }
    bytes = absent_bytes(e, task);
    while (bytes > 0 && oc_cache_is_tight(core, bytes) && (victim = oc_cache_victim(core)) &&
           worth_evicting(e, victim, bytes)) {
        e->uses_disk |= victim->idle.key < OC_TIME_LATER;
        if ((e->status = oc_cache_evict(victim))) return false;
    }
    if (oc_room(core) < bytes) {
        if (e->issued == e->oldest && core->movers.unfinished == 0)
            e->status = oc_over_budget(core, bytes);
        return false;
    }
    FOR_EACH_BLOCK (use, e, task) {
        if ((e->status = oc_cache_admit(use->block, use->access))) return false;
        oc_ledger_touch(use->block, use->access);
        use->block->idle.key = key_after(use);
        use->block->execution = core->cache.executions;
    }
    OC_ASSERT(oc_room(core) >= 0);
    e->ahead += task->admitted = bytes;
    e->pinned = false;
    e->issued++;
    return true;
}

static void post(execution *e, oc_entry *task)
{
    int64_t at = e->letters++;

    for (; at > 0 && e->mail[at - 1] > task; at--)
        e->mail[at] = e->mail[at - 1];
    e->mail[at] = task;
}

static void one_less_awaited(execution *e, oc_entry *task)
{
    if (--task->awaited > 0) return;
    if (task->function) {
        oc_heap_push(&e->ready[task->affinity], &task->ready);
        e->waiting++;
    } else {
        post(e, task);
        oc_announce(e->core);
    }
}

static bool has_arrived(const execution *e, const oc_entry *task)
{
    FOR_EACH_BLOCK (use, e, task)
        if (use->block->transit) return false;
    return true;
}

/* With everything in memory there is no disk to keep busy, so the lock is let go early. */
static void advance(execution *e, int affinity)
{
    int64_t enough = e->issued + (e->core->is_dry_run ? 0 : ISSUE_BURST);

    if (!e->status) e->status = oc_movers_check(e->core);
    do {
        while (!e->status && e->arrived < e->issued && has_arrived(e, &e->plan->task[e->arrived]))
            one_less_awaited(e, &e->plan->task[e->arrived++]);
        if (!e->uses_disk && e->issued >= enough && e->ready[affinity].count > 0) return;
        if (e->letters >= MOST_LETTERS && e->waiting > 0) return;
    } while (!e->status && e->issued < e->plan->tasks && issue_next(e));
}

/* ---- Working ---- */

static oc_entry *take_task(execution *e, int affinity)
{
    oc_entry *task = (oc_entry *)oc_heap_top(&e->ready[affinity]);

    for (int other = 0; e->ready[affinity].count == 0 && other < e->affinities; other++) {
        oc_entry *top = (oc_entry *)oc_heap_top(&e->ready[other]);
        if (top && (!task || top < task)) task = top;
    }
    if (!task) return NULL;
    oc_heap_remove(&e->ready[task->affinity], &task->ready);
    e->waiting--;
    return task;
}

/* `stash` may be NULL. */
static void let_go(execution *e, const oc_entry *task, oc_stash *stash)
{
    FOR_EACH_BLOCK (use, e, task) {
        oc_block *block = use->block;
        bool is_copy = block->holder != OC_NO_RANK && block->holder != oc_rank(e->core);
        bool dead = (block->temporary || is_copy) && block->idle.key >= e->plan->tasks;
        oc_cache_unpin(block);
        if (!dead || block->pins > 0 || block->transit) continue;
        if (stash && e->affinities > 1 && !e->uses_disk) oc_stash_put(stash, block);
        oc_cache_discard(block);
    }
}

static void retire(execution *e, oc_entry *task, oc_stash *stash)
{
    const oc_plan *plan = e->plan;

    OC_ASSERT(!task->done && task->awaited == 0);
    let_go(e, task, stash);
    task->done = true;
    e->ahead -= task->admitted;
    while (e->oldest < e->issued && plan->task[e->oldest].done)
        e->oldest++;
    for (int64_t f = task->first_follower; f < task[1].first_follower; f++)
        one_less_awaited(e, &plan->task[plan->follower[f]]);
}

static outcore_status perform(execution *e, const oc_entry *task, int worker)
{
    oc_core *core = e->core;
    void **data = e->data + worker * e->plan->most_uses, **next = data;
    char *workspace = e->workspaces + worker * e->workspace;
    outcore_status status;

    for (const oc_use *use = first_use(e, task); use < end_of_uses(e, task); use++) {
        if (use->block && use->block->temporary && use->access == OC_WRITE)
            oc_stash_take(&e->stashes[worker], use->block);
        if (use->block) OC_TRY(oc_cache_open(use->block, use->access));
        *next++ = use->block ? use->block->data : NULL;
    }
    if (core->is_dry_run) {
        core->budget.peak = oc_max(core->budget.peak, core->budget.held + core->budget.resident);
        return OUTCORE_OK;
    }
    oc_unlock(core);
    uint64_t mode = e->plan->flushes_subnormals ? oc_subnormals_flush() : 0;
    status = task->function(&(oc_task){task->context, task->item, data, workspace});
    if (e->plan->flushes_subnormals) oc_subnormals_restore(mode);
    oc_lock(core);
    return status;
}

/* True if any message is over. Asking the network takes time, so of the messages that only wait,
 * just the earliest few are asked after. Tending one may post others, further on in the list. */
static bool tend_mail(execution *e)
{
    bool any = false;

    for (int64_t k = 0, polled = 0; k < e->letters && !e->status; k++) {
        oc_entry *task = e->mail[k];
        bool is_unsent = first_use(e, task)->access == OC_READ && !task->sending;

        if ((!is_unsent && polled++ >= POLLED) || !oc_tend_message(e->plan, task, &e->status))
            continue;
        memmove(e->mail + k, e->mail + k + 1, (size_t)(--e->letters - k) * sizeof(oc_entry *));
        retire(e, task, NULL);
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
static void await_mail(execution *e, oc_backoff *wait)
{
    oc_core *core = e->core;
    long nap = oc_backoff_nap(wait);

    if ((e->status = oc_ranks_check(core))) return;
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

static void tell_watcher(execution *e)
{
    double share = (double)e->oldest / (double)e->plan->tasks;
    outcore_status status;

    oc_unlock(e->core);
    status = oc_watch_poll(e->core, share);
    oc_lock(e->core);
    if (!e->status) e->status = status;
}

static bool is_over(const execution *e)
{
    return e->status || e->oldest == e->plan->tasks;
}

static void call_for_help(execution *e)
{
    if (e->alone_until && oc_nanoseconds() < e->alone_until) return;
    e->alone_until = 0;
    oc_announce(e->core);
    oc_workers_call(e->core, e->waiting);
}

/* False if none is ready. */
static bool do_task(execution *e, int worker)
{
    oc_entry *task = take_task(e, worker % e->affinities);
    outcore_status status;

    if (!task) return false;
    if (e->waiting > 0 && e->workers > 1) call_for_help(e);
    if ((status = perform(e, task, worker)) && !e->status) e->status = status;
    retire(e, task, &e->stashes[worker]);
    if (e->uses_disk) oc_stash_empty(&e->stashes[worker], e->core);
    return true;
}

static bool help(void *job, int worker)
{
    execution *e = job;

    advance(e, worker % e->affinities);
    if (!is_over(e)) return do_task(e, worker);
    oc_announce(e->core);
    return false;
}

static void coordinate(execution *e)
{
    oc_backoff wait = {0};

    for (advance(e, 0); !is_over(e); advance(e, 0))
        if (oc_watch_is_due(e->core))
            tell_watcher(e);
        else if (tend_mail(e) || e->status || do_task(e, 0))
            wait = (oc_backoff){0};
        else if (e->letters > 0)
            await_mail(e, &wait);
        else
            idle(e->core);
}

static void work(execution *e)
{
    oc_core *core = e->core;

    oc_lock(core);
    if (!core->threads.were_asked &&
        core->cache.block_bytes + oc_core_usage(core).held < SMALL_PROBLEM)
        e->alone_until = oc_nanoseconds() + TIME_ALONE;
    oc_workers_open(core, help, e, core->is_dry_run ? 1 : e->workers);
    coordinate(e);
    oc_workers_close(core);
    for (int worker = 0; worker < e->workers; worker++)
        oc_stash_empty(&e->stashes[worker], core);
    oc_unlock(core);
}

/* ---- A whole execution ---- */

static void begin(execution *e)
{
    oc_core *core = e->core;
    oc_plan *plan = e->plan;

    oc_lock(core);
    oc_movers_drain(core);
    core->cache.executions++;
    oc_ledger_start_cold(core);
    for (int64_t t = plan->tasks - 1; t >= 0; t--) {
        oc_entry *task = &plan->task[t];
        task->ready = (oc_heap_node){.key = -t};
        task->awaited = task->leaders + 1;
        task->done = false;
        task->sending = task->announcing = NULL;
        FOR_EACH_BLOCK (use, e, task) {
            use->block->idle.key = t + (use->block->is_streamed ? OC_TIME_STREAMED : 0);
            e->uses_disk |=
                use->access & OC_READ && use->block->is.stored && !use->block->is.resident;
        }
    }
    oc_heap_rebuild(&core->cache.idle);
    oc_unlock(core);
}

/* After a failure, tasks that were issued still hold their pins. */
static void abandon(execution *e)
{
    oc_movers_drain(e->core);
    for (int64_t t = e->oldest; t < e->issued + e->pinned; t++)
        if (!e->plan->task[t].done) let_go(e, &e->plan->task[t], NULL);
    for (int64_t i = 0; i < e->plan->temporaries; i++)
        oc_cache_discard(e->plan->temporary[i]);
}

/* The plan's blocks have no known future now, and go before those that the next plan names. */
static void end(execution *e)
{
    oc_core *core = e->core;

    if (e->status && e->plan->messages) oc_ranks_abandon(core, e->status);
    oc_lock(core);
    if (e->status) abandon(e);
    for (int64_t place = 1; place <= core->cache.idle.count; place++) {
        oc_heap_node *node = core->cache.idle.node[place];
        bool is_stale = core->cache.executions - ((oc_block *)node)->execution >
                        STALE_AFTER * oc_max(core->cache.turns, 1);

        if (node->key < OC_TIME_SOON / 2) node->key += OC_TIME_UNPLANNED;
        if (is_stale && node->key >= OC_TIME_UNPLANNED && node->key < OC_TIME_STREAMED)
            node->key = OC_TIME_LATER;
    }
    oc_heap_rebuild(&core->cache.idle);
    oc_unlock(core);
}

/* The heaps share one array, which the first points to. */
static outcore_status make_heaps(execution *e)
{
    e->affinities = e->plan->last_affinity + 1;
    OC_TRY(OC_NEW(e->core, e->ready, e->affinities));
    OC_TRY(
        oc_alloc(e->core, &e->ready->node, e->plan->tasks + e->affinities, sizeof(oc_heap_node *)));
    for (int64_t t = 0; t < e->plan->tasks; t++)
        e->ready[e->plan->task[t].affinity].count++;
    for (int affinity = 0; affinity < e->affinities; affinity++) {
        if (affinity + 1 < e->affinities)
            e->ready[affinity + 1].node = e->ready[affinity].node + e->ready[affinity].count + 1;
        e->ready[affinity].count = 0;
    }
    return OUTCORE_OK;
}

/* A small budget gets fewer workers rather than a failure. */
static outcore_status equip(execution *e)
{
    oc_core *core = e->core;
    int64_t affordable;

    e->workspace = oc_whole_pages(e->plan->workspace + 1);
    affordable = oc_max(1, (core->budget.limit - core->budget.held) / 4 / e->workspace);
    e->workers = (int)oc_min(oc_min(core->threads.count, e->plan->tasks), affordable);
    OC_TRY(make_heaps(e));
    OC_TRY(oc_alloc(core, &e->mail, e->plan->messages, sizeof(oc_entry *)));
    OC_TRY(OC_NEW(core, e->data, e->workers * e->plan->most_uses));
    OC_TRY(OC_NEW(core, e->stashes, e->workers));
    return oc_pages_hold(core, e->workers * e->workspace, &e->workspaces);
}

void oc_plans_take_turns(oc_core *core, int64_t computations)
{
    core->cache.turns = computations;
}

outcore_status oc_plan_run(oc_plan *plan)
{
    execution e = {.plan = plan, .core = plan->core};

    oc_plan_settle(plan);
    if (plan->status || plan->tasks == 0) return plan->status;
    if (!plan->analysed) OC_TRY(oc_plan_analyse(plan));
    if (!(e.status = equip(&e))) {
        begin(&e);
        work(&e);
        end(&e);
    }
    oc_pages_let_go(e.core, e.workspaces, e.workers * e.workspace);
    oc_free(e.core, e.stashes);
    oc_free(e.core, e.mail);
    oc_free(e.core, e.data);
    if (e.ready) oc_free(e.core, e.ready->node);
    oc_free(e.core, e.ready);
    return e.status;
}
