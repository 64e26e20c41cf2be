/* elimination.c: Liu's elimination tree, and the column counts of Gilbert, Ng and Peyton. Both take
 * time nearly linear in the edges of the graph, whatever the fill. */
#include "lib/order/fill/elimination.h"

#include <string.h>

#include "ooc/watch.h"

enum { NONE = -1 };

typedef struct {
    const oc_graph *graph;
    oc_elimination *e;
    int32_t *step_of; /* the inverse of e->vertex */
    int32_t *spare[2];
} counting;

outcore_status oc_elimination_open(const oc_graph *graph, oc_elimination *e)
{
    *e = (oc_elimination){.core = graph->core, .n = graph->vertices};
    return OC_NEW(e->core, e->vertex, e->n);
}

void oc_elimination_clear(oc_elimination *e)
{
    oc_free(e->core, e->vertex);
    oc_free(e->core, e->parent);
    oc_free(e->core, e->pivots);
    oc_free(e->core, e->below);
    *e = (oc_elimination){0};
}

/* Step k adopts the roots of the subtrees that it touches. */
static outcore_status grow_tree(const counting *c)
{
    const oc_graph *g = c->graph;
    int32_t *parent = c->e->parent, *shortcut = c->spare[0];

    for (int32_t k = 0; k < g->vertices + g->halo; k++)
        c->step_of[k < g->vertices ? c->e->vertex[k] : k] = k;
    for (int32_t k = 0; k < g->vertices; k++) {
        int32_t v = c->e->vertex[k];

        OC_TRY(oc_watch_step(g->core, k, g->vertices));
        oc_prefetch_neighbours(g, c->e->vertex + k, g->vertices - k);
        parent[k] = NONE;
        shortcut[k] = k;
        for (int32_t p = g->start[v]; p < g->start[v + 1]; p++)
            for (int32_t j = c->step_of[g->neighbour[p]]; j < k;) {
                int32_t above = shortcut[j];
                shortcut[j] = k;
                if (above == j) parent[j] = k;
                j = above == j ? k : above;
            }
    }
    return OUTCORE_OK;
}

/* From the roots down, each subtree takes the end of the room that is left under its parent. */
static void rank_in_postorder(int32_t n, const int32_t *parent, int32_t *rank, int32_t *room_end)
{
    int32_t *size = rank, forest_end = n;

    for (int32_t k = 0; k < n; k++)
        size[k] = 1;
    for (int32_t k = 0; k < n; k++)
        if (parent[k] != NONE) size[parent[k]] += size[k];
    for (int32_t k = n - 1; k >= 0; k--) {
        int32_t *end = parent[k] == NONE ? &forest_end : &room_end[parent[k]], last = *end - 1;
        *end -= size[k];
        rank[k] = room_end[k] = last;
    }
}

static void renumber_in_postorder(const counting *c)
{
    oc_elimination *e = c->e;
    int32_t *rank = c->spare[0], *parent = c->spare[1];

    rank_in_postorder(e->n, e->parent, rank, c->spare[1]);
    for (int32_t k = 0; k < e->n; k++)
        parent[rank[k]] = e->parent[k] == NONE ? NONE : rank[e->parent[k]];
    memcpy(e->parent, parent, (size_t)e->n * sizeof *parent);
    for (int32_t v = 0; v < e->n; v++) {
        c->step_of[v] = rank[c->step_of[v]];
        e->vertex[c->step_of[v]] = v;
        e->pivots[c->step_of[v]] = oc_vertex_weight(c->graph, v);
    }
}

static int32_t find_root(int32_t *link, int32_t k)
{
    for (; link[k] != k; k = link[k])
        link[k] = link[link[k]];
    return k;
}

/* Left of the diagonal, row i of L is the union of the tree's paths from the earlier neighbours of
 * i up to i. Put +1 on each of these, -1 where each meets the one before it, and -1 on i: then a
 * subtree sums to 1 if its root is in the row, and otherwise to 0. The halo counts as one step
 * above all the roots. */
static outcore_status weigh_rows(const counting *c, int32_t *weight)
{
    const oc_graph *g = c->graph;
    int32_t *link = c->spare[0], *latest = c->spare[1];

    for (int32_t k = 0; k <= g->vertices + g->halo; k++)
        link[k] = latest[k] = k < g->vertices ? k : g->vertices;
    for (int32_t j = 0; j < g->vertices; j++) {
        int32_t v = c->e->vertex[j];

        OC_TRY(oc_watch_step(g->core, j, g->vertices));
        oc_prefetch_neighbours(g, c->e->vertex + j, g->vertices - j);
        for (int32_t p = g->start[v]; p < g->start[v + 1]; p++) {
            int32_t i = c->step_of[g->neighbour[p]], rows = oc_vertex_weight(g, g->neighbour[p]);

            if (i < j) continue;
            weight[j] += rows;
            weight[find_root(link, latest[i])] -= rows;
            latest[i] = j;
        }
        link[j] = c->e->parent[j] == NONE ? g->vertices : c->e->parent[j];
    }
    return OUTCORE_OK;
}

static void sum_subtrees(oc_elimination *e)
{
    for (int32_t k = 0; k < e->n; k++) {
        if (e->parent[k] != NONE) e->below[e->parent[k]] += e->below[k];
        e->entries += e->pivots[k] * (e->pivots[k] + 2.0 * e->below[k]);
        e->flops += oc_front_flops(e->pivots[k], e->below[k]);
    }
}

outcore_status oc_elimination_count(const oc_graph *graph, oc_elimination *e)
{
    counting c = {.graph = graph, .e = e};
    int64_t all = (int64_t)graph->vertices + graph->halo + 1;
    outcore_status status;

    OC_TRY(OC_NEW(e->core, e->parent, e->n));
    OC_TRY(OC_NEW(e->core, e->pivots, e->n));
    OC_TRY(OC_NEW(e->core, e->below, e->n + 1));
    OC_TRY(OC_NEW(e->core, c.step_of, 3 * all));
    c.spare[0] = c.step_of + all;
    c.spare[1] = c.spare[0] + all;
    status = grow_tree(&c);
    if (!status) renumber_in_postorder(&c);
    if (!status) status = weigh_rows(&c, e->below);
    if (!status) sum_subtrees(e);
    oc_free(e->core, c.step_of);
    return status;
}
