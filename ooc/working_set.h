/* working_set.h: blocks that stay in memory from one plan to the next, for tasks that find out what
 * they need only as they run.
 *
 * A task looks at a block without having named it. If the block is not there, the task notes that
 * and ends, and the coordinator adds it, from memory, disk or another rank alike, before the next
 * plan.
 */
#ifndef OC_WORKING_SET_H
#define OC_WORKING_SET_H

#include <stdatomic.h>

#include "ooc/block.h"

/* The caller's handle on one block. Start with zeros; it must not move while it is in a set. */
typedef struct oc_pin {
    const void *data; /* NULL outside a set */
    atomic_bool used; /* since the set last forgot that */
    oc_block *block;
    struct oc_pin *older, *newer;
} oc_pin;

/* Start with {.allowance} and the rest zero. */
typedef struct {
    int64_t allowance, bytes;
    oc_pin *oldest, *newest;
} oc_working_set;

/* These two do nothing if the pin is in already, or outside. Adding may exceed the allowance. */
outcore_status oc_working_set_add(oc_working_set *set, oc_pin *pin, oc_block *block);
void oc_working_set_remove(oc_working_set *set, oc_pin *pin);

/* Removes the oldest unused blocks while the allowance is exceeded, and then forgets the uses. */
void oc_working_set_trim(oc_working_set *set);
void oc_working_set_forget_uses(oc_working_set *set);
void oc_working_set_clear(oc_working_set *set);

/* For tasks: the block's data, or NULL. Writing only once keeps the line in every thread's cache.
 */
static inline const void *oc_pin_peek(oc_pin *pin)
{
    if (pin->data && !atomic_load_explicit(&pin->used, memory_order_relaxed))
        atomic_store_explicit(&pin->used, true, memory_order_relaxed);
    return pin->data;
}

#endif
