/* layer_order.c: the order of the rows inside each layer.
 *
 * In natural order, a substitution that enters a layer would run along all of it. The layered rows
 * are lined up group after group, and taken in batches whose graph fits in memory. That graph has
 * only the edges inside groups.
 */
#include <stdlib.h>

#include "lib/order/graph.h"
#include "lib/order/layers.h"

enum { BATCH_BYTES = 20 << 20, OUTSIDE = -1 };

typedef struct {
    int64_t group;
    int32_t cell;   /* Algorithm 3: the layer, or layer of a layer, that it lies in */
    int32_t facing; /* the neighbour from which that grew */
    int32_t next_facing, depth;
    bool largest; /* whether the cell takes the largest numbers */
} vertex;

typedef struct {
    const oc_layering *l;
    int64_t *line_start; /* of each group */
    int64_t first;
    int32_t count;
    oc_edges edges;
    oc_graph graph;
    vertex *vertex;
    int32_t *order;
} batch;

static int32_t vertex_of(const batch *b, int64_t row)
{
    int64_t v;

    if (!b->l->tier[row]) return OUTSIDE;
    v = b->line_start[oc_group_of(b->l, row)] + b->l->rank[row] - b->first;
    return v >= 0 && v < b->count ? (int32_t)v : OUTSIDE;
}

static outcore_status collect(void *context, const oc_rows *rows)
{
    batch *b = context;
    const oc_layering *l = b->l;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++) {
        int32_t v = vertex_of(b, i);
        if (v == OUTSIDE) continue;
        b->vertex[v] = (vertex){.group = oc_group_of(l, i),
                                .cell = (int32_t)oc_max(v - l->rank[i], 0),
                                .facing = l->facing[i],
                                .largest = oc_tier_takes_largest(l, l->tier[i])};
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int32_t u = vertex_of(b, rows->column[p]);
            if (u != OUTSIDE && oc_group_of(l, rows->column[p]) == b->vertex[v].group)
                oc_edges_add(&b->edges, u, v);
        }
    }
    return OUTCORE_OK;
}

/* ---- Algorithm 3. The stretch of a layer that faces one neighbour is itself peeled into
 * alternating layers, from the corners where it meets the stretches that face others. ---- */

static bool same_stretch(const vertex *a, const vertex *b)
{
    return a->cell == b->cell && a->facing == b->facing;
}

/* Queues the corners in `order`, at depth 1. */
static int32_t find_corners(const batch *b)
{
    int32_t corners = 0;

    for (int32_t v = 0; v < b->count; v++) {
        vertex *self = &b->vertex[v];
        self->depth = self->next_facing = 0;
        for (int32_t p = b->graph.start[v]; p < b->graph.start[v + 1] && !self->depth; p++) {
            const vertex *other = &b->vertex[b->graph.neighbour[p]];
            if (other->cell != self->cell || other->facing == self->facing) continue;
            self->depth = 1;
            self->next_facing = other->facing;
            b->order[corners++] = v;
        }
    }
    return corners;
}

static void peel_stretches(const batch *b, int32_t queued)
{
    for (int32_t k = 0; k < queued; k++) {
        int32_t v = b->order[k];
        const vertex *self = &b->vertex[v];
        if (self->depth == 2 * b->l->shape.steps) break;
        for (int32_t p = b->graph.start[v]; p < b->graph.start[v + 1]; p++) {
            vertex *other = &b->vertex[b->graph.neighbour[p]];
            if (other->depth || !same_stretch(self, other)) continue;
            other->depth = self->depth + 1;
            other->next_facing = self->next_facing;
            b->order[queued++] = b->graph.neighbour[p];
        }
    }
}

static bool new_layer_takes_largest(const vertex *v)
{
    return v->largest == (v->depth % 2 == 1);
}

/* Negative for small numbers and positive for large ones, the more so the nearer the corner. */
static int32_t place_in_stretch(const vertex *v)
{
    if (!v->depth) return 0;
    return new_layer_takes_largest(v) ? INT16_MAX - v->depth : v->depth - INT16_MAX;
}

