/* assignment_search.c: Dijkstra's search, which fetches the rows that it passes through. */
#include "lib/order/assignment_search.h"

#include "ooc/watch.h"

enum { END_OF_LIST = -1, NO_WINDOW = -1, OFFERS_BETWEEN_POLLS = 1 << 14 };

static const oc_label unreached = {.distance = OC_FAR, .place = OC_IDLE};

outcore_status oc_search_open(oc_assignment *a, oc_search *s)
{
    *s = (oc_search){.a = a, .windows = ((a->n - 1) >> a->offers->window_shift) + 1};
    OC_TRY(OC_NEW(a->core, s->label, a->n));
    OC_TRY(OC_NEW(a->core, s->heap, a->n));
    OC_TRY(OC_NEW(a->core, s->parked, s->windows));
    oc_search_forget(s);
    for (int32_t w = 0; w < s->windows; w++)
        s->parked[w] = END_OF_LIST;
    return OUTCORE_OK;
}

void oc_search_close(oc_search *s)
{
    oc_offers_release(s->a->offers);
    oc_free(s->a->core, s->label);
    oc_free(s->a->core, s->heap);
    oc_free(s->a->core, s->parked);
}

void oc_search_forget(oc_search *s)
{
    for (int32_t j = 0; j < s->a->n; j++)
        if (s->label[j].distance != OC_DEAD_END) s->label[j] = unreached;
}

static void restart(oc_search *s, bool is_sweeping)
{
    while (s->waiting)
        s->label[s->heap[--s->waiting]] = unreached;
    while (s->settled)
        s->label[*oc_settled(s, --s->settled)] = unreached;
    s->visited = 0;
    s->radius = s->farthest = 0;
    s->bound = OC_FAR;
    s->goal = OC_UNMATCHED;
    s->is_sweeping = is_sweeping;
    s->window = NO_WINDOW;
    s->unmet = s->a->seekers;
}

/* ---- The heap ---- */

static int64_t distance_at(const oc_search *s, int64_t place)
{
    return s->label[s->heap[place]].distance;
}

static void put(oc_search *s, int64_t place, int32_t j)
{
    s->heap[place] = j;
    s->label[j].place = (int32_t)place;
}

static void sift_up(oc_search *s, int64_t place, int32_t j)
{
    int64_t distance = s->label[j].distance;

    for (; place && distance < distance_at(s, (place - 1) / 2); place = (place - 1) / 2)
        put(s, place, s->heap[(place - 1) / 2]);
    put(s, place, j);
}

static void take_out(oc_search *s, int64_t hole)
{
    if (hole == --s->waiting) return;
    for (int64_t child = 2 * hole + 1; child < s->waiting; hole = child, child = 2 * child + 1) {
        child += child + 1 < s->waiting && distance_at(s, child + 1) < distance_at(s, child);
        put(s, hole, s->heap[child]);
    }
    sift_up(s, hole, s->heap[s->waiting]);
}

/* ---- The search ---- */

static void settle(oc_search *s, int32_t j)
{
    if (s->label[j].place != OC_IDLE) take_out(s, s->label[j].place);
    s->label[j].place = OC_IDLE;
    *oc_settled(s, s->settled++) = j;
}

static int32_t window_of(const oc_search *s, int32_t j)
{
    return s->a->row_of[j] >> s->a->offers->window_shift;
}

static void park(oc_search *s, int32_t j)
{
    int32_t *list = &s->parked[window_of(s, j)];

    if (s->label[j].place != OC_IDLE) return;
    s->label[j].place = *list;
    *list = j;
}

static void meet_free_column(oc_search *s, int32_t j, int32_t from, int64_t distance)
{
    if (!s->is_sweeping) {
        s->goal = j;
        s->goal_from = from;
        s->bound = distance;
        return;
    }
    s->farthest = oc_max(s->farthest, distance);
    if (s->label[j].distance == OC_FAR && --s->unmet == 0) s->bound = s->farthest + 1;
    s->label[j] = (oc_label){distance, from, OC_IDLE};
}

