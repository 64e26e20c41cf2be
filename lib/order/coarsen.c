/* coarsen.c: shrinking a graph that can only be streamed.
 *
 * Clusters are the trees of a union-find forest with one number a row: a row's parent, or minus the
 * size of the cluster at its root. Each pass joins neighbouring clusters up to a size that grows
 * from pass to pass, which keeps them round and even.
 */
#include "lib/order/graph.h"

enum { GROWTH = 3, TYPICAL_EDGES = 6 };

typedef struct {
    const oc_matrix *A;
    int64_t *parent;
    int64_t clusters, largest;
    oc_edges edges;
} forest;

static int64_t root_of(int64_t *parent, int64_t i)
{
    while (parent[i] >= 0) {
        if (parent[parent[i]] >= 0) parent[i] = parent[parent[i]];
        i = parent[i];
    }
    return i;
}

static bool join(forest *f, int64_t i, int64_t j)
{
    int64_t a = root_of(f->parent, i), b = root_of(f->parent, j);
    int64_t size = -f->parent[a] - f->parent[b];

    if (a == b || size > f->largest) return false;
    f->parent[oc_max(a, b)] = oc_min(a, b);
    f->parent[oc_min(a, b)] = -size;
    f->clusters--;
    return true;
}

/* A row starts at a random entry, or the clusters of a grid would all grow along one axis. */
static outcore_status join_neighbours(void *context, const oc_rows *rows)
{
    forest *f = context;

    for (int64_t r = 0; r < rows->count; r++) {
        int64_t i = rows->first + r, begin = rows->start[r], end = rows->start[r + 1];
        uint64_t dice = oc_scramble((uint64_t)(i + f->largest * f->A->rows)) >> 32;
        int64_t p = begin + (int64_t)(dice * (uint64_t)oc_min(end - begin, UINT32_MAX) >> 32);
        for (int64_t left = end - begin; left > 0; left--, p = p + 1 < end ? p + 1 : begin)
            join(f, i, rows->column[p]);
    }
    return OUTCORE_OK;
}

/* Isolated rows and the leaves around a hub have no neighbour to join. */
static void join_strays(forest *f)
{
    int64_t open = -1;

    for (int64_t i = 0; i < f->A->rows; i++)
        if (f->parent[i] < 0 && -f->parent[i] * 2 * GROWTH * GROWTH <= f->largest &&
            (open < 0 || !join(f, open, i)))
            open = i;
}

static outcore_status shrink(forest *f)
{
    int64_t before = f->clusters;

    f->largest *= GROWTH;
    OC_TRY(oc_matrix_scan(f->A, OC_PATTERN, join_neighbours, f));
    if (f->clusters > before - before / 4) join_strays(f);
    return OUTCORE_OK;
}

/* A root is the first row of its cluster, so one ascending pass numbers the clusters. */
static void number_clusters(forest *f, int32_t *weight)
{
    int64_t next = 0, unit = f->A->rows / (INT32_MAX / 4) + 1;

    for (int64_t i = 0; i < f->A->rows; i++) {
        if (f->parent[i] < 0) weight[next] = (int32_t)oc_ceil_div(-f->parent[i], unit);
        f->parent[i] = f->parent[i] < 0 ? next++ : f->parent[f->parent[i]];
    }
}

static outcore_status unnumber_clusters(forest *f)
{
    int64_t *root, seen = 0;

    OC_TRY(OC_NEW(f->A->core, root, f->clusters));
    for (int64_t i = 0; i < f->A->rows; i++) {
        int64_t cluster = f->parent[i];
        if (cluster == seen) root[seen++] = i;
        f->parent[i] = root[cluster] == i ? 0 : root[cluster];
        f->parent[root[cluster]]--;
    }
    oc_free(f->A->core, root);
    return OUTCORE_OK;
}

static outcore_status collect_edges(void *context, const oc_rows *rows)
{
    forest *f = context;

    for (int64_t r = 0; r < rows->count && !f->edges.overflowed; r++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            oc_edges_add(&f->edges, (int32_t)f->parent[rows->first + r],
                         (int32_t)f->parent[rows->column[p]]);
    return OUTCORE_OK;
}

/* Makes the graph of the clusters, or leaves it empty if that has more than `most` edges. */
static outcore_status contract(forest *f, int64_t most, oc_graph *graph)
{
    oc_core *core = f->A->core;
    int32_t *weight = NULL;
    outcore_status status;

    if ((status = OC_NEW(core, weight, f->clusters))) goto done;
    if ((status = oc_edges_open(core, oc_min(most, f->A->entries), &f->edges))) goto done;
    number_clusters(f, weight);
    if ((status = oc_matrix_scan(f->A, OC_PATTERN, collect_edges, f))) goto done;
    if (f->edges.overflowed) {
        status = unnumber_clusters(f);
        goto done;
    }
    status = oc_edges_to_graph(&f->edges, (int32_t)f->clusters, graph);
    graph->vertex_weight = weight;
    weight = NULL;
done:
    oc_edges_clear(&f->edges);
    oc_free(core, weight);
    return status;
}

outcore_status oc_graph_coarsen(const oc_matrix *A, int64_t *cluster, oc_graph *graph)
{
    int64_t allowance = oc_min(20 * OC_MIB + 4 * A->rows, 4096 * OC_MIB);
    forest f = {.A = A, .parent = cluster, .clusters = A->rows, .largest = 1};

    *graph = (oc_graph){0};
    for (int64_t i = 0; i < A->rows; i++)
        cluster[i] = -1;
    for (;;) {
        int64_t edges = (allowance - f.clusters * OC_VERTEX_BYTES) / OC_EDGE_BYTES;
        int64_t expected = f.largest == 1 ? (A->entries - A->rows) / 2 : TYPICAL_EDGES * f.clusters;
        if (edges > oc_max(expected, 0)) OC_TRY(contract(&f, edges, graph));
        if (graph->vertices > 0) return OUTCORE_OK;
        OC_TRY(shrink(&f));
    }
}
