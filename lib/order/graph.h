/* graph.h: undirected graphs that fit in memory, and what METIS and a search make of them. */
#ifndef OC_GRAPH_H
#define OC_GRAPH_H

#include "lib/matrix/matrix.h"

/* Symmetric and free of loops. Vertex v has the edges from start[v] up to start[v + 1]. */
typedef struct {
    oc_core *core;
    int32_t vertices;
    int32_t *start, *neighbour, *edge_weight;
    int32_t *vertex_weight; /* NULL if all are equal */

    /* So many further vertices are neighbours and have weights, but no lists. Only lib/order/fill
     * knows of them, and eliminates them after the others. */
    int32_t halo;
} oc_graph;

static inline int32_t oc_vertex_weight(const oc_graph *graph, int32_t v)
{
    return graph->vertex_weight ? graph->vertex_weight[v] : 1;
}

/* For a loop that is at the first of `count` vertices, and goes through their neighbours. GCC
 * drops the call unless it is inlined first. */
__attribute__((always_inline)) static inline void
oc_prefetch_neighbours(const oc_graph *graph, const int32_t *vertex, int32_t count)
{
    enum { NEAR = 8, FAR = 16 };

    if (FAR < count) __builtin_prefetch(graph->start + vertex[FAR]);
    if (NEAR < count) __builtin_prefetch(graph->neighbour + graph->start[vertex[NEAR]]);
}

/* A vertex with more neighbours is dense, as AMD sees it. */
static inline int32_t oc_dense_degree(int32_t vertices)
{
    return (int32_t)(10 * sqrt(vertices));
}

/* The memory that a graph takes from its construction to the end of METIS's work on it. */
enum { OC_VERTEX_BYTES = 96, OC_EDGE_BYTES = 64 };

void oc_graph_clear(oc_graph *graph);

/* Whether v is among `count` vertices whose indices `number` holds. Its other entries may be any.
 */
static inline bool oc_is_listed(const int32_t *vertex, int32_t count, const int32_t *number,
                                int32_t v)
{
    return (uint32_t)number[v] < (uint32_t)count && vertex[number[v]] == v;
}

/* The given vertices and the edges among them, without edge weights. `number` is scratch for
 * each vertex of the graph and its halo. Clear `part` on failure too. */
outcore_status oc_subgraph(const oc_graph *graph, const int32_t *vertex, int32_t count,
                           int32_t *number, oc_graph *part);

/* Collects edges, in any order and direction. An edge weighs as much as the times it was added. */
typedef struct {
    oc_core *core;
    int64_t count, most, slots;
    uint64_t *pair;
    uint8_t *weight;
    bool overflowed; /* edges beyond `most` were left out */
} oc_edges;

outcore_status oc_edges_open(oc_core *core, int64_t most, oc_edges *edges);
void oc_edges_add(oc_edges *edges, int32_t u, int32_t v);
outcore_status oc_edges_to_graph(const oc_edges *edges, int32_t vertices, oc_graph *graph);
void oc_edges_clear(oc_edges *edges);

/* Lists the vertices breadth first, each component from one of its far ends. */
outcore_status oc_graph_search(const oc_graph *graph, int32_t *order);

/* Parts of equal weight with few edges between them. By bisection, parts p, ..., q - 1 are first
 * split at p + (q - p) / 2. */
outcore_status oc_graph_partition(const oc_graph *graph, int32_t parts, bool by_bisection,
                                  int32_t *part);
/* A light separator between two sides of about equal weight. Gives each vertex its oc_cut_side. */
typedef enum { OC_LEFT, OC_RIGHT, OC_SEPARATOR, OC_SIDES } oc_cut_side;
outcore_status oc_graph_separate(const oc_graph *graph, int32_t *side);
/* Lists the vertices in nested dissection order. */
outcore_status oc_graph_dissect(const oc_graph *graph, int32_t *order);
/* The same for a whole factorization: dense vertices are set aside, and come last. */
outcore_status oc_graph_dissect_for_fill(const oc_graph *graph, int32_t *order);
/* What METIS allocates for that, or for a separator, given the vertices and the ends of edges. */
int64_t oc_dissection_bytes(int64_t vertices, int64_t ends);
/* Lists the vertices in a nested dissection order that breadth-first searches find. */
outcore_status oc_graph_dissect_by_levels(const oc_graph *graph, int32_t *order);
/* Lists the vertices in approximate minimum degree order, dense ones last. */
outcore_status oc_graph_minimum_degree(const oc_graph *graph, int32_t *order);
int64_t oc_minimum_degree_bytes(int64_t vertices, int64_t ends);

/* Vertices and ends of edges together. It leaves minimum degree room to work in 32 bits. */
enum { OC_MOST_GRAPH_SIZE = 1750000000 };

/* The unweighted graph of B + B', where row i of the square A is row vertex_of_row[i] of B, or row
 * i for NULL. Stored zeros are edges. Collective; every rank gets the whole. Clear it on failure
 * too. */
outcore_status oc_graph_of_pattern(const oc_matrix *A, const int32_t *vertex_of_row,
                                   oc_graph *graph);

/* The graph of A + A' with its rows gathered into connected clusters, by streaming passes, until it
 * fits in a share of the floor. A small graph is left as it is. `cluster` has an element for each
 * row, and receives the row's vertex. The result does not depend on the budget. */
outcore_status oc_graph_coarsen(const oc_matrix *A, int64_t *cluster, oc_graph *graph);

/* The part of each row, as oc_graph_partition() gives it, for a matrix of any size. `cluster` is
 * scratch, with an element for each row. Collective. Release *part on failure too. */
outcore_status oc_partition_rows(const oc_matrix *A, int32_t parts, bool by_bisection,
                                 int64_t *cluster, int32_t **part);

#endif
