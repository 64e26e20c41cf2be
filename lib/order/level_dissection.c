/* level_dissection.c: George and Liu's nested dissection, whose separators are levels of a
 * breadth-first search. It is several times quicker than METIS. On regular meshes it finds the
 * slanting separators that local refinement misses, and on irregular ones it does worse. */
#include <string.h>

#include "lib/order/graph.h"
#include "ooc/watch.h"

enum { SMALLEST_CUT = 4, SMALLEST_POLLED = 256 };

/* The level of a vertex that awaits a search, and of one whose place is final. */
enum { OPEN = -1, PLACED = -2 };

typedef struct {
    const oc_graph *graph;
    const int32_t *order;
    int32_t *level, *queue;
} dissection;

/* Queues the open vertices that `root` is connected to, and returns how many there are. */
static int32_t search(const dissection *d, int32_t root, int32_t *queue)
{
    const int32_t *start = d->graph->start, *neighbour = d->graph->neighbour;
    int32_t count = 1, *level = d->level;

    queue[0] = root;
    level[root] = 0;
    for (int32_t k = 0; k < count; k++) {
        int32_t v = queue[k], next = level[v] + 1;

        for (int32_t p = start[v], end = start[v + 1]; p < end; p++)
            if (level[neighbour[p]] == OPEN) {
                level[neighbour[p]] = next;
                queue[count++] = neighbour[p];
            }
    }
    return count;
}

static void mark(const dissection *d, const int32_t *vertex, int64_t count, int32_t level)
{
    for (int64_t k = 0; k < count; k++)
        d->level[vertex[k]] = level;
}

/* Keeps the recursion logarithmic. The middle level never leaves too much on a side. */
static int64_t largest_side(int32_t count)
{
    return 4 * (int64_t)count / 5;
}

/* The level that parts the most pairs for its size. */
static oc_interval choose_level(const dissection *d, const int32_t *vertex, int32_t count)
{
    oc_interval best = {0, count};
    double best_merit = -1;

    for (int32_t first = 0, end = 0; first < count; first = end) {
        while (end < count && d->level[vertex[end]] == d->level[vertex[first]])
            end++;
        double merit = (double)first * (count - end) / (end - first);
        if (oc_max(first, count - end) <= largest_side(count) && merit > best_merit) {
            best = (oc_interval){first, end};
            best_merit = merit;
        }
    }
    return best;
}

static bool touches_next_level(const dissection *d, int32_t v)
{
    for (int32_t p = d->graph->start[v]; p < d->graph->start[v + 1]; p++)
        if (d->level[d->graph->neighbour[p]] > d->level[v]) return true;
    return false;
}

/* Moves a separator of the searched component to its end, and returns how many vertices are left.
 * Dead ends in the level stay on the near side, if that has room. */
static int32_t cut(const dissection *d, int32_t *vertex, int32_t count)
{
    oc_interval level = choose_level(d, vertex, count);
    bool has_room = level.end <= largest_side(count);
    int32_t kept = 0, taken = 0;

    for (int32_t k = 0; k < count; k++)
        if (k >= level.first && k < level.end && (!has_room || touches_next_level(d, vertex[k])))
            d->queue[taken++] = vertex[k];
        else
            vertex[kept++] = vertex[k];
    memcpy(vertex + kept, d->queue, (size_t)taken * sizeof *vertex);
    mark(d, vertex + kept, taken, PLACED);
    mark(d, vertex, kept, OPEN);
    return kept;
}

static outcore_status dissect(const dissection *d, int32_t *vertex, int32_t count);

/* The order is settled from its end. */
static double share_from(const dissection *d, const int32_t *settled)
{
    return 1 - (double)(settled - d->order) / d->graph->vertices;
}

/* The search that found the component ended at a far end of it, and the next starts there. */
static outcore_status dissect_component(const dissection *d, int32_t *vertex, int32_t count)
{
    if (count < SMALLEST_CUT) return OUTCORE_OK;
    if (count >= SMALLEST_POLLED)
        OC_TRY(oc_watch_poll(d->graph->core, share_from(d, vertex + count)));
    mark(d, vertex, count, OPEN);
    search(d, vertex[count - 1], vertex);
    return dissect(d, vertex, cut(d, vertex, count));
}

/* Orders open vertices that have no other open neighbours, a component at a time. */
static outcore_status dissect(const dissection *d, int32_t *vertex, int32_t count)
{
    for (int32_t k = 0, found = 0; found < count; k++)
        if (d->level[vertex[k]] == OPEN) found += search(d, vertex[k], d->queue + found);
    memcpy(vertex, d->queue, (size_t)count * sizeof *vertex);
    for (int32_t end = count, first = count - 1; first >= 0; first--)
        if (d->level[vertex[first]] == 0) {
            OC_TRY(dissect_component(d, vertex + first, end - first));
            end = first;
        }
    return OUTCORE_OK;
}

outcore_status oc_graph_dissect_by_levels(const oc_graph *graph, int32_t *order)
{
    dissection d = {.graph = graph, .order = order};
    outcore_status status;

    OC_TRY(OC_NEW(graph->core, d.level, 2 * (int64_t)graph->vertices));
    d.queue = d.level + graph->vertices;
    for (int32_t v = 0; v < graph->vertices; v++)
        order[v] = v;
    mark(&d, order, graph->vertices, OPEN);
    status = dissect(&d, order, graph->vertices);
    oc_free(graph->core, d.level);
    return status;
}
