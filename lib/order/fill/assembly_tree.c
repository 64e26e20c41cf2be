/* assembly_tree.c: the choice of an order. */
#include <math.h>
#include <string.h>

#include "lib/order/fill/elimination.h"
#include "ooc/watch.h"

/* A dissection is expected to cut the cost of minimum degree, and of any order, to these shares. */
#define SHARE_OF_MINIMUM_DEGREE 0.3
#define SHARE_OF_BEST 0.8

typedef struct {
    outcore_status (*list)(const oc_graph *graph, int32_t *order);
    oc_fill_order kind;
    double vertex_seconds, end_seconds; /* at each level of a dissection */
} method;

static outcore_status list_naturally(const oc_graph *graph, int32_t *order)
{
    for (int32_t v = 0; v < graph->vertices; v++)
        order[v] = v;
    return OUTCORE_OK;
}

static const method NATURAL = {list_naturally, OC_FILL_NATURAL, 0, 0};
static const method MINIMUM_DEGREE = {oc_graph_minimum_degree, OC_FILL_AMD, 0, 0};
static const method LEVELS = {oc_graph_dissect_by_levels, OC_FILL_DISSECTION, 25e-9, 2e-9};
static const method MULTILEVEL = {oc_graph_dissect_for_fill, OC_FILL_DISSECTION, 220e-9, 20e-9};

/* The best order so far. */
typedef struct {
    const oc_graph *graph;
    int parts;
    bool is_symmetric;
    oc_elimination best;
    oc_fill_order kind;
    double seconds; /* of its factorization */
} contest;

static double factorization_seconds(const contest *c, const oc_elimination *e)
{
    double share = c->is_symmetric ? 0.5 : 1;

    return share * (e->flops * c->parts + e->entries * OC_ENTRY_COST) * c->parts /
           OC_FLOPS_A_SECOND;
}

static outcore_status enter(contest *c, const method *m)
{
    oc_elimination e;
    outcore_status status = oc_elimination_open(c->graph, &e);

    oc_watch_activity(c->graph->core, "ordering");
    if (!status) status = m->list(c->graph, e.vertex);
    oc_watch_activity(c->graph->core, "counting the fill");
    if (!status) status = oc_elimination_count(c->graph, &e);
    if (status || factorization_seconds(c, &e) >= c->seconds) {
        oc_elimination_clear(&e);
        return status;
    }
    oc_elimination_clear(&c->best);
    c->best = e;
    c->kind = m->kind;
    c->seconds = factorization_seconds(c, &e);
    return OUTCORE_OK;
}

static outcore_status enter_if_it_pays(contest *c, const method *m, double by_minimum_degree)
{
    double n = c->graph->vertices, ends = c->graph->start[c->graph->vertices];
    double price = (m->vertex_seconds * n + m->end_seconds * ends) * log2(n + 1);
    double hope = fmin(SHARE_OF_MINIMUM_DEGREE * by_minimum_degree, SHARE_OF_BEST * c->seconds);

    return price + hope < c->seconds ? enter(c, m) : OUTCORE_OK;
}

static outcore_status find_cheapest(contest *c)
{
    double by_minimum_degree;

    OC_TRY(enter(c, &MINIMUM_DEGREE));
    by_minimum_degree = c->seconds;
    OC_TRY(enter_if_it_pays(c, &LEVELS, by_minimum_degree));
    return enter_if_it_pays(c, &MULTILEVEL, by_minimum_degree);
}

static outcore_status accept(contest *c, const oc_fill_problem *problem, const int32_t *vertex_of)
{
    int32_t steps = 0;
    bool *is_listed;

    c->kind = problem->order;
    OC_TRY(oc_elimination_open(c->graph, &c->best));
    OC_TRY(OC_NEW(c->graph->core, is_listed, c->graph->vertices));
    for (int32_t k = 0; k < problem->A->rows; k++) {
        int32_t v = vertex_of[problem->given[k]];
        if (!is_listed[v]) c->best.vertex[steps++] = v;
        is_listed[v] = true;
    }
    oc_free(c->graph->core, is_listed);
    return oc_elimination_count(c->graph, &c->best);
}

static outcore_status find_order(contest *c, oc_fill_order order)
{
    if (order == OC_FILL_CHEAPEST) return find_cheapest(c);
    if (order == OC_FILL_NATURAL) return enter(c, &NATURAL);
    if (order == OC_FILL_AMD) return enter(c, &MINIMUM_DEGREE);
    OC_TRY(enter(c, &MULTILEVEL));
    return enter(c, &LEVELS);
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

/* A cycle of partners is one vertex, which weighs as much as it has rows. */
static outcore_status find_graph(const oc_fill_problem *problem, int32_t **vertex_of,
                                 oc_graph *graph)
{
    const oc_matrix *A = problem->A;
    int32_t vertices = 0;

    OC_TRY(OC_NEW(A->core, *vertex_of, A->rows));
    memset(*vertex_of, -1, (size_t)A->rows * sizeof **vertex_of);
    for (int32_t i = 0; i < A->rows; i++) {
        if ((*vertex_of)[i] >= 0) continue;
        for (int32_t j = i; (*vertex_of)[j] < 0; j = problem->partner ? problem->partner[j] : j)
            (*vertex_of)[j] = vertices;
        vertices++;
    }
    OC_TRY(oc_graph_of_groups(A, problem->column_of, *vertex_of, graph));
    graph->vertices = vertices;
    if (vertices == A->rows) return OUTCORE_OK;
    OC_TRY(OC_NEW(A->core, graph->vertex_weight, vertices));
    for (int32_t i = 0; i < A->rows; i++)
        graph->vertex_weight[(*vertex_of)[i]]++;
    return OUTCORE_OK;
}

outcore_status oc_assembly_tree_find(const oc_fill_problem *problem, oc_assembly_tree *tree)
{
    const oc_matrix *A = problem->A;
    oc_graph graph = {0};
    contest c = {&graph, oc_parts_of(A), problem->is_symmetric, .seconds = INFINITY};
    int32_t *vertex_of = NULL;
    outcore_status status;

    *tree = (oc_assembly_tree){.core = A->core, .rows = (int32_t)A->rows};
    oc_watch_activity(A->core, "ordering");
    suggest_budget(A, 2 * A->entries / oc_parts_of(A), problem->order);
    status = find_graph(problem, &vertex_of, &graph);
    if (!status)
        status = problem->given ? accept(&c, problem, vertex_of) : find_order(&c, problem->order);
    oc_graph_clear(&graph);
    oc_watch_activity(A->core, "analysing");
    if (!status) status = oc_find_fronts(&c.best, tree);
    for (int32_t i = 0; !status && i < A->rows; i++)
        vertex_of[i] = tree->position[vertex_of[i]]++;
    oc_free(A->core, tree->position);
    tree->position = vertex_of;
    tree->order = c.kind;
    oc_elimination_clear(&c.best);
    return status;
}

outcore_status oc_predict_flops(const oc_matrix *A, double *flops)
{
    oc_graph graph;
    contest c = {.graph = &graph, .parts = oc_parts_of(A), .seconds = INFINITY};
    outcore_status status = oc_graph_of_pattern(A, NULL, &graph);

    if (!status) status = enter(&c, &MINIMUM_DEGREE);
    *flops = c.best.flops;
    oc_elimination_clear(&c.best);
    oc_graph_clear(&graph);
    return status;
}

void oc_assembly_tree_clear(oc_assembly_tree *tree)
{
    oc_free(tree->core, tree->position);
    oc_free(tree->core, tree->pivots);
    oc_free(tree->core, tree->parent);
    *tree = (oc_assembly_tree){0};
}
