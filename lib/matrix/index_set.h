/* index_set.h: a few of a matrix's rows or columns, numbered in their order of arrival. */
#ifndef OC_INDEX_SET_H
#define OC_INDEX_SET_H

#include <string.h>

#include "ooc/carve.h"

enum { OC_ABSENT = -1, OC_FEWEST_SLOT_BITS = 9 };

/* A hash table that grows within its room, so that a small set stays in the nearest cache. */
typedef struct {
    int32_t count, room;
    int bits;
    int64_t *member;
    int32_t *slot; /* one more than a member's place, or 0 */
} oc_index_set;

/* `room` is a power of two, at least 256. Empty the set before use. */
static inline oc_index_set oc_set_carve(oc_carver *carver, int32_t room)
{
    oc_index_set set = {.room = room};

    OC_CARVE(carver, set.member, room);
    OC_CARVE(carver, set.slot, 2 * (int64_t)room);
    return set;
}

static inline void oc_set_empty(oc_index_set *set)
{
    if (!set->slot) __builtin_unreachable();
    set->count = 0;
    set->bits = OC_FEWEST_SLOT_BITS;
    memset(set->slot, 0, sizeof *set->slot << set->bits);
}

static inline int32_t *oc_set_probe(const oc_index_set *set, int64_t index)
{
    uint64_t at = (uint64_t)index * UINT64_C(0x9e3779b97f4a7c15) >> (64 - set->bits);

    while (set->slot[at] && set->member[set->slot[at] - 1] != index)
        at = (at + 1) & (((uint64_t)1 << set->bits) - 1);
    return &set->slot[at];
}

/* Its place, or OC_ABSENT. */
static inline int32_t oc_set_find(const oc_index_set *set, int64_t index)
{
    return *oc_set_probe(set, index) - 1;
}

static inline void oc_set_spread(oc_index_set *set)
{
    memset(set->slot, 0, sizeof *set->slot << ++set->bits);
    for (int32_t k = 0; k < set->count; k++)
        *oc_set_probe(set, set->member[k]) = k + 1;
}

/* Its place, which is the last if it is new; OC_ABSENT if there is no room for it. */
static inline int32_t oc_set_add(oc_index_set *set, int64_t index)
{
    int32_t *slot = oc_set_probe(set, index);

    if (*slot || set->count == set->room) return *slot - 1;
    set->member[set->count] = index;
    *slot = ++set->count;
    if (4 * set->count > 1 << set->bits && 1 << set->bits < 2 * set->room) oc_set_spread(set);
    return set->count - 1;
}

#endif