static int by_cell(const void *left, const void *right, void *vertices)
{
    int32_t u = *(const int32_t *)left, v = *(const int32_t *)right;
    const vertex *a = (vertex *)vertices + u, *b = (vertex *)vertices + v;

    if (a->cell != b->cell) return a->cell - b->cell;
    if (a->facing != b->facing) return a->facing - b->facing;
    return a->depth != b->depth ? place_in_stretch(a) - place_in_stretch(b) : u - v;
}

static void split_cells(const batch *b)
{
    vertex before = {.cell = OUTSIDE};

    for (int32_t v = 0; v < b->count; v++)
        b->order[v] = v;
    qsort_r(b->order, (size_t)b->count, sizeof *b->order, by_cell, b->vertex);
    for (int32_t k = 0, cell = 0; k < b->count; k++) {
        vertex *self = &b->vertex[b->order[k]];
        if (!same_stretch(self, &before) || self->depth != before.depth) cell = k;
        before = *self;
        self->largest = new_layer_takes_largest(self);
        self->cell = cell;
        self->facing = self->next_facing;
    }
}

/* In three dimensions, faces meet in edges and edges in points, where the recursion ends. */
static void order_recursively(const batch *b)
{
    for (int pass = 0; pass < 3; pass++) {
        peel_stretches(b, find_corners(b));
        split_cells(b);
    }
}

/* ---- Batches ---- */

/* The vertices of each group share out the numbers that they had, now in the batch's order. */
static outcore_status renumber(const batch *b)
{
    const oc_layering *l = b->l;
    int32_t *taken, *number;

    OC_TRY(OC_NEW(l->A->core, taken, 2 * (int64_t)b->count));
    number = taken + b->count;
    for (int32_t k = 0; k < b->count; k++) {
        int32_t v = b->order[k];
        int32_t first = (int32_t)oc_max(b->line_start[b->vertex[v].group] - b->first, 0);
        number[v] = first + taken[first]++;
    }
    for (int64_t i = 0; i < l->A->rows; i++) {
        int32_t v = vertex_of(b, i);
        if (v != OUTSIDE) l->rank[i] += number[v] - v;
    }
    oc_free(l->A->core, taken);
    return OUTCORE_OK;
}

/* Should the edges overflow, those left out only make the ordering less good. */
static outcore_status reorder_batch(batch *b, int64_t edges_a_vertex)
{
    const oc_matrix *A = b->l->A;
    outcore_status status;

    if ((status = oc_edges_open(A->core, edges_a_vertex * b->count, &b->edges))) goto done;
    if ((status = oc_matrix_scan(A, OC_PATTERN, collect, b))) goto done;
    if ((status = oc_edges_to_graph(&b->edges, b->count, &b->graph))) goto done;
    oc_edges_clear(&b->edges);
    if (b->l->shape.recursive)
        order_recursively(b);
    else
        status = oc_graph_dissect(&b->graph, b->order);
    if (!status) status = renumber(b);
done:
    oc_graph_clear(&b->graph);
    oc_edges_clear(&b->edges);
    return status;
}

outcore_status oc_layers_reorder(oc_layering *l)
{
    oc_core *core = l->A->core;
    int64_t groups = (int64_t)l->shape.parts * l->tiers, layered = 0;
    int64_t edges_a_vertex = oc_ceil_div(l->A->entries, 2 * l->A->rows);
    int64_t most = 1 + BATCH_BYTES / (OC_VERTEX_BYTES + (int64_t)sizeof(vertex) +
                                      edges_a_vertex * OC_EDGE_BYTES);
    batch b = {.l = l};
    outcore_status status;

    if ((status = OC_NEW(core, b.line_start, groups))) goto done;
    for (int64_t group = 0; group < groups; group++) {
        b.line_start[group] = layered;
        if (group % l->tiers) layered += l->size[group];
    }
    if ((status = OC_NEW(core, b.vertex, oc_min(most, layered)))) goto done;
    if ((status = OC_NEW(core, b.order, oc_min(most, layered)))) goto done;
    for (; !status && b.first < layered; b.first += b.count) {
        b.count = (int32_t)oc_min(most, layered - b.first);
        status = reorder_batch(&b, edges_a_vertex);
    }
done:
    oc_free(core, b.order);
    oc_free(core, b.vertex);
    oc_free(core, b.line_start);
    return status;
}
