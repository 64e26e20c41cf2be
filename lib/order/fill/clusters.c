/* clusters.c: the coarse graph of a region. As in ../coarsen.c, clusters are the trees of a
 * union-find forest, which each pass over the edges joins up to a larger size. */
#include "lib/order/fill/region.h"

enum { GROWTH = 4, TYPICAL_EDGES = 7 };

/* METIS gains little from more, as the separator is refined on the region itself. */
enum { MOST_CLUSTERS = 100000 };

typedef struct {
    const oc_region *region;
    const uint8_t *side;
    int32_t *parent; /* or minus the size, at the root, which is the first of its cluster */
    int64_t clusters, largest;
    oc_edges edges;
} forest;

static int32_t root_of(int32_t *parent, int32_t v)
{
    for (; parent[v] >= 0; v = parent[v])
        if (parent[parent[v]] >= 0) parent[v] = parent[parent[v]];
    return v;
}

static bool join(forest *f, int32_t v, int32_t w)
{
    int32_t a = root_of(f->parent, v), b = root_of(f->parent, w);
    int64_t size = -(int64_t)f->parent[a] - f->parent[b];

    if (a == b || size > f->largest) return false;
    f->parent[oc_max(a, b)] = a < b ? a : b;
    f->parent[oc_min(a, b)] = (int32_t)-size;
    f->clusters--;
    return true;
}

static bool counts(const forest *f, oc_edge e)
{
    return e.w < f->region->vertices && f->side[e.v] != OC_SIDES && f->side[e.w] != OC_SIDES;
}

/* In the order given, the clusters of a grid would all grow along one axis. The stride is a prime
 * larger than any block. */
static outcore_status join_neighbours(void *context, const oc_edge *edge, int64_t count)
{
    forest *f = context;
    int64_t stride = 1000003 % count;

    for (int64_t k = 0, at = 0; k < count; k++, at += at < count - stride ? stride : stride - count)
        if (counts(f, edge[at])) join(f, edge[at].v, edge[at].w);
    return OUTCORE_OK;
}

/* Small components and the leaves around a hub have no neighbour to join. */
static void join_strays(forest *f)
{
    for (int32_t v = 0, open = -1; v < f->region->vertices; v++)
        if (f->parent[v] < 0 && -f->parent[v] <= f->largest / GROWTH / GROWTH &&
            (open < 0 || !join(f, open, v)))
            open = v;
}

static outcore_status shrink(forest *f)
{
    int64_t before = f->clusters;

    f->largest *= GROWTH;
    OC_TRY(oc_region_scan(f->region, join_neighbours, f));
    if (f->clusters > before - before / 4) join_strays(f);
    return OUTCORE_OK;
}

static outcore_status collect_edges(void *context, const oc_edge *edge, int64_t count)
{
    forest *f = context;

    for (const oc_edge *e = edge; e < edge + count && !f->edges.overflowed; e++)
        if (counts(f, *e)) {
            int32_t a = root_of(f->parent, e->v), b = root_of(f->parent, e->w);
            if (a != b) oc_edges_add(&f->edges, a, b);
        }
    return OUTCORE_OK;
}

/* Numbers the clusters, in the edges too. */
static outcore_status contract(forest *f, oc_graph *coarse)
{
    int32_t *cluster = f->parent, next = 0;

    for (int32_t v = 0; v < f->region->vertices; v++)
        cluster[v] = f->parent[v] < 0 ? next++ : cluster[f->parent[v]];
    for (uint64_t *pair = f->edges.pair; pair < f->edges.pair + f->edges.slots; pair++)
        *pair = (uint64_t)cluster[*pair >> 32] << 32 | (uint64_t)cluster[*pair & UINT32_MAX];
    OC_TRY(oc_edges_to_graph(&f->edges, next, coarse));
    OC_TRY(OC_NEW(coarse->core, coarse->vertex_weight, next));
    for (int32_t v = 0; v < f->region->vertices; v++)
        coarse->vertex_weight[cluster[v]]++;
    return OUTCORE_OK;
}

static outcore_status contract_if_it_fits(forest *f, int64_t room, oc_graph *coarse)
{
    int64_t edges = (room - f->clusters * OC_VERTEX_BYTES) / OC_EDGE_BYTES;
    outcore_status status;

    if (f->clusters > MOST_CLUSTERS || edges < TYPICAL_EDGES * f->clusters) return OUTCORE_OK;
    edges = oc_min(edges, oc_min(f->region->edges, f->clusters * TYPICAL_EDGES * GROWTH));
    status = oc_edges_open(f->region->core, edges, &f->edges);
    if (!status) status = oc_region_scan(f->region, collect_edges, f);
    if (!status && !f->edges.overflowed) status = contract(f, coarse);
    oc_edges_clear(&f->edges);
    return status;
}

outcore_status oc_region_coarsen(const oc_region *region, const uint8_t *side, int64_t room,
                                 int32_t *cluster, oc_graph *coarse)
{
    forest f = {region, side, cluster, .clusters = region->vertices, .largest = 1};

    *coarse = (oc_graph){0};
    for (int32_t v = 0; v < region->vertices; v++)
        cluster[v] = -1;
    while (!coarse->vertices) {
        OC_TRY(shrink(&f));
        OC_TRY(contract_if_it_fits(&f, room, coarse));
    }
    return OUTCORE_OK;
}
