/* borders.c: the rows of each front. Row i lies in the borders along the paths from the fronts of
 * its earlier neighbours up to its own. Taking the rows in order leaves every border sorted. */
#include "lib/direct/analysis.h"
#include "ooc/watch.h"

typedef struct {
    int32_t length; /* of the border so far */
    int32_t end;    /* no row before this is missing from the front */
} progress;

typedef struct {
    oc_analysis *a;
    int32_t *vertex, *front_of; /* by position */
    progress *progress;
} tracing;

/* Where row i is in a front, or is about to be. */
static int32_t index_in(const tracing *t, int32_t f, int32_t i)
{
    const oc_front *front = &t->a->front[f];

    if (i < front->first + front->pivots) return i - front->first;
    return front->pivots + t->progress[f].length - (i < t->progress[f].end);
}

static void climb(const tracing *t, int32_t f, int32_t i)
{
    for (; t->progress[f].end <= i; f = t->a->front[f].parent) {
        int64_t p = t->a->front[f].at + t->progress[f].length++;

        t->progress[f].end = i + 1;
        if (!t->a->row) continue;
        t->a->row[p] = i;
        t->a->relative[p] = index_in(t, t->a->front[f].parent, i);
    }
}

static outcore_status trace_rows(const oc_graph *graph, const tracing *t)
{
    const oc_analysis *a = t->a;

    for (int32_t v = 0; v < a->rows; v++)
        t->vertex[a->position[v]] = v;
    for (int32_t f = 0; f < a->fronts; f++)
        t->progress[f].end = a->front[f].first + a->front[f].pivots;
    oc_fronts_of_pivots(a, t->front_of);
    for (int32_t i = 0; i < a->rows; i++) {
        OC_TRY(oc_watch_step(a->core, i, a->rows));
        for (int32_t p = graph->start[t->vertex[i]]; p < graph->start[t->vertex[i] + 1]; p++) {
            int32_t j = a->position[graph->neighbour[p]];
            if (j < i) climb(t, t->front_of[j], i);
        }
    }
    return OUTCORE_OK;
}

outcore_status oc_find_borders(const oc_graph *graph, oc_analysis *analysis)
{
    oc_core *core = analysis->core;
    tracing t = {.a = analysis};
    int64_t bytes = 8 * (analysis->borders + analysis->rows + analysis->fronts);
    outcore_status status;

    oc_budget_suggest(core, oc_core_usage(core).held + oc_budget_floor(analysis->rows) + bytes);
    status = OC_NEW(core, t.vertex, analysis->rows);
    if (!status) status = OC_NEW(core, t.front_of, analysis->rows);
    if (!status) status = OC_NEW(core, t.progress, analysis->fronts);
    if (!status) status = trace_rows(graph, &t);
    for (int32_t f = 0; !status && f < analysis->fronts; f++) {
        oc_front *front = &analysis->front[f];

        front->at = analysis->borders;
        analysis->borders += front->border = t.progress[f].length;
        analysis->entries += front->pivots * (front->pivots + 2 * (int64_t)front->border);
        analysis->flops += oc_front_flops(front->pivots, front->border);
        t.progress[f].length = 0;
    }
    if (!status) status = OC_NEW(core, analysis->row, analysis->borders);
    if (!status) status = OC_NEW(core, analysis->relative, analysis->borders);
    if (!status) status = trace_rows(graph, &t);
    oc_free(core, t.vertex);
    oc_free(core, t.front_of);
    oc_free(core, t.progress);
    return status;
}
