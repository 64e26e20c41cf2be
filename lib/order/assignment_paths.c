/* assignment_paths.c: completing a matching along shortest augmenting paths. */
#include "lib/order/assignment_search.h"

enum { SHORT_SEARCH = 256, LONE_EFFORT = 4, FEW_ROWS = 4, CLAIMED = OC_IDLE - 1 };

/* For all columns, this takes the slack out of the shortest paths up to the bound, and makes none
 * negative. */
static void tighten(const oc_search *s, int32_t j, int64_t bound)
{
    int64_t distance = s->label[j].distance;

    if (distance < bound && distance != OC_DEAD_END) s->a->v[j] -= bound - distance;
}

static void flip_path(const oc_search *s, int32_t j, int32_t from)
{
    for (; from >= 0; j = from, from = s->label[j].from)
        s->a->row_of[j] = s->a->row_of[from];
    s->a->row_of[j] = ~from;
    oc_stop_seeking(s->a, ~from);
}

/* ---- One row ---- */

/* The columns that the search reached lead nowhere else, so later ones are kept out of them. */
static void strand(oc_search *s, int32_t i)
{
    if (!s->a->crowd) {
        s->a->stranded_row = i;
        s->a->crowd = s->settled + 1;
    }
    oc_stop_seeking(s->a, i);
    while (s->settled)
        s->label[*oc_settled(s, --s->settled)].distance = OC_DEAD_END;
}

/* Leaves the row seeking if its search would reach more than `most` columns. */
static outcore_status match_row(oc_search *s, int32_t i, int64_t most)
{
    bool is_over;

    OC_TRY(oc_search_from_row(s, i, most, &is_over));
    if (!is_over) return OUTCORE_OK;
    if (s->goal == OC_UNMATCHED) {
        strand(s, i);
        return OUTCORE_OK;
    }
    for (int32_t k = 0; k < s->settled; k++)
        tighten(s, *oc_settled(s, k), s->bound);
    flip_path(s, s->goal, s->goal_from);
    return OUTCORE_OK;
}

static outcore_status match_each_row(oc_search *s, int64_t most)
{
    FOR_EACH_SEEKER (i, s->a)
        OC_TRY(match_row(s, i, most));
    return OUTCORE_OK;
}

/* ---- Many rows. A search from all seekers grows disjoint trees, and each keeps one path. ---- */

static bool is_goal(const oc_search *s, int32_t j)
{
    return s->a->row_of[j] == OC_UNMATCHED && s->label[j].distance != OC_FAR;
}

/* Whether the path to column j is the first of its tree. */
static bool claim_path(const oc_search *s, int32_t j)
{
    for (; j >= 0 && s->label[j].place != CLAIMED; j = s->label[j].from)
        s->label[j].place = CLAIMED;
    return j < 0 && oc_is_seeking(s->a, ~j);
}

static outcore_status match_many_rows(oc_search *s)
{
    int64_t bound = 0;

    OC_TRY(oc_search_from_seekers(s));
    for (int32_t j = 0; j < s->a->n; j++)
        if (is_goal(s, j) && claim_path(s, j)) {
            bound = oc_max(bound, s->label[j].distance);
            flip_path(s, j, s->label[j].from);
        }
    for (int32_t j = 0; j < s->a->n; j++)
        tighten(s, j, bound);
    oc_search_forget(s);
    return OUTCORE_OK;
}

/* The last seekers are far from the last free columns, and would each search most of the graph.
 * So they search together, and in between each gets to itself a share of a few times that effort.
 */
static outcore_status complete(oc_search *s)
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

    oc_search s;
    outcore_status status = oc_search_open(a, &s);
    if (!status) status = complete(&s);
    oc_search_close(&s);
    return status;
}
