/* heap.h: a priority queue whose members can also be removed from the middle. */
#ifndef OC_HEAP_H
#define OC_HEAP_H

#include "ooc/core.h"

/* Embedded in whatever is queued. `place` counts from 1, and is 0 outside the heap. */
typedef struct {
    int64_t key, place;
} oc_heap_node;

/* The owner provides `node`, with room for one more than all the members. */
typedef struct {
    oc_heap_node **node;
    int64_t count;
} oc_heap;

void oc_heap_push(oc_heap *heap, oc_heap_node *node);
/* Does nothing if the node is outside. */
void oc_heap_remove(oc_heap *heap, oc_heap_node *node);
/* The node with the largest key, or NULL. */
oc_heap_node *oc_heap_top(const oc_heap *heap);
/* Restores the order after keys have changed. */
void oc_heap_rebuild(oc_heap *heap);

#endif
