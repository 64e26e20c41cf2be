/* schedule.h: a plan's tasks and what follows from their order. */
#ifndef OC_SCHEDULE_H
#define OC_SCHEDULE_H

#include "ooc/internal.h"

typedef struct {
    oc_block *block;
    int32_t next; /* the task that uses the block next; past the end, that of a second execution */
    oc_access access;
} oc_use;

typedef struct {
    oc_heap_node ready;         /* first, so that a node of the ready heap is its task */
    oc_task_function *function; /* NULL for a message, whose item is its rank */
    void *context;
    int64_t item;
    int tag;
    int64_t first_use, first_follower; /* each list ends where the next task's begins */
    int32_t leaders;                   /* the tasks that must finish before it */

    /* During an execution. */
    int32_t awaited; /* unfinished leaders, and one more until its blocks have arrived */
    int64_t admitted;
    oc_sending *sending;
    oc_sending *announcing; /* the length of an elastic block */
    int affinity;
    bool done;
} oc_entry;

/* A task of a shared plan, until all its uses are known. */
typedef struct {
    bool is_open;
    int rank;
    oc_entry task;
    oc_use *use;
    int64_t uses, use_capacity;
} oc_pending_task;

typedef struct {
    int rank;
    int64_t earlier; /* another copy of the same block, or -1 */
} oc_copy;

struct oc_plan {
    oc_core *core;
    outcore_status status;
    int affinity, last_affinity;
    bool analysed, flushes_subnormals;

    oc_entry *task; /* one more than `tasks`, to end the lists */
    int64_t tasks, task_capacity;
    oc_use *use;
    int64_t uses, use_capacity;
    int32_t *follower;
    oc_block **temporary;
    int64_t temporaries, temporary_capacity;

    int64_t workspace, lookahead, most_uses;
    int64_t messages;
    int (*tags)[2]; /* by rank: the messages so far from it and to it */

    int64_t serial; /* from 1 */
    oc_pending_task pending;
    oc_copy *copy;
    int64_t copies, copy_capacity;
};

/* Starts, tests or receives a message, as is due. True once it is over. */
bool oc_tend_message(const oc_plan *plan, oc_entry *task, outcore_status *failure);

/* Turns the pending task, if there is one, into a task and messages. */
void oc_plan_settle(oc_plan *plan);

/* Finds each task's leaders and followers, and each use's next. */
outcore_status oc_plan_analyse(oc_plan *plan);

#endif
