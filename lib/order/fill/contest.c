/* contest.c: the choice of an order for a graph in memory. */
#include <math.h>

#include "lib/order/fill/dissection.h"
#include "ooc/watch.h"

/* A dissection is expected to cut the cost of minimum degree, and of any order, to these shares. */
#define SHARE_OF_MINIMUM_DEGREE 0.3
#define SHARE_OF_BEST 0.8

/* Minimum degree is worth a try if it takes no longer than this, or this share of the factoring. */
#define NEGLIGIBLE_SECONDS 0.02
#define NEGLIGIBLE_SHARE 0.03

/* With fewer neighbours on average, a graph is nearly a forest. */
#define LEAST_MESH_DEGREE 2.5

/* The best order so far. */
typedef struct {
    const oc_graph *graph;
    const oc_fill_terms *terms;
    oc_elimination *best;
    double seconds; /* of its factorization */
    oc_mesh_verdict verdict;
} contest;

typedef struct {
    outcore_status (*list)(contest *c, int32_t *order);
    oc_fill_order kind;
    double vertex_seconds, end_seconds; /* at each level, for a dissection */
} method;

/* ---- The methods ---- */

static int64_t ends_of(const oc_graph *graph)
{
    return graph->start[graph->vertices];
}

static int64_t room_left(const contest *c)
{
    int64_t n = c->graph->vertices;

    return c->terms->room - 4 * n - (c->best->vertex ? OC_ELIMINATION_BYTES * n : 0);
}

/* The libraries know nothing of a halo. */
static outcore_status call_library(contest *c, outcore_status list(const oc_graph *, int32_t *),
                                   int64_t bytes, int32_t *order)
{
    const oc_graph *g = c->graph;
    oc_graph inner = {0};
    int32_t *number;
    outcore_status status;

    if (g->halo) bytes += 8 * (int64_t)g->vertices + 4 * ends_of(g);
    if (bytes > room_left(c)) {
        c->verdict = OC_NO_ROOM;
        return OUTCORE_OK;
    }
    if (!g->halo) return list(g, order);
    for (int32_t v = 0; v < g->vertices; v++)
        order[v] = v;
    status = OC_NEW(g->core, number, g->vertices + g->halo);
    if (!status) status = oc_subgraph(g, order, g->vertices, number, &inner);
    oc_free(g->core, number);
    if (!status) status = list(&inner, order);
    oc_graph_clear(&inner);
    return status;
}

static outcore_status list_by_minimum_degree(contest *c, int32_t *order)
{
    return call_library(c, oc_graph_minimum_degree,
                        oc_minimum_degree_bytes(c->graph->vertices, ends_of(c->graph)), order);
}

static outcore_status list_by_metis(contest *c, int32_t *order)
{
    int64_t n = c->graph->vertices;

    return call_library(c, oc_graph_dissect_for_fill,
                        4 * n + oc_dissection_bytes(n, ends_of(c->graph)), order);
}

static outcore_status list_by_levels(contest *c, int32_t *order)
{
    return oc_graph_dissect_by_levels(c->graph, order);
}

static outcore_status list_as_mesh(contest *c, int32_t *order)
{
    oc_fill_terms terms = *c->terms;

    terms.room = room_left(c);
    return oc_graph_dissect_mesh(c->graph, &terms, order, &c->verdict);
}

static const method MINIMUM_DEGREE = {list_by_minimum_degree, OC_FILL_AMD, 300e-9, 20e-9};
static const method LEVELS = {list_by_levels, OC_FILL_DISSECTION, 25e-9, 2e-9};
static const method MESH = {list_as_mesh, OC_FILL_DISSECTION, 25e-9, 2e-9};
static const method MULTILEVEL = {list_by_metis, OC_FILL_DISSECTION, 220e-9, 20e-9};

/* ---- The contest ---- */

static double price_of(const contest *c, const method *m)
{
    double n = c->graph->vertices, levels = m->kind == OC_FILL_DISSECTION ? log2(n + 1) : 1;

    return (m->vertex_seconds * n + m->end_seconds * (double)ends_of(c->graph)) * levels;
}

static outcore_status enter(contest *c, const method *m)
{
    const oc_graph *g = c->graph;
    oc_elimination e;
    outcore_status status;
    bool is_listed;

    if (c->verdict == OC_NO_ROOM) return OUTCORE_OK;
    oc_watch_activity(g->core, "ordering");
    status = oc_elimination_open(g, &e);
    if (!status) status = m->list(c, e.vertex);
    is_listed = !status && c->verdict != OC_NO_ROOM && (m != &MESH || c->verdict == OC_MESH);
    oc_watch_activity(g->core, "counting the fill");
    if (is_listed) status = oc_elimination_count(g, &e);
    if (!status && is_listed && oc_factoring_seconds(c->terms, e.flops, e.entries) < c->seconds) {
        oc_elimination_clear(c->best);
        *c->best = e;
        c->best->order = m->kind;
        c->seconds = oc_factoring_seconds(c->terms, e.flops, e.entries);
    } else {
        oc_elimination_clear(&e);
    }
    return status;
}

/* Where the best so far will do. */
static outcore_status enter_if_it_fits(contest *c, const method *m)
{
    oc_mesh_verdict verdict = c->verdict;
    outcore_status status = enter(c, m);

    c->verdict = verdict;
    return status;
}

static bool pays(const contest *c, const method *m, double by_minimum_degree)
{
    double hope = fmin(SHARE_OF_MINIMUM_DEGREE * by_minimum_degree, SHARE_OF_BEST * c->seconds);

    return price_of(c, m) + hope < c->seconds;
}

/* On a large mesh, dissection is both quicker and better than minimum degree. */
static outcore_status find_cheapest(contest *c)
{
    double price = price_of(c, &MINIMUM_DEGREE), by_minimum_degree;
    bool is_tried_first = price > NEGLIGIBLE_SECONDS &&
                          (double)ends_of(c->graph) > LEAST_MESH_DEGREE * c->graph->vertices;

    if (is_tried_first) OC_TRY(enter(c, &MESH));
    if (c->verdict == OC_MESH)
        return price < NEGLIGIBLE_SHARE * c->seconds ? enter_if_it_fits(c, &MINIMUM_DEGREE)
                                                     : OUTCORE_OK;
    OC_TRY(enter(c, &MINIMUM_DEGREE));
    if (c->terms->most_flops > 0 && c->best->flops > c->terms->most_flops) return OUTCORE_OK;
    by_minimum_degree = c->seconds;
    if (!is_tried_first && pays(c, &MESH, by_minimum_degree)) OC_TRY(enter(c, &MESH));
    if (c->verdict != OC_NO_MESH || !pays(c, &MULTILEVEL, by_minimum_degree)) return OUTCORE_OK;
    return enter_if_it_fits(c, &MULTILEVEL);
}

outcore_status oc_elimination_choose(const oc_graph *graph, const oc_fill_terms *terms,
                                     oc_fill_order order, oc_elimination *best)
{
    contest c = {graph, terms, best, INFINITY, OC_NO_MESH};

    *best = (oc_elimination){0};
    if (order == OC_FILL_CHEAPEST) OC_TRY(find_cheapest(&c));
    if (order == OC_FILL_AMD) OC_TRY(enter(&c, &MINIMUM_DEGREE));
    if (order == OC_FILL_DISSECTION) OC_TRY(enter(&c, &MULTILEVEL));
    if (order == OC_FILL_DISSECTION) OC_TRY(enter(&c, &LEVELS));
    if (c.verdict == OC_NO_ROOM) oc_elimination_clear(best);
    return OUTCORE_OK;
}
