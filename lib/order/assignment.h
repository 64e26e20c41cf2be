/* assignment.h: the sparse assignment problem, in exact integer arithmetic.
 *
 * Match each row i to a column j of its own at the least total of the costs c_ij. The proof of
 * optimality is a pair of duals whose slacks c_ij - u_i - v_j are never negative, and are zero on
 * the matched edges.
 */
#ifndef OC_ASSIGNMENT_H
#define OC_ASSIGNMENT_H

#include "ooc/core.h"

/* No path leads from a stranded row to a free column, nor will one later. */
enum { OC_UNMATCHED = -1, OC_STRANDED = -2 };

typedef struct {
    int32_t column, cost;
} oc_offer;

/* Row i has the offers from start[i] up to start[i + 1]. */
typedef struct {
    oc_core *core;
    int32_t n;
    int64_t *start;
    oc_offer *offer;
    int32_t *column_of, *row_of;
    int64_t *u, *v;

    /* The first row to be stranded, and how many rows it shares too few columns with, itself among
     * them; zero if none is. */
    int32_t stranded_row, crowd;
} oc_assignment;

/* Makes room for the caller to fill in `start` and `offer`. Clear it on failure too. */
outcore_status oc_assignment_open(oc_core *core, int32_t n, int64_t offers, oc_assignment *a);
void oc_assignment_clear(oc_assignment *a);

/* Finds feasible duals, and cheaply matches most rows on edges without slack. */
outcore_status oc_assignment_begin(oc_assignment *a);
/* Matches the other rows. If some are stranded, they get the columns that are left over, and the
 * duals mean nothing. */
outcore_status oc_assignment_complete(oc_assignment *a);
/* Replaces optimal duals by those whose largest magnitude is least. */
outcore_status oc_assignment_centre(oc_assignment *a);

/* The most memory that all of this takes. */
static inline int64_t oc_assignment_bytes(int64_t n, int64_t offers)
{
    return 104 * n + 16 * offers;
}

static inline int64_t oc_slack(const oc_assignment *a, int32_t i, oc_offer offer)
{
    return offer.cost - a->u[i] - a->v[offer.column];
}

#endif
