/* graph.c: building a graph from its edges, and searching it. */
#include "lib/order/graph.h"

void oc_graph_clear(oc_graph *graph)
{
    oc_free(graph->core, graph->start);
    oc_free(graph->core, graph->neighbour);
    oc_free(graph->core, graph->edge_weight);
    oc_free(graph->core, graph->vertex_weight);
    *graph = (oc_graph){0};
}

outcore_status oc_subgraph(const oc_graph *graph, const int32_t *vertex, int32_t count,
                           int32_t *number, oc_graph *part)
{
    int32_t ends = 0;

    *part = (oc_graph){.core = graph->core, .vertices = count};
    if (graph->vertex_weight) OC_TRY(OC_NEW(part->core, part->vertex_weight, count));
    for (int32_t k = 0; k < count; k++) {
        number[vertex[k]] = k;
        ends += graph->start[vertex[k] + 1] - graph->start[vertex[k]];
        if (graph->vertex_weight) part->vertex_weight[k] = graph->vertex_weight[vertex[k]];
    }
    OC_TRY(OC_NEW(part->core, part->start, count + 1));
    OC_TRY(OC_NEW(part->core, part->neighbour, ends));
    for (int32_t k = 0, kept = 0; k < count; part->start[++k] = kept)
        for (int32_t p = graph->start[vertex[k]]; p < graph->start[vertex[k] + 1]; p++) {
            int32_t w = graph->neighbour[p];
            if (oc_is_listed(vertex, count, number, w)) part->neighbour[kept++] = number[w];
        }
    return OUTCORE_OK;
}

outcore_status oc_edges_open(oc_core *core, int64_t most, oc_edges *edges)
{
    most = oc_min(most, INT32_MAX / 4);
    *edges = (oc_edges){.core = core, .most = most, .slots = 2 * most + 1};
    OC_TRY(OC_NEW(core, edges->pair, edges->slots));
    return OC_NEW(core, edges->weight, edges->slots);
}

void oc_edges_clear(oc_edges *edges)
{
    oc_free(edges->core, edges->pair);
    oc_free(edges->core, edges->weight);
    *edges = (oc_edges){0};
}

/* A hash table with linear probing, in which weight 0 marks a free slot. */
void oc_edges_add(oc_edges *edges, int32_t u, int32_t v)
{
    uint64_t pair = (uint64_t)oc_min(u, v) << 32 | (uint64_t)oc_max(u, v);
    int64_t slot = (int64_t)((oc_scramble(pair) >> 32) * (uint64_t)edges->slots >> 32);

    if (u == v) return;
    while (edges->weight[slot] && edges->pair[slot] != pair)
        slot = slot + 1 < edges->slots ? slot + 1 : 0;
    if (!edges->weight[slot]) {
        edges->overflowed |= edges->count == edges->most;
        if (edges->overflowed) return;
        edges->pair[slot] = pair;
        edges->count++;
    }
    if (edges->weight[slot] < UINT8_MAX) edges->weight[slot]++;
}

static void link_ends(oc_graph *graph, uint64_t pair, int32_t weight)
{
    int32_t end[2] = {(int32_t)(pair >> 32), (int32_t)(pair & UINT32_MAX)};

    for (int side = 0; side < 2; side++) {
        int32_t p = --graph->start[end[side]];
        graph->neighbour[p] = end[1 - side];
        graph->edge_weight[p] = weight;
    }
}

outcore_status oc_edges_to_graph(const oc_edges *edges, int32_t vertices, oc_graph *graph)
{
    int64_t heaviest = INT32_MAX / (2 * edges->count + 1); /* METIS sums the weights in 32 bits */

    *graph = (oc_graph){.core = edges->core, .vertices = vertices};
    OC_TRY(OC_NEW(graph->core, graph->start, vertices + 1));
    OC_TRY(OC_NEW(graph->core, graph->neighbour, 2 * edges->count));
    OC_TRY(OC_NEW(graph->core, graph->edge_weight, 2 * edges->count));
    for (int64_t slot = 0; slot < edges->slots; slot++)
        if (edges->weight[slot]) {
            graph->start[edges->pair[slot] >> 32]++;
            graph->start[edges->pair[slot] & UINT32_MAX]++;
        }
    for (int32_t v = 0; v < vertices; v++)
        graph->start[v + 1] += graph->start[v];
    for (int64_t slot = 0; slot < edges->slots; slot++)
        if (edges->weight[slot])
            link_ends(graph, edges->pair[slot], (int32_t)oc_min(edges->weight[slot], heaviest));
    return OUTCORE_OK;
}

/* Lists the component of `root`, raising its marks to `mark`, and returns its size. */
static int32_t search_from(const oc_graph *graph, int32_t root, uint8_t mark, uint8_t *marks,
                           int32_t *order)
{
    int32_t count = 1;

    order[0] = root;
    marks[root] = mark;
    for (int32_t k = 0; k < count; k++) {
        oc_prefetch_neighbours(graph, order + k, count - k);
        for (int32_t p = graph->start[order[k]]; p < graph->start[order[k] + 1]; p++)
            if (marks[graph->neighbour[p]] < mark) {
                marks[graph->neighbour[p]] = mark;
                order[count++] = graph->neighbour[p];
            }
    }
    return count;
}

/* Each search starts where the one before ended, which soon is a far end. */
outcore_status oc_graph_search(const oc_graph *graph, int32_t *order)
{
    enum { SEARCHES = 3 };
    uint8_t *marks;

    OC_TRY(OC_NEW(graph->core, marks, graph->vertices));
    for (int32_t v = 0; v < graph->vertices; v++) {
        int32_t count;
        if (marks[v]) continue;
        count = search_from(graph, v, 1, marks, order);
        for (int mark = 2; mark <= SEARCHES; mark++)
            search_from(graph, order[count - 1], (uint8_t)mark, marks, order);
        order += count;
    }
    oc_free(graph->core, marks);
    return OUTCORE_OK;
}
