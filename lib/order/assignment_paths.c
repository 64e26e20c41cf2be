/* assignment_paths.c: Dijkstra's search over alternating paths, whose lengths are sums of slacks.
 * From a column, a path goes to its matched row for nothing, and on to any column of that row. */
#include <math.h>

#include "lib/order/assignment.h"
#include "ooc/watch.h"

#define FAR INT64_MAX

enum { SHORT_SEARCH = 1000, FEW_ROWS = 4, OFFERS_BETWEEN_POLLS = 1 << 14 };

typedef struct {
    int64_t distance;
    int32_t column;
    uint32_t arrival; /* breaks ties, so that a plateau is searched breadth first */
} candidate;

typedef struct {
    int64_t distance;
    int32_t from;  /* the row before it on the path */
    int32_t place; /* in the heap */
} label;

typedef struct {
    oc_assignment *a;
    label *label;
    candidate *heap;
    int32_t *reached;
    int32_t waiting, reached_count;
    uint32_t arrivals;
    bool exhaustive; /* free columns wait in the heap like others, and bound nothing */
    int32_t goal;    /* the nearest free column so far */
    int64_t bound;   /* and its distance */
    int64_t offers;  /* seen since the last poll */
} search;

static outcore_status search_open(oc_assignment *a, search *s)
{
    *s = (search){.a = a, .goal = OC_UNMATCHED, .bound = FAR};
    OC_TRY(OC_NEW(a->core, s->label, a->n));
    OC_TRY(OC_NEW(a->core, s->heap, a->n));
    OC_TRY(OC_NEW(a->core, s->reached, a->n));
    for (int32_t j = 0; j < a->n; j++)
        s->label[j].distance = FAR;
    return OUTCORE_OK;
}

static void search_reset(search *s)
{
    while (s->reached_count)
        s->label[s->reached[--s->reached_count]].distance = FAR;
    s->waiting = 0;
    s->arrivals = 0;
    s->exhaustive = false;
    s->goal = OC_UNMATCHED;
    s->bound = FAR;
}

static void search_close(search *s)
{
    oc_free(s->a->core, s->label);
    oc_free(s->a->core, s->heap);
    oc_free(s->a->core, s->reached);
}

/* ---- The heap ---- */

static bool precedes(candidate a, candidate b)
{
    return a.distance != b.distance ? a.distance < b.distance : a.arrival < b.arrival;
}

static void put(search *s, int64_t place, candidate c)
{
    s->heap[place] = c;
    s->label[c.column].place = (int32_t)place;
}

static void sift_up(search *s, int64_t place, candidate c)
{
    for (; place && precedes(c, s->heap[(place - 1) / 2]); place = (place - 1) / 2)
        put(s, place, s->heap[(place - 1) / 2]);
    put(s, place, c);
}

static int32_t pop_nearest(search *s)
{
    int32_t nearest = s->heap[0].column;
    int64_t hole = 0;

    s->waiting--;
    for (int64_t child = 1; child < s->waiting; hole = child, child = 2 * child + 1) {
        if (child + 1 < s->waiting && precedes(s->heap[child + 1], s->heap[child])) child++;
        put(s, hole, s->heap[child]);
    }
    sift_up(s, hole, s->heap[s->waiting]);
    return nearest;
}

/* ---- The search ---- */

static void reach(search *s, int32_t j, int32_t from, int64_t distance)
{
    label *l = &s->label[j];
    bool is_new = l->distance == FAR;

    if (distance >= s->bound || distance >= l->distance) return;
    if (is_new) s->reached[s->reached_count++] = j;
    l->distance = distance;
    l->from = from;
    if (!s->exhaustive && s->a->row_of[j] == OC_UNMATCHED) {
        s->goal = j;
        s->bound = distance;
    } else {
        sift_up(s, is_new ? s->waiting++ : l->place, (candidate){distance, j, s->arrivals++});
    }
}

static outcore_status leave_row(search *s, int32_t i, int64_t distance)
{
    const oc_assignment *a = s->a;

    for (int64_t p = a->start[i]; p < a->start[i + 1]; p++)
        reach(s, a->offer[p].column, i, distance + oc_slack(a, i, a->offer[p]));
    if ((s->offers += a->start[i + 1] - a->start[i]) < OFFERS_BETWEEN_POLLS) return OUTCORE_OK;
    s->offers = 0;
    return oc_watch_poll(a->core, NAN);
}

