/* assignment.c: the storage of an assignment problem, and a first matching by bidding. */
#include "lib/order/assignment.h"

#include "ooc/watch.h"

/* Bidding wars can be long, and what they leave undecided the shortest paths settle. */
enum { BIDDING_PASSES = 4, LONGEST_WAR = 16 };

outcore_status oc_assignment_open(oc_core *core, int32_t n, int64_t offers, oc_assignment *a)
{
    *a = (oc_assignment){.core = core, .n = n};
    OC_TRY(OC_NEW(core, a->start, (int64_t)n + 1));
    OC_TRY(OC_NEW(core, a->offer, offers));
    OC_TRY(OC_NEW(core, a->column_of, n));
    OC_TRY(OC_NEW(core, a->row_of, n));
    OC_TRY(OC_NEW(core, a->u, n));
    return OC_NEW(core, a->v, n);
}

void oc_assignment_clear(oc_assignment *a)
{
    oc_free(a->core, a->start);
    oc_free(a->core, a->offer);
    oc_free(a->core, a->column_of);
    oc_free(a->core, a->row_of);
    oc_free(a->core, a->u);
    oc_free(a->core, a->v);
    *a = (oc_assignment){0};
}

/* u_i = min_j c_ij and v_j = min_i c_ij - u_i leave each row and column an edge without slack. */
static void reduce_costs(oc_assignment *a)
{
    for (int32_t k = 0; k < a->n; k++) {
        a->u[k] = a->v[k] = INT64_MAX;
        a->column_of[k] = a->row_of[k] = OC_UNMATCHED;
    }
    for (int32_t i = 0; i < a->n; i++) {
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++)
            a->u[i] = oc_min(a->u[i], a->offer[p].cost);
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
            int64_t *v = &a->v[a->offer[p].column];
            *v = oc_min(*v, a->offer[p].cost - a->u[i]);
        }
    }
}

/* A slack, doubled, and made odd if the column is taken: so free columns win ties. */
typedef struct {
    int64_t rank;
    int32_t column;
} choice;

static void find_two_best(const oc_assignment *a, int32_t i, choice *best, choice *second)
{
    *best = *second = (choice){INT64_MAX, OC_UNMATCHED};
    for (int64_t p = a->start[i]; p < a->start[i + 1]; p++) {
        int32_t j = a->offer[p].column;
        choice c = {2 * oc_slack(a, i, a->offer[p]) + (a->row_of[j] != OC_UNMATCHED), j};

        if (c.rank < best->rank) {
            *second = *best;
            *best = c;
        } else if (c.rank < second->rank) {
            *second = c;
        }
    }
}

/* Row i takes its best column. If that has an owner, who is returned, v_j falls until the second
 * best is as good, which sends the owner elsewhere. */
static int32_t bid(oc_assignment *a, int32_t i)
{
    choice best, second;
    int32_t owner;

    find_two_best(a, i, &best, &second);
    if (second.column != OC_UNMATCHED && best.rank == second.rank && best.rank % 2) best = second;
    owner = a->row_of[best.column];
    a->u[i] += best.rank / 2;
    if (owner != OC_UNMATCHED) {
        int64_t margin = second.column == OC_UNMATCHED ? 0 : second.rank / 2 - best.rank / 2;
        a->u[i] += margin;
        a->v[best.column] -= margin;
        a->column_of[owner] = OC_UNMATCHED;
    }
    a->column_of[i] = best.column;
    a->row_of[best.column] = i;
    return owner;
}

outcore_status oc_assignment_begin(oc_assignment *a)
{
    reduce_costs(a);
    for (int pass = 0; pass < BIDDING_PASSES; pass++)
        for (int32_t i = 0; i < a->n; i++) {
            bool can_bid = a->column_of[i] == OC_UNMATCHED && a->start[i] < a->start[i + 1];
            int32_t bidder = can_bid ? i : OC_UNMATCHED;

            OC_TRY(oc_watch_step(a->core, i, a->n));
            for (int bids = 0; bids < LONGEST_WAR && bidder != OC_UNMATCHED; bids++)
                bidder = bid(a, bidder);
        }
    return OUTCORE_OK;
}
