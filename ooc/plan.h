/* plan.h: a list of tasks that name the blocks they read and write.
 *
 * The result is that of running the tasks in order. Knowing that order, the core runs independent
 * tasks on several threads, reads blocks ahead of their tasks, evicts the block that is needed
 * latest, and drops temporaries unwritten.
 *
 * Building a plan reports no failures; oc_plan_run() returns the first one.
 */
#ifndef OC_PLAN_H
#define OC_PLAN_H

#include "ooc/block.h"

typedef struct oc_plan oc_plan;

typedef struct {
    void *context;
    int64_t item;
    void *const *data; /* the task's blocks, in the order in which it named them */
    void *workspace;   /* the thread's own; page-aligned, with arbitrary content */
} oc_task;

typedef outcore_status oc_task_function(const oc_task *task);

/* Inside a task that has named the block, another way to its data. */
void *oc_block_data(const oc_block *block);

outcore_status oc_plan_create(oc_core *core, oc_plan **out);
void oc_plan_destroy(oc_plan **plan);

/* Appends a task, which the next calls describe. */
void oc_plan_task(oc_plan *plan, oc_task_function *function, void *context, int64_t item);
/* The same for a task that runs on the given rank; it returns whether that is this one. Where all
 * ranks describe a task alike, the core sends it what other ranks have written. What a rank does
 * not hold at the end, it drops. */
bool oc_plan_task_on(oc_plan *plan, int rank, oc_task_function *function, void *context,
                     int64_t item);
/* A NULL block gives NULL data, so that optional blocks keep their places. */
void oc_plan_use(oc_plan *plan, oc_block *block, oc_access access);
/* These two count only on the rank that runs the task. */
void oc_plan_workspace(oc_plan *plan, int64_t bytes);
void oc_plan_flops(oc_plan *plan, double flops, bool redundant);

/* Tasks that move a whole block to or from another rank, while other tasks go on. Between two
 * ranks, the k-th send of a plan meets the k-th receive, into a block of the same size. All ranks
 * list them in an order that one process doing all the work could follow. */
void oc_plan_send(oc_plan *plan, oc_block *block, int rank);
void oc_plan_receive(oc_plan *plan, oc_block *block, int rank);
/* Whichever of the two is this rank's share in moving a block, if any. */
void oc_plan_move(oc_plan *plan, oc_block *block, int from, int to);

/* Names the thread that should take the tasks which follow, so that tasks which share blocks also
 * share a processor's cache. Another takes them only when it is idle. */
void oc_plan_affinity(oc_plan *plan, int thread);

/* How far beyond the oldest unfinished task the core must look to find work for every thread. */
void oc_plan_lookahead(oc_plan *plan, int64_t tasks);

/* Has every task take subnormal numbers for zero. */
void oc_plan_flush_subnormals(oc_plan *plan);

/* A block that belongs to the plan and lives from its first use to its last. */
oc_block *oc_plan_temporary(oc_plan *plan, int64_t bytes, oc_role role);

/* Lets a plan drop a block after its last use, as it does a temporary. */
void oc_block_expire(oc_block *block);

/* Lets the task that writes a temporary trim it, though other ranks read it: it then travels at its
 * true length, behind a message with that. All ranks say so alike, and the plan runs once. */
void oc_block_make_elastic(oc_block *block);

/* From now on the plans of so many computations alternate, so more of them pass a block over before
 * it counts as unwanted. */
void oc_plans_take_turns(oc_core *core, int64_t computations);

/* A plan may run any number of times. */
outcore_status oc_plan_run(oc_plan *plan);
/* Runs the plan once and destroys it. */
outcore_status oc_plan_finish(oc_plan **plan);

/* Between these two calls plans are walked instead of run: the ledger and the usage record what
 * would move, while no task runs and no contents change. Blocks cannot be fetched meanwhile, and
 * those made meanwhile are destroyed before the end. */
void oc_dry_run_begin(oc_core *core);
void oc_dry_run_end(oc_core *core);
bool oc_is_dry_run(const oc_core *core);

#endif
