#include "ooc/heap.h"

static void put(oc_heap *heap, int64_t place, oc_heap_node *node)
{
    heap->node[place] = node;
    node->place = place;
}

static void rise(oc_heap *heap, int64_t place, oc_heap_node *node)
{
    for (; place > 1 && heap->node[place / 2]->key < node->key; place /= 2)
        put(heap, place, heap->node[place / 2]);
    put(heap, place, node);
}

static void sink(oc_heap *heap, int64_t place, oc_heap_node *node)
{
    for (int64_t child = 2 * place; child <= heap->count; place = child, child *= 2) {
        if (child < heap->count && heap->node[child + 1]->key > heap->node[child]->key) child++;
        if (heap->node[child]->key <= node->key) break;
        put(heap, place, heap->node[child]);
    }
    put(heap, place, node);
}

void oc_heap_push(oc_heap *heap, oc_heap_node *node)
{
    rise(heap, ++heap->count, node);
}

void oc_heap_remove(oc_heap *heap, oc_heap_node *node)
{
    oc_heap_node *last;

    if (!node->place) return;
    last = heap->node[heap->count--];
    if (last != node) (last->key > node->key ? rise : sink)(heap, node->place, last);
    node->place = 0;
}

oc_heap_node *oc_heap_top(const oc_heap *heap)
{
    return heap->count ? heap->node[1] : NULL;
}

void oc_heap_rebuild(oc_heap *heap)
{
    for (int64_t place = heap->count / 2; place >= 1; place--)
        sink(heap, place, heap->node[place]);
}