static bool is_settled(const search *s)
{
    return !s->waiting || s->heap[0].distance >= s->bound;
}

/* Settles every column that is nearer than all free ones, unless that reaches too many. */
static outcore_status explore(search *s, int64_t most)
{
    while (!is_settled(s) && s->reached_count <= most) {
        int32_t j = pop_nearest(s);
        OC_TRY(leave_row(s, s->a->row_of[j], s->label[j].distance));
    }
    return OUTCORE_OK;
}

/* ---- Augmenting ---- */

/* Takes the slack out of the shortest paths up to the bound, and makes none negative. The rows that
 * they start from must gain the bound. */
static void tighten_paths(const search *s)
{
    oc_assignment *a = s->a;

    for (int32_t k = 0; k < s->reached_count; k++) {
        int32_t j = s->reached[k];
        int64_t lead = s->bound - s->label[j].distance;

        if (lead <= 0) continue;
        a->v[j] -= lead;
        if (a->row_of[j] != OC_UNMATCHED) a->u[a->row_of[j]] += lead;
    }
}

static void flip_path(const search *s, int32_t goal)
{
    for (int32_t j = goal; j != OC_UNMATCHED;) {
        int32_t i = s->label[j].from, given_up = s->a->column_of[i];

        s->a->column_of[i] = j;
        s->a->row_of[j] = i;
        j = given_up;
    }
}

/* The columns that the search reached lead nowhere else, so later ones are kept out of them. */
static void strand(search *s, int32_t i)
{
    if (!s->a->crowd) {
        s->a->stranded_row = i;
        s->a->crowd = s->reached_count + 1;
    }
    s->a->column_of[i] = OC_STRANDED;
    while (s->reached_count)
        s->label[s->reached[--s->reached_count]].distance = INT64_MIN;
}

/* Leaves the row free if its search would reach more than `most` columns. */
static outcore_status match_row(search *s, int32_t i, int64_t most)
{
    search_reset(s);
    OC_TRY(leave_row(s, i, 0));
    OC_TRY(explore(s, most));
    if (!is_settled(s)) return OUTCORE_OK;
    if (s->goal == OC_UNMATCHED) {
        strand(s, i);
        return OUTCORE_OK;
    }
    s->a->u[i] += s->bound;
    tighten_paths(s);
    flip_path(s, s->goal);
    return OUTCORE_OK;
}

/* One search from all free rows grows disjoint trees. Each keeps the first free column it meets. */
static outcore_status grow_forest(search *s, int32_t *root_of, int32_t *goal_of)
{
    const oc_assignment *a = s->a;
    int64_t farthest = 0, free_columns = 0; /* to find: one for each free row */

    search_reset(s);
    s->exhaustive = true;
    for (int32_t i = 0; i < a->n; i++)
        if (a->column_of[i] == OC_UNMATCHED) {
            root_of[i] = i;
            goal_of[i] = OC_UNMATCHED;
            free_columns++;
            OC_TRY(leave_row(s, i, 0));
        }
    while (s->waiting && free_columns) {
        int32_t j = pop_nearest(s), i = a->row_of[j], root = root_of[s->label[j].from];

        if (i != OC_UNMATCHED) {
            root_of[i] = root;
            OC_TRY(leave_row(s, i, s->label[j].distance));
            continue;
        }
        free_columns--;
        farthest = s->label[j].distance;
        if (goal_of[root] == OC_UNMATCHED) goal_of[root] = j;
    }
    s->bound = farthest;
    return OUTCORE_OK;
}

static outcore_status match_many_rows(search *s)
{
    oc_assignment *a = s->a;
    int32_t *root_of, *goal_of;
    outcore_status status;

    OC_TRY(OC_NEW(a->core, root_of, 2 * (int64_t)a->n));
    goal_of = root_of + a->n;
    if (!(status = grow_forest(s, root_of, goal_of))) tighten_paths(s);
    for (int32_t i = 0; !status && i < a->n; i++)
        if (a->column_of[i] == OC_UNMATCHED) {
            a->u[i] += s->bound;
            flip_path(s, goal_of[i]);
        }
    oc_free(a->core, root_of);
    return status;
}

