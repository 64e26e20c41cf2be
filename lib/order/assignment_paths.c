/* assignment_paths.c: Dijkstra's search over alternating paths, whose lengths are sums of slacks.
 * From a column, a path goes to its matched row for nothing, and on to any column of that row. */
#include "lib/order/assignment.h"
#include "ooc/watch.h"

#define FAR INT64_MAX
#define DEAD_END INT64_MIN

enum { SHORT_SEARCH = 256, LONE_EFFORT = 4, FEW_ROWS = 4, OFFERS_BETWEEN_POLLS = 1 << 14 };

typedef struct {
    int64_t distance;
    int32_t from; /* the column before it on the path, or ~i if the path starts here, at row i */
    union {
        int32_t place; /* in the heap */
        int32_t root;  /* once it is settled: the row where its path starts */
    };
} label;

/* A reached column waits in the heap until its distance is known to be least, and is then settled.
 * One that is as near as the latest to be settled skips the heap, so a plateau is searched breadth
 * first. The two share an array, from its opposite ends. */
typedef struct {
    oc_assignment *a;
    label *label;
    int32_t *heap;
    int32_t waiting, settled, visited; /* the last are settled columns that have had their turn */
    int64_t radius;                    /* the distance of the latest to be settled */
    bool exhaustive;                   /* free columns are treated like others, and bound nothing */
    int32_t goal, goal_from;           /* the nearest free column so far */
    int64_t bound;                     /* and its distance */
    int64_t offers;                    /* seen since the last poll */
} search;

static outcore_status search_open(oc_assignment *a, search *s)
{
    *s = (search){.a = a};
    OC_TRY(OC_NEW(a->core, s->label, a->n));
    OC_TRY(OC_NEW(a->core, s->heap, a->n));
    for (int32_t j = 0; j < a->n; j++)
        s->label[j].distance = FAR;
    return OUTCORE_OK;
}

static int32_t *settled_at(const search *s, int32_t k)
{
    return &s->heap[s->a->n - 1 - k];
}

static void search_reset(search *s, bool exhaustive)
{
    while (s->waiting)
        s->label[s->heap[--s->waiting]].distance = FAR;
    while (s->settled)
        s->label[*settled_at(s, --s->settled)].distance = FAR;
    s->visited = 0;
    s->radius = 0;
    s->exhaustive = exhaustive;
    s->goal = OC_UNMATCHED;
    s->bound = FAR;
}

static void search_close(search *s)
{
    oc_offers_release(s->a->offers);
    oc_free(s->a->core, s->label);
    oc_free(s->a->core, s->heap);
}

/* ---- The heap ---- */

static int64_t distance_at(const search *s, int64_t place)
{
    return s->label[s->heap[place]].distance;
}

static void put(search *s, int64_t place, int32_t j)
{
    s->heap[place] = j;
    s->label[j].place = (int32_t)place;
}

static void sift_up(search *s, int64_t place, int32_t j)
{
    int64_t distance = s->label[j].distance;

    for (; place && distance < distance_at(s, (place - 1) / 2); place = (place - 1) / 2)
        put(s, place, s->heap[(place - 1) / 2]);
    put(s, place, j);
}

static void take_out(search *s, int64_t hole)
{
    if (hole == --s->waiting) return;
    for (int64_t child = 2 * hole + 1; child < s->waiting; hole = child, child = 2 * child + 1) {
        child += child + 1 < s->waiting && distance_at(s, child + 1) < distance_at(s, child);
        put(s, hole, s->heap[child]);
    }
    sift_up(s, hole, s->heap[s->waiting]);
}

/* ---- The search ---- */

static void settle(search *s, int32_t j)
{
    label *l = &s->label[j];

    l->root = l->from < 0 ? ~l->from : s->label[l->from].root;
    *settled_at(s, s->settled++) = j;
}

static inline void reach(search *s, int32_t j, int32_t from, int64_t distance)
{
    label *l = &s->label[j];
    bool is_new = l->distance == FAR;

    if (distance >= s->bound || distance >= l->distance) return;
    if (!s->exhaustive && s->a->row_of[j] == OC_UNMATCHED) {
        s->goal = j;
        s->goal_from = from;
        s->bound = distance;
        return;
    }
    l->distance = distance;
    l->from = from;
    if (distance == s->radius) {
        if (!is_new) take_out(s, l->place);
        settle(s, j);
    } else {
        sift_up(s, is_new ? s->waiting++ : l->place, j);
    }
}

/* Goes on from a settled column through its row, or from the row ~from, which has no column. */
static outcore_status leave(search *s, int32_t from)
{
    oc_assignment *a = s->a;
    oc_offer_row row;
    int64_t u;

    OC_TRY(oc_offers_row(a->offers, from < 0 ? ~from : a->row_of[from], &row));
    if (from < 0) {
        u = oc_row_dual(a, row);
    } else {
        const oc_offer *matched = row.first;
        while (matched->column != from)
            matched++;
        u = matched->cost - a->v[from];
    }
    for (const oc_offer *offer = row.first; offer < row.end; offer++)
        reach(s, offer->column, from, s->radius + offer->cost - u - a->v[offer->column]);
    if ((s->offers += row.end - row.first) < OFFERS_BETWEEN_POLLS) return OUTCORE_OK;
    s->offers = 0;
    return oc_watch_poll(a->core, NAN);
}

/* Whether every column that is nearer than all free ones has had its turn. */
static bool is_over(const search *s)
{
    if (s->visited < s->settled) return s->radius >= s->bound;
    return !s->waiting || distance_at(s, 0) >= s->bound;
}

