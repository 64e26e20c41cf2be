/* extents.h: the free ranges of an address space or a file. */
#ifndef OC_EXTENTS_H
#define OC_EXTENTS_H

#include "ooc/core.h"

/* The unit of the scratch file. The pages of memory are multiples of it. */
enum { OC_PAGE = 4096 };

typedef struct {
    int64_t start, length;
} oc_extent;

/* Ascending, and never touching. All zero is the empty set. */
typedef struct {
    oc_extent *free;
    int64_t count, capacity;
} oc_extents;

/* Cuts `length` from the tightest range that has it. False if none has. */
bool oc_extents_take(oc_extents *set, int64_t length, int64_t *start);
/* Removes at most `most` from the shortest range. The set must not be empty. */
oc_extent oc_extents_shed(oc_extents *set, int64_t most);
/* False if there was no memory to note the range. */
bool oc_extents_give(oc_extents *set, int64_t start, int64_t length);
void oc_extents_clear(oc_extents *set);

#endif
