/* analysis.c: the choice of an order, and the analysis as a list of steps. */
#include <math.h>

#include "lib/direct/elimination.h"

/* Where it is worth trying, dissection saves about this share of minimum degree's cost. */
#define LIKELY_SAVING 0.6

static double factorization_seconds(const oc_elimination *e, int parts)
{
    return (e->flops * parts + e->entries * OC_ENTRY_COST) * parts / OC_FLOPS_A_SECOND;
}

/* Each level of the dissection passes over the vertices and the edges. */
static double dissection_seconds(const oc_graph *graph)
{
    double n = graph->vertices, ends = graph->start[graph->vertices];

    return (250e-9 * n + 25e-9 * ends) * log2(n + 1);
}

static outcore_status eliminate(const oc_graph *graph, oc_fill_order order, oc_elimination *e)
{
    OC_TRY(oc_elimination_open(graph, e));
    if (order == OC_FILL_NATURAL)
        for (int32_t k = 0; k < e->n; k++)
            e->vertex[k] = k;
    else if (order == OC_FILL_AMD)
        OC_TRY(oc_graph_minimum_degree(graph, e->vertex));
    else
        OC_TRY(oc_graph_dissect_for_fill(graph, e->vertex));
    return oc_elimination_count(graph, e);
}

static outcore_status eliminate_cheapest(const oc_graph *graph, int parts, oc_elimination *e,
                                         oc_fill_order *used)
{
    oc_elimination rival;
    outcore_status status;

    *used = OC_FILL_AMD;
    OC_TRY(eliminate(graph, OC_FILL_AMD, e));
    if (LIKELY_SAVING * factorization_seconds(e, parts) <= dissection_seconds(graph))
        return OUTCORE_OK;
    status = eliminate(graph, OC_FILL_DISSECTION, &rival);
    if (!status && factorization_seconds(&rival, parts) < factorization_seconds(e, parts)) {
        oc_elimination_clear(e);
        *e = rival;
        *used = OC_FILL_DISSECTION;
    } else {
        oc_elimination_clear(&rival);
    }
    return status;
}

/* For a graph with so many ends of edges. Only the borders can need more, and their length is not
 * known until late. */
static void suggest_budget(const oc_matrix *A, int64_t ends, oc_fill_order order)
{
    int64_t n = A->rows, work = 92 * n + 8 * ends;

    if (order == OC_FILL_CHEAPEST || order == OC_FILL_DISSECTION)
        work = oc_max(work, 20 * n + oc_dissection_bytes(n, ends));
    oc_budget_suggest(A->core,
                      oc_core_usage(A->core).held + oc_budget_floor(n) + 4 * (n + ends) + work);
}

outcore_status oc_analyse(const oc_matrix *A, const int32_t *column_of, oc_fill_order order,
                          oc_analysis *analysis)
{
    oc_graph graph;
    oc_elimination e = {0};
    outcore_status status;

    *analysis = (oc_analysis){.core = A->core, .order = order};
    suggest_budget(A, 2 * A->entries / oc_parts_of(A), order);
    status = oc_graph_of_pattern(A, column_of, &graph);
    if (!status)
        status = order == OC_FILL_CHEAPEST
                     ? eliminate_cheapest(&graph, oc_parts_of(A), &e, &analysis->order)
                     : eliminate(&graph, order, &e);
    if (!status) status = oc_find_fronts(&e, analysis);
    oc_elimination_clear(&e);
    if (!status) status = oc_find_borders(&graph, analysis);
    oc_graph_clear(&graph);
    return status;
}

void oc_analysis_clear(oc_analysis *analysis)
{
    oc_free(analysis->core, analysis->position);
    oc_free(analysis->core, analysis->front);
    oc_free(analysis->core, analysis->row);
    oc_free(analysis->core, analysis->relative);
    *analysis = (oc_analysis){0};
}