static int32_t next_column(search *s)
{
    if (s->visited == s->settled) {
        int32_t nearest = s->heap[0];

        s->radius = s->label[nearest].distance;
        take_out(s, 0);
        settle(s, nearest);
    }
    return *settled_at(s, s->visited++);
}

/* Gives up on reaching more than `most` columns. */
static outcore_status explore(search *s, int64_t most)
{
    while (!is_over(s) && s->waiting + s->settled <= most)
        OC_TRY(leave(s, next_column(s)));
    return OUTCORE_OK;
}

/* ---- Augmenting ---- */

/* Takes the slack out of the shortest paths up to the bound, and makes none negative. */
static void tighten_paths(const search *s)
{
    for (int32_t k = 0; k < s->settled; k++) {
        int32_t j = *settled_at(s, k);

        s->a->v[j] -= oc_max(s->bound - s->label[j].distance, 0);
    }
}

static void flip_path(const search *s, int32_t j, int32_t from)
{
    for (; from >= 0; j = from, from = s->label[j].from)
        s->a->row_of[j] = s->a->row_of[from];
    s->a->row_of[j] = ~from;
    oc_stop_seeking(s->a, ~from);
}

/* The columns that the search reached lead nowhere else, so later ones are kept out of them. */
static void strand(search *s, int32_t i)
{
    if (!s->a->crowd) {
        s->a->stranded_row = i;
        s->a->crowd = s->settled + 1;
    }
    oc_stop_seeking(s->a, i);
    while (s->settled)
        s->label[*settled_at(s, --s->settled)].distance = DEAD_END;
}

/* Leaves the row seeking if its search would reach more than `most` columns. */
static outcore_status match_row(search *s, int32_t i, int64_t most)
{
    search_reset(s, false);
    OC_TRY(leave(s, ~i));
    OC_TRY(explore(s, most));
    if (!is_over(s)) return OUTCORE_OK;
    if (s->goal == OC_UNMATCHED) {
        strand(s, i);
        return OUTCORE_OK;
    }
    tighten_paths(s);
    flip_path(s, s->goal, s->goal_from);
    return OUTCORE_OK;
}

static outcore_status match_each_row(search *s, int64_t most)
{
    FOR_EACH_SEEKER (i, s->a)
        OC_TRY(match_row(s, i, most));
    return OUTCORE_OK;
}

/* One search from all seekers grows disjoint trees, until it has met as many free columns. */
static outcore_status grow_forest(search *s)
{
    int32_t unmet = s->a->seekers;
    int64_t farthest = 0;

    search_reset(s, true);
    FOR_EACH_SEEKER (i, s->a)
        OC_TRY(leave(s, ~i));
    while (unmet && !is_over(s)) {
        int32_t j = next_column(s);

        if (s->a->row_of[j] != OC_UNMATCHED) {
            OC_TRY(leave(s, j));
        } else {
            unmet--;
            farthest = s->radius;
        }
    }
    s->bound = farthest;
    return OUTCORE_OK;
}

/* Each tree keeps the first free column that it met. */
static outcore_status match_many_rows(search *s)
{
    OC_TRY(grow_forest(s));
    tighten_paths(s);
    for (int32_t k = 0; k < s->visited; k++) {
        int32_t j = *settled_at(s, k);

        if (s->a->row_of[j] == OC_UNMATCHED && oc_is_seeking(s->a, s->label[j].root))
            flip_path(s, j, s->label[j].from);
    }
    return OUTCORE_OK;
}

/* The last seekers are far from the last free columns, and would each search most of the graph.
 * So they search together, and in between each gets to itself a share of a few times that effort.
 */
static outcore_status complete(search *s)
{
    int32_t n = s->a->n, before = INT32_MAX, left;

    OC_TRY(match_each_row(s, SHORT_SEARCH));
    while ((left = s->a->seekers) > FEW_ROWS && left < before) {
        OC_TRY(match_many_rows(s));
        OC_TRY(match_each_row(s, LONE_EFFORT * (int64_t)n / left));
        before = left;
    }
    return match_each_row(s, n);
}

outcore_status oc_assignment_complete(oc_assignment *a)
{
    if (!a->seekers) return OUTCORE_OK;

    search s;
    outcore_status status = search_open(a, &s);
    if (!status) status = complete(&s);
    search_close(&s);
    return status;
}

/* ---- Other optimal duals ---- */

/* A change in v_j exceeds that of the column before it on a path by at most the slack between them,
 * so the changes are distances. Each column starts from the most that v <= 0 <= u allows it. */
static outcore_status favour_rows(search *s)
{
    oc_assignment *a = s->a;

    search_reset(s, true);
    s->radius = INT64_MIN;
    for (int32_t i = 0; i < a->n; i++) {
        oc_offer_row row;

        OC_TRY(oc_offers_row(a->offers, i, &row));
        for (const oc_offer *offer = row.first; offer < row.end; offer++)
            if (a->row_of[offer->column] == i)
                reach(s, offer->column, ~i, oc_min(offer->cost, 0) - a->v[offer->column]);
    }
    OC_TRY(explore(s, a->n));
    for (int32_t j = 0; j < a->n; j++)
        a->v[j] += s->label[j].distance;
    return OUTCORE_OK;
}

outcore_status oc_assignment_favour_rows(oc_assignment *a)
{
    search s;
    outcore_status status = search_open(a, &s);

    if (!status) status = favour_rows(&s);
    search_close(&s);
    return status;
}
