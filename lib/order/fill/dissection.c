/* dissection.c: the large domains of a dissection, whose separators are refined where that pays.
 * The small ones are tasks. */
#include "lib/order/fill/dissection.h"

#include <math.h>

#include "ooc/plan.h"
#include "ooc/watch.h"

/* Fits a processor's cache, and is done before anyone would ask it to stop. */
enum { LARGEST_TASK = 16384 };

enum { BY_FLOW, BY_METIS, ATTEMPTS };

/* A refiner is expected to save a share of the separator's cost. Where it gains no more than
 * `enough`, the subdomains do without it. */
static const struct {
    const oc_refiner *refiner;
    double saving, enough;
} ATTEMPT[] = {
    [BY_FLOW] = {&oc_refiner_by_flow, 1, 1.02}, [BY_METIS] = {&oc_refiner_by_metis, 0.5, 0.9}};

/* In a mesh no refiner gains more. In a plane few separators repay refining, so minimum degree is
 * better unless the levels are smooth. */
#define LARGEST_GAIN 3.0
#define LARGEST_PLANAR_GAIN 1.15

typedef struct {
    oc_dissection d;
    const oc_fill_terms *terms; /* NULL leaves the levels as they are */
    int32_t whole;              /* the vertices that are not dense */
    oc_mesh_verdict verdict;
    oc_domain *task;
    int64_t tasks, task_capacity;
} dissector;

/* What a domain learns from those that it was cut from. */
typedef struct {
    unsigned promising; /* a bit for each attempt */
    bool is_uncut;      /* only components have been parted so far */
} lineage;

/* The first cut of a large component tells what kind of graph it is. */
static void doubt(dissector *t, oc_domain domain, lineage from)
{
    if (from.is_uncut && domain.count > t->whole / 8) t->verdict = OC_NO_MESH;
}

static double separator_share(oc_cut cut)
{
    return cut.weight[OC_SEPARATOR] /
           (cut.weight[OC_LEFT] + cut.weight[OC_RIGHT] + cut.weight[OC_SEPARATOR]);
}

static bool pays(const dissector *t, int k, oc_domain domain, oc_cut cut)
{
    const oc_graph *g = t->d.graph;
    double mean_degree = (double)g->start[g->vertices] / g->vertices;

    return ATTEMPT[k].saving * oc_separator_seconds(t->terms, cut.weight[OC_SEPARATOR]) >
           ATTEMPT[k].refiner->seconds(domain.count, separator_share(cut) * domain.count,
                                       mean_degree);
}

static outcore_status refine(dissector *t, oc_domain domain, oc_cut cut, lineage *from)
{
    int64_t all = (int64_t)t->d.graph->vertices + t->d.graph->halo;
    bool is_plane = separator_share(cut) < OC_WIDEST_LEVEL / sqrt(domain.count) &&
                    !pays(t, BY_METIS, domain, cut);

    for (int k = 0; k < ATTEMPTS && t->verdict == OC_MESH; k++) {
        double gain;

        if (!(from->promising & 1U << k)) continue;
        if (!pays(t, k, domain, cut)) {
            if (domain.count <= LARGEST_TASK) from->promising &= ~(1U << k);
            continue;
        }
        OC_TRY(
            ATTEMPT[k].refiner->run(&t->d, domain, t->terms->room - OC_LEVELS_BYTES * all, &gain));
        if (isnan(gain)) t->verdict = OC_NO_ROOM;
        if (gain > (is_plane ? LARGEST_PLANAR_GAIN : LARGEST_GAIN)) doubt(t, domain, *from);
        if (gain <= ATTEMPT[k].enough) from->promising &= ~(1U << k);
    }
    return OUTCORE_OK;
}

static outcore_status defer(dissector *t, oc_domain domain)
{
    OC_TRY(OC_GROW(t->d.graph->core, t->task, t->task_capacity, t->tasks + 1));
    t->task[t->tasks++] = domain;
    return OUTCORE_OK;
}

static outcore_status dissect(dissector *t, oc_domain domain, lineage from)
{
    oc_domain half[2];
    oc_cut cut;

    if (t->verdict != OC_MESH || !domain.count) return OUTCORE_OK;
    if (!from.promising && domain.count <= LARGEST_TASK) return defer(t, domain);
    OC_TRY(oc_watch_poll(t->d.graph->core, (double)domain.first / t->whole));
    cut = oc_domain_find_cut(&t->d, domain);
    if (separator_share(cut) > OC_WIDEST_LEVEL / cbrt(domain.count)) doubt(t, domain, from);
    oc_domain_take_sides(&t->d, domain, cut);
    if (from.promising) OC_TRY(refine(t, domain, cut, &from));
    oc_domain_split(&t->d, domain, half);
    from.is_uncut &= half[OC_LEFT].count + half[OC_RIGHT].count == domain.count;
    for (int side = 0; side < 2; side++)
        if (half[side].count < domain.count) OC_TRY(dissect(t, half[side], from));
    return OUTCORE_OK;
}

static outcore_status run_task(const oc_task *task)
{
    const dissector *t = task->context;

    oc_domain_dissect(&t->d, t->task[task->item]);
    return OUTCORE_OK;
}

static outcore_status run_tasks(dissector *t)
{
    oc_plan *plan;

    OC_TRY(oc_plan_create(t->d.graph->core, &plan));
    for (int64_t k = 0; k < t->tasks; k++)
        oc_plan_task(plan, run_task, t, k);
    return oc_plan_finish(&plan);
}

outcore_status oc_graph_dissect_mesh(const oc_graph *graph, const oc_fill_terms *terms,
                                     int32_t *order, oc_mesh_verdict *verdict)
{
    dissector t = {.terms = terms, .verdict = OC_MESH};
    oc_domain rest;
    outcore_status status = oc_dissection_open(graph, order, &t.d, &rest);

    t.whole = rest.count;
    if (!status)
        status = dissect(&t, rest, (lineage){terms ? (1U << ATTEMPTS) - 1 : 0, terms != NULL});
    if (!status && t.verdict == OC_MESH) status = run_tasks(&t);
    *verdict = t.verdict;
    oc_dissection_clear(&t.d);
    oc_free(graph->core, t.task);
    return status;
}

outcore_status oc_graph_dissect_by_levels(const oc_graph *graph, int32_t *order)
{
    return oc_graph_dissect_mesh(graph, NULL, order, &(oc_mesh_verdict){0});
}
