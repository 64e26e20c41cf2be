/* assignment_search.h: shortest alternating paths, whose lengths are sums of slacks. From a column,
 * a path goes to its matched row for nothing, and on to any column of that row. */
#ifndef OC_ASSIGNMENT_SEARCH_H
#define OC_ASSIGNMENT_SEARCH_H

#include "lib/order/assignment.h"

/* The distances of a column that is not reached, and of one that no search may enter. */
#define OC_FAR INT64_MAX
#define OC_DEAD_END INT64_MIN

typedef struct {
    int64_t distance;
    int32_t from;  /* the column before it on the path, or ~i if the path starts here, at row i */
    int32_t place; /* in the heap; or the next in its window's list; or OC_IDLE if in neither */
} oc_label;

enum { OC_IDLE = -2 };

/* A reached column waits in the heap until its distance is known to be least, and is then settled.
 * The two kinds share an array, from its opposite ends. */
typedef struct {
    oc_assignment *a;
    oc_label *label;
    int32_t *heap;
    int32_t waiting, settled, visited; /* the last are settled columns that have had their turn */
    int64_t radius;                    /* the distance of the latest to be settled */
    int64_t bound;                     /* nothing so far is of interest */
    int64_t offers;                    /* seen since the last poll */

    /* From one row: the nearest free column, which has no label. Its distance is the bound. */
    int32_t goal, goal_from;

    /* From many: one window of rows is searched at a time, and the columns of the others are parked
     * in a list for each. */
    bool is_sweeping;
    int32_t window, windows, *parked;
    int32_t unmet;    /* free columns to find */
    int64_t farthest; /* bounds the distances of those that are found */
} oc_search;

/* Close it on failure too. */
outcore_status oc_search_open(oc_assignment *a, oc_search *s);
void oc_search_close(oc_search *s);

/* Settles the columns that are nearer to row i than any free one. *is_over is false if that would
 * reach more than `most` columns. */
outcore_status oc_search_from_row(oc_search *s, int32_t i, int64_t most, bool *is_over);

static inline int32_t *oc_settled(const oc_search *s, int32_t k)
{
    return &s->heap[s->a->n - 1 - k];
}

/* Labels a free column for each seeker, if so many can be reached, and all that are nearer, with
 * their paths from the nearest seeker. Another search must wait for oc_search_forget(). */
outcore_status oc_search_from_seekers(oc_search *s);
void oc_search_forget(oc_search *s);

/* With every column matched and given a distance, lowers each to the least that a path allows. */
outcore_status oc_search_from_columns(oc_search *s);

#endif