/* A column at the radius skips the heap, so a plateau is searched breadth first. */
static void reach(oc_search *s, int32_t j, int32_t from, int64_t distance)
{
    oc_label *label = &s->label[j];

    if (s->a->row_of[j] == OC_UNMATCHED) {
        meet_free_column(s, j, from, distance);
        return;
    }
    label->distance = distance;
    label->from = from;
    if (s->is_sweeping && window_of(s, j) != s->window)
        park(s, j);
    else if (distance == s->radius)
        settle(s, j);
    else
        sift_up(s, label->place == OC_IDLE ? s->waiting++ : label->place, j);
}

/* Goes on from a settled column through its row, or from the row ~from, which has no column. */
static outcore_status leave(oc_search *s, int32_t from)
{
    const oc_assignment *a = s->a;
    const oc_label *label = s->label;
    const int64_t *v = a->v;
    oc_offer_row row;

    OC_TRY(oc_offers_row(a->offers, from < 0 ? ~from : a->row_of[from], &row));

    int64_t u = from < 0 ? oc_row_dual(a, row) : oc_cost_of(row, from) - v[from];
    int64_t offset = s->radius - u;
    for (const oc_offer *offer = row.first; offer < row.end; offer++) {
        int32_t j = offer->column;
        int64_t distance = offset + offer->cost - v[j];

        if (distance < oc_min(s->bound, label[j].distance)) reach(s, j, from, distance);
    }
    if ((s->offers += row.end - row.first) < OFFERS_BETWEEN_POLLS) return OUTCORE_OK;
    s->offers = 0;
    return oc_watch_poll(a->core, NAN);
}

/* Whether a column within the bound has yet to have its turn. */
static bool has_more(const oc_search *s)
{
    if (s->visited < s->settled) return s->radius < s->bound;
    return s->waiting && distance_at(s, 0) < s->bound;
}

static int32_t next_column(oc_search *s)
{
    if (s->visited == s->settled)
        for (s->radius = distance_at(s, 0); s->waiting && distance_at(s, 0) == s->radius;)
            settle(s, s->heap[0]);
    return *oc_settled(s, s->visited++);
}

static outcore_status explore(oc_search *s, int64_t most)
{
    while (has_more(s) && s->waiting + s->settled <= most)
        OC_TRY(leave(s, next_column(s)));
    return OUTCORE_OK;
}

outcore_status oc_search_from_row(oc_search *s, int32_t i, int64_t most, bool *is_over)
{
    restart(s, false);
    OC_TRY(leave(s, ~i));
    OC_TRY(explore(s, most));
    *is_over = !has_more(s);
    return OUTCORE_OK;
}

/* ---- Sweeps. In order of distance, a search from many sources would jump all over the pages. So
 * it finishes one window at a time, and comes back to any whose distances have since fallen. ----
 */

static outcore_status explore_window(oc_search *s)
{
    for (int32_t *list = &s->parked[s->window], j; (j = *list) != END_OF_LIST;) {
        *list = s->label[j].place;
        sift_up(s, s->waiting++, j);
    }
    OC_TRY(explore(s, s->a->n));
    while (s->waiting)
        s->label[s->heap[--s->waiting]].place = OC_IDLE;
    s->settled = s->visited = 0;
    return OUTCORE_OK;
}

static outcore_status sweep(oc_search *s)
{
    for (bool is_forward = true, was_busy = true; was_busy; is_forward = !is_forward) {
        was_busy = false;
        for (int32_t k = 0; k < s->windows; k++) {
            s->window = is_forward ? k : s->windows - 1 - k;
            was_busy |= s->parked[s->window] != END_OF_LIST;
            OC_TRY(explore_window(s));
        }
    }
    return OUTCORE_OK;
}

outcore_status oc_search_from_seekers(oc_search *s)
{
    restart(s, true);
    FOR_EACH_SEEKER (i, s->a)
        OC_TRY(leave(s, ~i));
    return sweep(s);
}

outcore_status oc_search_from_columns(oc_search *s)
{
    restart(s, true);
    for (int32_t j = 0; j < s->a->n; j++)
        park(s, j);
    return sweep(s);
}
