/* metis.c: the calls to METIS, guarded against its habits. */
#include <math.h>
#include <metis.h>
#include <stdlib.h>

#include "lib/order/graph.h"
#include "ooc/library_lock.h"
#include "ooc/subprocess.h"

_Static_assert(sizeof(idx_t) == sizeof(int32_t), "METIS must be built with 32-bit indices");

typedef enum { KWAY, BISECTION, SEPARATOR, DISSECTION, DISSECTION_FOR_FILL } request;

/* A vertex is dense from 10 sqrt(n) neighbours on. METIS counts tenths of the mean degree. */
static idx_t density_factor(const oc_graph *g)
{
    double mean_degree = (double)g->start[g->vertices] / g->vertices;

    return (idx_t)fmin(fmax(100 * sqrt(g->vertices) / mean_degree, 100), 1e9);
}

static int dissect_for_fill(const oc_graph *g, idx_t *order, idx_t *inverse)
{
    idx_t vertices = g->vertices, options[METIS_NOPTIONS];

    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_PFACTOR] = density_factor(g);
    return METIS_NodeND(&vertices, g->start, g->neighbour, g->vertex_weight, options, order,
                        inverse);
}

int64_t oc_dissection_bytes(int64_t vertices, int64_t ends)
{
    return 56 * vertices + 20 * ends;
}

static int64_t bytes_for(const oc_graph *g, request what)
{
    int64_t vertices = g->vertices, ends = g->start[vertices];

    if (what == DISSECTION_FOR_FILL || what == SEPARATOR)
        return oc_dissection_bytes(vertices, ends);
    return 80 * vertices + 24 * ends;
}

typedef struct {
    const oc_graph *graph;
    request what;
    idx_t parts;
    idx_t *answer, *inverse; /* only a dissection has an inverse, which starts as zeros */
    int result;
} question;

static void ask(void *context)
{
    question *q = context;
    const oc_graph *g = q->graph;
    idx_t vertices = g->vertices, constraints = 1, cut;

    if (q->what == DISSECTION_FOR_FILL)
        q->result = dissect_for_fill(g, q->answer, q->inverse);
    else if (q->what == SEPARATOR)
        q->result = METIS_ComputeVertexSeparator(&vertices, g->start, g->neighbour,
                                                 g->vertex_weight, NULL, &cut, q->answer);
    else if (q->what == DISSECTION)
        q->result =
            METIS_NodeND(&vertices, g->start, g->neighbour, NULL, NULL, q->answer, q->inverse);
    else
        q->result = (q->what == KWAY ? METIS_PartGraphKway : METIS_PartGraphRecursive)(
            &vertices, &constraints, g->start, g->neighbour, g->vertex_weight, NULL, g->edge_weight,
            &q->parts, NULL, NULL, NULL, &cut, q->answer);
}

/* METIS fills in the inverse as it places each separator. */
static double share_placed(const void *context)
{
    enum { SAMPLES = 1000 };
    const question *q = context;
    const volatile idx_t *inverse = q->inverse;
    int placed = 0;

    for (int64_t k = 0; k < SAMPLES; k++)
        placed += inverse[k * q->graph->vertices / SAMPLES] != 0;
    return (double)placed / SAMPLES;
}

/* METIS takes over SIGTERM and SIGABRT, by which it unwinds when memory runs out, so it runs as an
 * subprocess. It also seeds and draws from the C library's generator. So calls take turns, and get
 * a generator of their own that leaves the application's sequence alone. */
static outcore_status call(question q)
{
    const oc_graph *g = q.graph;
    int64_t bytes = bytes_for(g, q.what), index = sizeof(idx_t);
    oc_subprocess subprocess = {.work = ask,
                                .share = q.inverse ? share_placed : NULL,
                                .context = &q,
                                .array = {{g->neighbour, index * g->start[g->vertices]},
                                          {q.inverse ? q.inverse : q.answer, index * g->vertices}}};
    int32_t generator[32];
    char *theirs;
    outcore_status status;

    /* That call would not free its memory if it were stopped, so it runs to its end. */
    if (q.what == SEPARATOR) subprocess.array[0].bytes = subprocess.array[1].bytes = 0;
    OC_TRY(oc_charge(g->core, bytes));
    oc_library_lock(OC_METIS);
    theirs = initstate(1, (char *)generator, sizeof generator);
    status = oc_subprocess_run(g->core, "METIS", &subprocess);
    (void)setstate(theirs);
    oc_library_unlock(OC_METIS);
    oc_refund(g->core, bytes);
    if (status || q.result == METIS_OK) return status;
    return oc_fail(g->core, OUTCORE_ENOMEM, "METIS %s on a graph of %d vertices",
                   q.result == METIS_ERROR_MEMORY ? "ran out of memory" : "failed", g->vertices);
}

static outcore_status slice_search(const oc_graph *graph, int32_t parts, int64_t total,
                                   int32_t *part)
{
    int32_t *order;
    int64_t before = 0;
    outcore_status status;

    OC_TRY(OC_NEW(graph->core, order, graph->vertices));
    status = oc_graph_search(graph, order);
    for (int32_t k = 0; !status && k < graph->vertices; k++) {
        part[order[k]] = (int32_t)(before * parts / oc_max(total, 1));
        before += oc_vertex_weight(graph, order[k]);
    }
    oc_free(graph->core, order);
    return status;
}

/* METIS divides by zero on one part, and prints when a part would be only a few vertices. */
outcore_status oc_graph_partition(const oc_graph *graph, int32_t parts, bool by_bisection,
                                  int32_t *part)
{
    int64_t total = 0, heaviest = 0;

    for (int32_t v = 0; v < graph->vertices; v++) {
        total += oc_vertex_weight(graph, v);
        heaviest = oc_max(heaviest, oc_vertex_weight(graph, v));
    }
    if (parts == 1 || total < 8 * heaviest * parts || graph->start[graph->vertices] == 0)
        return slice_search(graph, parts, total, part);
    return call((question){graph, by_bisection ? BISECTION : KWAY, parts, .answer = part});
}

outcore_status oc_graph_separate(const oc_graph *graph, int32_t *side)
{
    if (graph->start[graph->vertices] == 0) return oc_graph_partition(graph, 2, true, side);
    return call((question){graph, SEPARATOR, .answer = side});
}

static outcore_status dissect(const oc_graph *graph, request what, int32_t *order)
{
    int32_t *inverse;
    outcore_status status;

    if (graph->start[graph->vertices] == 0) return oc_graph_search(graph, order);
    OC_TRY(OC_NEW(graph->core, inverse, graph->vertices));
    status = call((question){graph, what, .answer = order, .inverse = inverse});
    oc_free(graph->core, inverse);
    return status;
}

outcore_status oc_graph_dissect(const oc_graph *graph, int32_t *order)
{
    return dissect(graph, DISSECTION, order);
}

outcore_status oc_graph_dissect_for_fill(const oc_graph *graph, int32_t *order)
{
    return dissect(graph, DISSECTION_FOR_FILL, order);
}
