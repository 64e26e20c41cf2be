/* store_memory.h: the pages that hold blocks and large arrays.
 *
 * Freed pages stay mapped, since reusing a page costs far less than faulting in a new one. They are
 * unmapped when new ones would pass the limit, so fragmentation costs time but never memory.
 */
#ifndef OC_STORE_MEMORY_H
#define OC_STORE_MEMORY_H

#include <pthread.h>
#include <stdatomic.h>

#include "ooc/extents.h"

/* Rounds up to the system's pages, since nothing smaller can be given back to it. */
int64_t oc_whole_pages(int64_t bytes);

/* A thread that faults in idle pages ahead of their use. */
typedef struct {
    bool is_started;
    atomic_bool must_stop;
    pthread_t thread;
    oc_extent range;
} oc_prefaulter;

/* All zero is an empty store. Sizes are whole pages. */
typedef struct {
    oc_extents idle;
    int64_t mapped, taken;
    oc_prefaulter prefaulter;
} oc_memory_store;

/* NULL if the system has no more memory. */
void *oc_memory_take(oc_memory_store *store, int64_t bytes, int64_t limit);
/* Takes back all or the tail of what was taken. */
void oc_memory_give(oc_memory_store *store, void *pages, int64_t bytes);
/* Unmaps idle pages until at most `limit` bytes are mapped. */
void oc_memory_shrink(oc_memory_store *store, int64_t limit);
/* Maps more, if that is needed for so many idle bytes, and faults it in meanwhile, until it is told
 * to rest. It is only a hint, and does nothing near the limit. */
void oc_memory_prefault(oc_memory_store *store, int64_t bytes, int64_t limit);
void oc_memory_rest(oc_memory_store *store);
void oc_memory_close(oc_memory_store *store);

#endif