static int32_t free_rows(const oc_assignment *a)
{
    int32_t count = 0;

    for (int32_t i = 0; i < a->n; i++)
        count += a->column_of[i] == OC_UNMATCHED;
    return count;
}

static outcore_status match_each_row(search *s, int64_t most)
{
    for (int32_t i = 0; i < s->a->n; i++)
        if (s->a->column_of[i] == OC_UNMATCHED) OC_TRY(match_row(s, i, most));
    return OUTCORE_OK;
}

/* The last free rows are far from the last free columns, and would each search most of the graph.
 * So they search together, and in between each gets a share of the same effort to itself. */
static outcore_status complete(search *s)
{
    int32_t n = s->a->n, before = INT32_MAX, left;

    OC_TRY(match_each_row(s, SHORT_SEARCH));
    while ((left = free_rows(s->a)) > FEW_ROWS && left < before) {
        OC_TRY(match_many_rows(s));
        OC_TRY(match_each_row(s, n / left));
        before = left;
    }
    return match_each_row(s, n);
}

static void pair(oc_assignment *a, int32_t i, int32_t j)
{
    a->column_of[i] = j;
    a->row_of[j] = i;
}

/* The diagonal comes first, since it adds nothing to the pattern of the factors. */
static void place_stranded_rows(oc_assignment *a)
{
    for (int32_t i = 0; i < a->n; i++)
        if (a->column_of[i] == OC_STRANDED && a->row_of[i] == OC_UNMATCHED) pair(a, i, i);
    for (int32_t i = 0, j = 0; i < a->n; i++) {
        if (a->column_of[i] != OC_STRANDED) continue;
        while (a->row_of[j] != OC_UNMATCHED)
            j++;
        pair(a, i, j);
    }
}

outcore_status oc_assignment_complete(oc_assignment *a)
{
    search s;
    outcore_status status = search_open(a, &s);

    if (!status) status = complete(&s);
    if (!status && a->crowd) place_stranded_rows(a);
    search_close(&s);
    return status;
}

/* ---- Centring ---- */

/* Moves to the greatest optimal v with v <= 0 <= u. A change in v_j exceeds that of the column
 * before it on a path by at most the slack between them, so the changes are distances. */
static outcore_status favour_rows(oc_assignment *a)
{
    search s;
    outcore_status status = search_open(a, &s);

    if (!status) {
        for (int32_t j = 0; j < a->n; j++)
            reach(&s, j, OC_UNMATCHED, oc_min(-a->v[j], a->u[a->row_of[j]]));
        status = explore(&s, a->n);
        for (int32_t j = 0; !status && j < a->n; j++) {
            a->v[j] += s.label[j].distance;
            a->u[a->row_of[j]] -= s.label[j].distance;
        }
    }
    search_close(&s);
    return status;
}

static outcore_status transpose(const oc_assignment *a, oc_assignment *t)
{
    OC_TRY(oc_assignment_open(a->core, a->n, a->start[a->n], t));
    for (int64_t p = 0; p < a->start[a->n]; p++)
        t->start[a->offer[p].column]++;
    for (int32_t j = 0; j < a->n; j++)
        t->start[j + 1] += t->start[j];
    for (int32_t i = 0; i < a->n; i++) {
        for (int64_t p = a->start[i]; p < a->start[i + 1]; p++)
            t->offer[--t->start[a->offer[p].column]] = (oc_offer){i, a->offer[p].cost};
        t->column_of[i] = a->row_of[i];
        t->row_of[i] = a->column_of[i];
        t->u[i] = a->v[i];
        t->v[i] = a->u[i];
    }
    return OUTCORE_OK;
}

/* If any optimal duals lie within [-L, L], then those that favour the rows have u in [0, 2 L] and
 * v in [-2 L, 0], those that favour the columns the reverse, and their mean lies within [-L, L].
 * Rounding u down and v up keeps the slacks from turning negative. */
outcore_status oc_assignment_centre(oc_assignment *a)
{
    oc_assignment t;
    outcore_status status = transpose(a, &t);

    if (!status) status = favour_rows(a);
    if (!status) status = favour_rows(&t);
    for (int32_t k = 0; !status && k < a->n; k++) {
        a->u[k] = (a->u[k] + t.v[k]) >> 1;
        a->v[k] = (a->v[k] + t.u[k] + 1) >> 1;
    }
    oc_assignment_clear(&t);
    return status;
}
