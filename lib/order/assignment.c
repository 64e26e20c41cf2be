/* assignment.c: the storage of an assignment problem, and a first matching by greed and bidding. */
#include "lib/order/assignment.h"

#include "ooc/watch.h"

enum {
    /* Bidding wars can be long, and what they leave undecided the shortest paths settle. */
    BIDDING_PASSES = 4,
    LONGEST_WAR = 16,

    /* With so many rows to a seeker, the searches cost less than another start. */
    ROWS_A_SEEKER = 256
};

void oc_assignment_clear(oc_assignment *a)
{
    oc_free(a->core, a->row_of);
    oc_free(a->core, a->v);
    oc_free(a->core, a->seeking);
    *a = (oc_assignment){0};
}

/* ---- Greed ---- */

/* A row takes its diagonal if that is its cheapest. With u_i = min_j c_ij, v = 0 is feasible, and
 * so is the reduced v_j = min_i c_ij - u_i, which leaves each column an edge without slack. */
static outcore_status take_diagonals(oc_assignment *a, bool reduces_columns)
{
    for (int32_t j = 0; j < a->n; j++) {
        a->v[j] = reduces_columns ? INT64_MAX : 0;
        a->row_of[j] = OC_UNMATCHED;
    }
    for (int32_t i = 0; i < a->n; i++) {
        int64_t u = INT64_MAX;
        oc_offer_row row;

        OC_TRY(oc_watch_step(a->core, i, a->n));
        OC_TRY(oc_offers_row(a->offers, i, &row));
        for (const oc_offer *offer = row.first; offer < row.end; offer++)
            u = oc_min(u, offer->cost);
        for (const oc_offer *offer = row.first; offer < row.end; offer++) {
            a->v[offer->column] = oc_min(a->v[offer->column], offer->cost - u);
            if (offer->column == i && offer->cost == u) a->row_of[i] = i;
        }
        if (a->row_of[i] != i) oc_start_seeking(a, i);
    }
    return OUTCORE_OK;
}

/* ---- Bidding ---- */

/* What decides between equal prices: a free column wins, and then one that closes a cycle of two.
 */
enum { UNPAIRED = 1, TAKEN = 2 };

typedef struct {
    int64_t price; /* c_ij - v_j */
    int32_t column, drawback;
} choice;

static bool is_better(choice a, choice b)
{
    return a.price != b.price ? a.price < b.price : a.drawback < b.drawback;
}

static void find_two_best(const oc_assignment *a, int32_t i, oc_offer_row row, choice *best,
                          choice *second)
{
    *best = *second = (choice){.price = INT64_MAX, .column = OC_UNMATCHED};
    for (const oc_offer *offer = row.first; offer < row.end; offer++) {
        int32_t j = offer->column;
        choice c = {.price = offer->cost - a->v[j], .column = j};

        if (c.price > second->price) continue;
        c.drawback = TAKEN * (a->row_of[j] != OC_UNMATCHED) + UNPAIRED * (a->row_of[i] != j);
        if (is_better(c, *best)) {
            *second = *best;
            *best = c;
        } else if (is_better(c, *second)) {
            *second = c;
        }
    }
}

/* Row i takes its best column. If that has an owner, who is returned, v_j falls until the second
 * best is as good, which sends the owner elsewhere. */
static int32_t bid(oc_assignment *a, int32_t i, oc_offer_row row)
{
    choice best, second;

    find_two_best(a, i, row, &best, &second);
    if (best.column == OC_UNMATCHED) return OC_UNMATCHED;
    if (best.price == second.price && best.drawback == TAKEN + UNPAIRED) best = second;

    int32_t owner = a->row_of[best.column];
    if (owner != OC_UNMATCHED) {
        if (second.column != OC_UNMATCHED) a->v[best.column] -= second.price - best.price;
        oc_start_seeking(a, owner);
    }
    a->row_of[best.column] = i;
    oc_stop_seeking(a, i);
    return owner;
}

static outcore_status wage_war(oc_assignment *a, int32_t bidder)
{
    for (int bids = 0; bids < LONGEST_WAR && bidder != OC_UNMATCHED; bids++) {
        oc_offer_row row;

        OC_TRY(oc_offers_row(a->offers, bidder, &row));
        bidder = bid(a, bidder, row);
    }
    return OUTCORE_OK;
}

static outcore_status let_seekers_bid(oc_assignment *a)
{
    int64_t wars = 0;

    FOR_EACH_SEEKER (i, a) {
        if (++wars % 1024 == 0) OC_TRY(oc_watch_poll(a->core, (double)i / a->n));
        OC_TRY(wage_war(a, i));
    }
    return OUTCORE_OK;
}

static outcore_status start(oc_offers *offers, bool reduces_columns, oc_assignment *a)
{
    *a = (oc_assignment){.core = offers->core, .n = offers->rows, .offers = offers};
    OC_TRY(OC_NEW(a->core, a->row_of, a->n));
    OC_TRY(OC_NEW(a->core, a->v, a->n));
    OC_TRY(OC_NEW(a->core, a->seeking, oc_ceil_div(a->n, 64)));
    OC_TRY(take_diagonals(a, reduces_columns));
    OC_TRY(let_seekers_bid(a));
    oc_offers_release(offers);
    return OUTCORE_OK;
}

/* Reducing the columns undoes their scales, and usually helps. But where entries are equal, as in
 * an incidence matrix, it breaks the ties that let a displaced row find a free column nearby. */
static outcore_status take_better_start(oc_offers *offers, oc_assignment *a)
{
    OC_TRY(start(offers, true, a));
    if (a->seekers <= a->n / ROWS_A_SEEKER) return OUTCORE_OK;

    oc_assignment reduced = *a, plain;
    outcore_status status = start(offers, false, &plain);
    bool is_plain_better = !status && plain.seekers < reduced.seekers;
    if (is_plain_better) *a = plain;
    oc_assignment_clear(is_plain_better ? &reduced : &plain);
    return status;
}

outcore_status oc_assignment_begin(oc_offers *offers, oc_assignment *a)
{
    OC_TRY(take_better_start(offers, a));
    for (int pass = 1; pass < BIDDING_PASSES; pass++)
        OC_TRY(let_seekers_bid(a));
    oc_offers_release(offers);
    return OUTCORE_OK;
}

/* ---- The result ---- */

/* For stranded rows the diagonal comes first, since it adds nothing to the factors' pattern. */
void oc_assignment_columns(const oc_assignment *a, int32_t *column_of)
{
    for (int32_t k = 0; k < a->n; k++)
        column_of[k] = a->row_of[k] == OC_UNMATCHED ? k : OC_UNMATCHED;
    for (int32_t j = 0; j < a->n; j++)
        if (a->row_of[j] != OC_UNMATCHED) column_of[a->row_of[j]] = j;
    for (int32_t i = 0, j = 0; i < a->n; i++) {
        if (column_of[i] != OC_UNMATCHED) continue;
        while (a->row_of[j] != OC_UNMATCHED || column_of[j] == j)
            j++;
        column_of[i] = j++;
    }
}
