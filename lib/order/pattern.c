/* pattern.c: the whole graph of a matrix's symmetrized pattern. */
#include "lib/matrix/shares.h"
#include "lib/order/graph.h"

/* Each entry off the diagonal is listed at both its ends, so a symmetric pair comes twice. */
typedef struct {
    const oc_matrix *A;
    const int32_t *vertex_of_row;
    int64_t *start;
    int32_t *neighbour; /* NULL while counting */
} lists;

static outcore_status list_rows(void *context, const oc_rows *rows)
{
    const lists *l = context;

    for (int64_t r = 0; r < rows->count; r++) {
        int32_t v =
            l->vertex_of_row ? l->vertex_of_row[rows->first + r] : (int32_t)(rows->first + r);

        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int32_t w = oc_column_at(rows, p);

            if (v == w) continue;
            if (l->neighbour) {
                l->neighbour[--l->start[v]] = w;
                l->neighbour[--l->start[w]] = v;
            } else {
                l->start[v]++;
                l->start[w]++;
            }
        }
    }
    return OUTCORE_OK;
}

static outcore_status make_lists(lists *l)
{
    const oc_matrix *A = l->A;

    OC_TRY(OC_NEW(A->core, l->start, A->rows + 1));
    OC_TRY(oc_matrix_scan_together(A, OC_PATTERN, list_rows, l));
    for (int64_t v = 0; v < A->rows; v++)
        l->start[v + 1] += l->start[v];
    OC_TRY(OC_NEW(A->core, l->neighbour, l->start[A->rows]));
    return oc_matrix_scan_together(A, OC_PATTERN, list_rows, l);
}

static outcore_status drop_repeats(lists *l)
{
    int32_t *seen_by; /* counted from 1 */
    int64_t kept = 0;

    OC_TRY(OC_NEW(l->A->core, seen_by, l->A->rows));
    for (int32_t v = 0; v < l->A->rows; v++) {
        int64_t p = l->start[v];

        for (l->start[v] = kept; p < l->start[v + 1]; p++) {
            int32_t w = l->neighbour[p];
            if (seen_by[w] <= v) l->neighbour[kept++] = w;
            seen_by[w] = v + 1;
        }
    }
    l->start[l->A->rows] = kept;
    oc_free(l->A->core, seen_by);
    return OUTCORE_OK;
}

/* The lists were filled from their ends. Turned round, they ascend where A is symmetric. */
static outcore_status copy_lists(const lists *l, oc_graph *graph)
{
    int64_t n = l->A->rows, ends = l->start[n];

    if (ends + n > OC_MOST_GRAPH_SIZE)
        return oc_fail(graph->core, OUTCORE_EINVAL,
                       "the pattern of A + A' has %lld entries, and a graph in memory "
                       "takes at most %d",
                       (long long)(ends + n), OC_MOST_GRAPH_SIZE);
    graph->vertices = (int32_t)n;
    OC_TRY(OC_NEW(graph->core, graph->start, n + 1));
    OC_TRY(OC_NEW(graph->core, graph->neighbour, ends));
    for (int64_t v = 0; v < n; v++) {
        graph->start[v + 1] = (int32_t)l->start[v + 1];
        for (int64_t p = l->start[v], q = l->start[v + 1]; p < l->start[v + 1]; p++)
            graph->neighbour[p] = l->neighbour[--q];
    }
    return OUTCORE_OK;
}

outcore_status oc_graph_of_pattern(const oc_matrix *A, const int32_t *vertex_of_row,
                                   oc_graph *graph)
{
    lists l = {.A = A, .vertex_of_row = vertex_of_row};
    outcore_status status;

    *graph = (oc_graph){.core = A->core};
    if (A->rows > OC_MOST_GRAPH_SIZE)
        return oc_fail(A->core, OUTCORE_EINVAL,
                       "the matrix has %lld rows, and a graph in memory takes at most %d",
                       (long long)A->rows, OC_MOST_GRAPH_SIZE);
    status = make_lists(&l);
    if (!status) status = drop_repeats(&l);
    if (!status) status = copy_lists(&l, graph);
    oc_free(A->core, l.start);
    oc_free(A->core, l.neighbour);
    return status;
}
