#include "lib/order/colours.h"

#include <stdlib.h>

#include "lib/matrix/shares.h"

/* ---- The graph of parts, as the pattern of a small matrix ---- */

typedef struct {
    const oc_tiling *tiling;
    oc_assembly *assembly;
    int32_t *met; /* by part: one more than the last part that was found to touch it */
} quotient;

static outcore_status note_cuts(void *context, const oc_rows *rows)
{
    const quotient *q = context;

    for (int64_t r = 0; r < rows->count; r++) {
        oc_range own = q->tiling->range[oc_tiling_find(q->tiling, rows->first + r)];

        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int64_t other;
            if (oc_range_holds(own, rows->column[p])) continue;
            other = q->tiling->range[oc_tiling_find(q->tiling, rows->column[p])].part;
            if (q->met[other] == own.part + 1) continue;
            q->met[other] = own.part + 1;
            OC_TRY(oc_assembly_add(q->assembly, own.part, 1, &other, &(double){1}));
        }
    }
    return OUTCORE_OK;
}

outcore_status oc_graph_of_parts(const oc_matrix *A, const oc_tiling *tiling, oc_graph *graph)
{
    quotient q = {.tiling = tiling};
    oc_matrix *Q = NULL;
    int64_t parts = 0;
    outcore_status status;

    *graph = (oc_graph){.core = A->core};
    for (int64_t t = 0; t < tiling->count; t++)
        parts = oc_max(parts, tiling->range[t].part + 1);
    OC_TRY(OC_NEW(A->core, q.met, parts));
    status = oc_assembly_create(A->core, parts, parts, false, &q.assembly);
    if (!status && parts > 1) status = oc_matrix_scan_rows(A, A->own, OC_PATTERN, note_cuts, &q);
    status = oc_assembly_pool(&q.assembly, status, &Q);
    for (int32_t part = 0; part < parts; part++)
        q.met[part] = part;
    if (!status) status = oc_graph_of_pattern(Q, q.met, graph);
    oc_matrix_destroy(&Q);
    oc_free(A->core, q.met);
    return status;
}

/* ---- Interiors and boundaries. A row's group is twice its part, plus 1 on the boundary. ---- */

static outcore_status mark_boundaries(void *context, const oc_rows *rows)
{
    int32_t *group = context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int64_t j = rows->column[p];
            if (group[i] / 2 == group[j] / 2) continue;
            group[i] |= 1;
            group[j] |= 1;
        }
    return OUTCORE_OK;
}

/* end[g] receives the end of group g's new numbers. */
static outcore_status number_rows(const oc_matrix *A, oc_colouring shape, int64_t *position,
                                  int64_t *end)
{
    int32_t *group = NULL;
    outcore_status status = oc_partition_rows(A, shape.parts, shape.dissection, position, &group);

    for (int64_t i = 0; !status && i < A->rows; i++)
        group[i] *= 2;
    if (!status && shape.has_boundaries)
        status = oc_matrix_scan(A, OC_PATTERN, mark_boundaries, group);
    for (int64_t i = 0; !status && i < A->rows; i++)
        end[group[i] + 1]++;
    for (int32_t g = 0; g < 2 * shape.parts; g++)
        end[g + 1] += end[g];
    for (int64_t i = 0; !status && i < A->rows; i++)
        position[i] = end[group[i]]++;
    oc_free(A->core, group);
    return status;
}

static outcore_status cut_groups(const oc_matrix *A, oc_colouring shape, const int64_t *end,
                                 oc_tiling *tiling)
{
    for (int32_t g = 0; g < 2 * shape.parts; g++) {
        int64_t first = g ? end[g - 1] : 0, tiles = tiling->count;

        OC_TRY(oc_tiling_cut(tiling, A, first, end[g] - first, g / 2, shape.tile));
        if (g % 2) oc_tiling_mark_boundary(tiling, tiles);
    }
    return oc_tiling_index(tiling, A->rows);
}

/* ---- Colours ---- */

/* Each part in turn takes the least colour that no earlier neighbour has. */
static void colour_greedily(const oc_graph *graph, int32_t *colour, int32_t *taken_at)
{
    for (int32_t v = 0; v < graph->vertices; v++) {
        for (int32_t e = graph->start[v]; e < graph->start[v + 1]; e++)
            if (graph->neighbour[e] < v) taken_at[colour[graph->neighbour[e]]] = v + 1;
        while (taken_at[colour[v]] == v + 1)
            colour[v]++;
    }
}

static int by_colour_and_row(const void *left, const void *right, void *colours)
{
    const oc_range *a = left, *b = right;
    const int32_t *colour = colours;

    if (colour[a->part] != colour[b->part]) return colour[a->part] - colour[b->part];
    return a->first < b->first ? -1 : 1;
}

static outcore_status list_by_colour(const oc_matrix *A, oc_tiling *by_part, oc_tiling *tiling)
{
    oc_graph graph;
    int32_t *colour = NULL;
    outcore_status status = oc_graph_of_parts(A, by_part, &graph);

    if (!status) status = OC_NEW(A->core, colour, 2 * (int64_t)graph.vertices);
    if (!status) {
        colour_greedily(&graph, colour, colour + graph.vertices);
        qsort_r(by_part->range, (size_t)by_part->count, sizeof(oc_range), by_colour_and_row,
                colour);
    }
    for (int64_t t = 0; !status && t < by_part->count; t++)
        status = oc_tiling_append(tiling, by_part->range[t]);
    oc_free(A->core, colour);
    oc_graph_clear(&graph);
    return status;
}

outcore_status oc_order_colours(const oc_matrix *A, oc_colouring shape, int64_t **position,
                                oc_matrix **permuted, oc_tiling *tiling)
{
    oc_tiling by_part = {.core = A->core};
    int64_t *end;
    outcore_status status;

    OC_TRY(OC_NEW(A->core, *position, A->rows));
    OC_TRY(OC_NEW(A->core, end, 2 * (int64_t)shape.parts + 1));
    status = number_rows(A, shape, *position, end);
    if (!status) status = oc_matrix_permute(A, *position, permuted);
    if (!status) status = cut_groups(*permuted, shape, end, &by_part);
    if (!status) status = list_by_colour(*permuted, &by_part, tiling);
    oc_tiling_clear(&by_part);
    oc_free(A->core, end);
    return status;
}
