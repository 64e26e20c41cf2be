/* region.c: writing, reading and loading a list of edges. */
#include "lib/order/fill/region.h"

#include <string.h>

#include "ooc/watch.h"

enum { MOST_EDGES_A_BLOCK = 256 * OC_KIB / sizeof(oc_edge) };

oc_region oc_region_open(oc_core *core, int32_t vertices, int32_t halo, int64_t most_edges)
{
    return (oc_region){core, vertices, halo,
                       .edges_a_block = oc_min(most_edges + 1, MOST_EDGES_A_BLOCK)};
}

outcore_status oc_region_extend(oc_region *r)
{
    oc_region_close(r);
    OC_TRY(oc_grow(r->core, &r->block, &r->block_capacity, r->blocks + 1, sizeof(oc_block *)));
    OC_TRY(oc_block_create(r->core, r->edges_a_block * (int64_t)sizeof(oc_edge), OC_OTHER,
                           &r->block[r->blocks]));
    OC_TRY(oc_block_fetch(r->block[r->blocks++], OC_WRITE, &r->next));
    r->end = r->next + r->edges_a_block;
    return OUTCORE_OK;
}

void oc_region_close(oc_region *r)
{
    if (!r->end) return;
    memset(r->next, 0, (size_t)(r->end - r->next) * sizeof *r->next);
    oc_block_release(r->block[r->blocks - 1], OC_SOON);
    r->next = r->end = NULL;
}

void oc_region_clear(oc_region *r)
{
    for (int64_t b = 0; b < r->blocks; b++)
        oc_block_destroy(&r->block[b]);
    oc_free(r->core, r->block);
    oc_free(r->core, r->weight);
    *r = (oc_region){0};
}

static outcore_status scan(const oc_region *r, int step, oc_edges_visitor *visit, void *context)
{
    for (int64_t k = 0, b = step > 0 ? 0 : r->blocks - 1; k < r->blocks; k++, b += step) {
        const oc_edge *edge;
        outcore_status status;

        OC_TRY(oc_watch_poll(r->core, (double)k / (double)r->blocks));
        OC_TRY(oc_block_fetch(r->block[b], OC_READ, &edge));
        if (k + 1 < r->blocks) oc_block_prefetch(r->block[b + step]);
        status = visit(context, edge, oc_min(r->edges_a_block, r->edges - b * r->edges_a_block));
        oc_block_release(r->block[b], OC_SOON);
        OC_TRY(status);
    }
    return OUTCORE_OK;
}

outcore_status oc_region_scan(const oc_region *r, oc_edges_visitor *visit, void *context)
{
    return scan(r, 1, visit, context);
}

outcore_status oc_region_scan_back(const oc_region *r, oc_edges_visitor *visit, void *context)
{
    return scan(r, -1, visit, context);
}

/* ---- Loading. While it is filled, the list of v has its end in start[v + 1]. ---- */

static outcore_status count_ends(void *context, const oc_edge *edge, int64_t count)
{
    const oc_graph *g = context;

    for (const oc_edge *e = edge; e < edge + count; e++) {
        g->start[e->v + 2]++;
        if (e->w < g->vertices) g->start[e->w + 2]++;
    }
    return OUTCORE_OK;
}

static outcore_status list_ends(void *context, const oc_edge *edge, int64_t count)
{
    const oc_graph *g = context;

    for (const oc_edge *e = edge; e < edge + count; e++) {
        g->neighbour[g->start[e->v + 1]++] = e->w;
        if (e->w < g->vertices) g->neighbour[g->start[e->w + 1]++] = e->v;
    }
    return OUTCORE_OK;
}

static outcore_status drop_repeats(const oc_graph *g)
{
    int32_t *seen_by, kept = 0; /* counted from 1 */

    OC_TRY(OC_NEW(g->core, seen_by, g->vertices + g->halo));
    for (int32_t v = 0, p = 0; v < g->vertices; g->start[++v] = kept)
        for (int32_t end = g->start[v + 1]; p < end; p++) {
            int32_t w = g->neighbour[p];
            if (seen_by[w] <= v) g->neighbour[kept++] = w;
            seen_by[w] = v + 1;
        }
    oc_free(g->core, seen_by);
    return OUTCORE_OK;
}

outcore_status oc_region_load(const oc_region *r, oc_graph *g)
{
    int32_t all = r->vertices + r->halo;

    *g = (oc_graph){r->core, r->vertices, .halo = r->halo};
    if (all + 2 * r->edges > OC_MOST_GRAPH_SIZE)
        return oc_fail(r->core, OUTCORE_EINVAL,
                       "the pattern of A + A' has %lld entries, and this order takes at most %d",
                       (long long)(all + 2 * r->edges), OC_MOST_GRAPH_SIZE);
    if (r->weight) {
        OC_TRY(OC_NEW(g->core, g->vertex_weight, all));
        memcpy(g->vertex_weight, r->weight, (size_t)all * sizeof *r->weight);
    }
    OC_TRY(OC_NEW(g->core, g->start, g->vertices + 2));
    OC_TRY(oc_region_scan(r, count_ends, g));
    for (int32_t v = 0; v <= g->vertices; v++)
        g->start[v + 1] += g->start[v];
    OC_TRY(OC_NEW(g->core, g->neighbour, g->start[g->vertices + 1]));
    OC_TRY(oc_region_scan(r, list_ends, g));
    return drop_repeats(g);
}

int64_t oc_loaded_bytes(const oc_region *r)
{
    return (r->weight ? 8 : 4) * ((int64_t)r->vertices + r->halo) + 8 * r->edges;
}
