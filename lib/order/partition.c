/* partition.c: parts for a graph of any size. METIS cuts the coarse graph, and streaming passes
 * smooth the cut where it follows the ragged edges of clusters. */
#include "lib/order/graph.h"

enum { SMOOTHING_PASSES = 4 };

static int64_t neighbours_in(const int32_t *part, const oc_rows *rows, int64_t r, int32_t wanted)
{
    int64_t count = 0;

    for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
        count += rows->column[p] != rows->first + r && part[rows->column[p]] == wanted;
    return count;
}

/* A row moves to the first other part that it touches, if that cuts fewer of its edges. */
static outcore_status smooth(void *context, const oc_rows *rows)
{
    int32_t *part = context;

    for (int64_t r = 0; r < rows->count; r++) {
        int32_t own = part[rows->first + r], other = own;
        for (int64_t p = rows->start[r]; p < rows->start[r + 1] && other == own; p++)
            other = part[rows->column[p]];
        if (other != own && neighbours_in(part, rows, r, other) > neighbours_in(part, rows, r, own))
            part[rows->first + r] = other;
    }
    return OUTCORE_OK;
}

/* The root alone runs METIS, once no rank needs its rows. Two vertices share a word of *part. */
static outcore_status partition_once(const oc_graph *graph, int32_t parts, bool by_bisection,
                                     int32_t **part)
{
    oc_core *core = graph->core;
    int64_t words = oc_ceil_div(graph->vertices, 2);

    OC_TRY(OC_NEW(core, *part, 2 * words));
    OC_TRY(oc_ranks_meet(core));
    OC_TRY(OC_ON_ROOT(core, oc_graph_partition(graph, parts, by_bisection, *part)));
    return oc_ranks_complete(core, *part, words, (oc_interval){0, oc_is_root(core) ? words : 0});
}

outcore_status oc_partition_rows(const oc_matrix *A, int32_t parts, bool by_bisection,
                                 int64_t *cluster, int32_t **part)
{
    oc_graph graph;
    int32_t *coarse = NULL;
    int passes = 0;
    outcore_status status;

    if ((status = oc_graph_coarsen(A, cluster, &graph))) goto done;
    if ((status = partition_once(&graph, parts, by_bisection, &coarse))) goto done;
    if (graph.vertices < A->rows) passes = SMOOTHING_PASSES;
    oc_graph_clear(&graph);
    if ((status = OC_NEW(A->core, *part, A->rows))) goto done;
    for (int64_t i = 0; i < A->rows; i++)
        (*part)[i] = coarse[cluster[i]];
    while (!status && passes-- > 0)
        status = oc_matrix_scan(A, OC_PATTERN, smooth, *part);
done:
    oc_free(A->core, coarse);
    oc_graph_clear(&graph);
    return status;
}
