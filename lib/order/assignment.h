/* assignment.h: the sparse assignment problem, in exact integer arithmetic.
 *
 * Match each row i to a column j of its own at the least total of the costs c_ij. The proof of
 * optimality is a pair of duals whose slacks c_ij - u_i - v_j are never negative, and are zero on
 * the matched edges. So u_i = min_j c_ij - v_j, and only v is stored.
 *
 * It holds 12 bytes and a bit for each row, and 20 bytes more during a call.
 */
#ifndef OC_ASSIGNMENT_H
#define OC_ASSIGNMENT_H

#include "lib/order/offers.h"

enum { OC_UNMATCHED = -1 };

typedef struct {
    oc_core *core;
    int32_t n;
    oc_offers *offers;
    int32_t *row_of;
    int64_t *v;

    /* A bit for each row that still seeks a column. One from which no path leads to a free column
     * is stranded, and seeks no more. */
    uint64_t *seeking;
    int32_t seekers;

    /* The first row to be stranded, and how many rows it shares too few columns with, itself among
     * them; zero if none is. */
    int32_t stranded_row, crowd;
} oc_assignment;

/* Finds feasible duals, and cheaply matches most rows on edges without slack. The offers are
 * borrowed. Clear it on failure too. */
outcore_status oc_assignment_begin(oc_offers *offers, oc_assignment *a);
void oc_assignment_clear(oc_assignment *a);

/* Matches the other rows. If some are stranded, the duals mean nothing. */
outcore_status oc_assignment_complete(oc_assignment *a);

/* Moves optimal duals to those whose largest magnitude is least. The offers are A's. */
outcore_status oc_assignment_centre(const oc_matrix *A, oc_assignment *a);

/* Stranded rows get the columns that are left over. */
void oc_assignment_columns(const oc_assignment *a, int32_t *column_of);

static inline int64_t oc_row_dual(const oc_assignment *a, oc_offer_row row)
{
    int64_t u = INT64_MAX;

    for (const oc_offer *offer = row.first; offer < row.end; offer++)
        u = oc_min(u, offer->cost - a->v[offer->column]);
    return u;
}

static inline bool oc_is_seeking(const oc_assignment *a, int32_t i)
{
    return a->seeking[i / 64] >> i % 64 & 1;
}

static inline void oc_start_seeking(oc_assignment *a, int32_t i)
{
    a->seeking[i / 64] |= (uint64_t)1 << i % 64;
    a->seekers++;
}

static inline void oc_stop_seeking(oc_assignment *a, int32_t i)
{
    a->seeking[i / 64] &= ~((uint64_t)1 << i % 64);
    a->seekers--;
}

/* The first row from i on that seeks a column, or n. */
static inline int32_t oc_next_seeker(const oc_assignment *a, int64_t i)
{
    while (i < a->n && !oc_is_seeking(a, (int32_t)i))
        i = a->seeking[i / 64] ? i + 1 : (i | 63) + 1;
    return (int32_t)oc_min(i, a->n);
}

#define FOR_EACH_SEEKER(i, a)                                                                      \
    for (int32_t i = oc_next_seeker(a, 0); i < (a)->n; i = oc_next_seeker(a, i + 1))

#endif
