/* refiners.c: better separators than a level, which in an irregular mesh is rough and thick. */
#include <math.h>

#include "lib/order/fill/dissection.h"

/* The band has so many layers on each side of the separator, but at most this share of a side. */
enum { BAND_LAYERS = 2 };
#define BAND_SHARE 0.4

/* Some of a domain's vertices, and new sides for them. */
typedef struct {
    const oc_dissection *d;
    oc_domain domain;
    int32_t *vertex, count;
    oc_graph graph;
    int32_t *side;
} proposal;

static int64_t ends_of(const proposal *p)
{
    int64_t ends = 0;

    for (int32_t k = 0; k < p->count; k++)
        ends += p->d->graph->start[p->vertex[k] + 1] - p->d->graph->start[p->vertex[k]];
    return ends;
}

static int64_t bytes_of(const proposal *p)
{
    return 12 * (int64_t)p->count + 4 * ends_of(p);
}

static outcore_status extract(proposal *p)
{
    OC_TRY(oc_subgraph(p->d->graph, p->vertex, p->count, p->d->queue, &p->graph));
    return OC_NEW(p->graph.core, p->side, p->count);
}

/* Adopts the new sides if they are better, and returns the gain. */
static double consider(const proposal *p)
{
    const oc_dissection *d = p->d;
    double weight[OC_SIDES] = {0}, before, gain;

    for (int32_t k = p->domain.first; k < p->domain.first + p->domain.count; k++)
        weight[d->side[d->order[k]]] += oc_vertex_weight(d->graph, d->order[k]);
    before = oc_cut_merit(weight);
    for (int32_t k = 0; k < p->count; k++) {
        weight[d->side[p->vertex[k]]] -= oc_vertex_weight(&p->graph, k);
        weight[p->side[k]] += oc_vertex_weight(&p->graph, k);
    }
    gain = (oc_cut_merit(weight) + 1) / (before + 1);
    for (int32_t k = 0; gain > 1 && k < p->count; k++)
        d->side[p->vertex[k]] = (uint8_t)p->side[k];
    return gain;
}

static outcore_status conclude(proposal *p, outcore_status status, double *gain)
{
    *gain = !status && p->side ? consider(p) : NAN;
    oc_graph_clear(&p->graph);
    oc_free(p->d->graph->core, p->side);
    return status;
}

/* ---- METIS's separator of the whole domain ---- */

static outcore_status ask_metis(const oc_dissection *d, oc_domain domain, int64_t room,
                                double *gain)
{
    proposal p = {d, domain, d->order + domain.first, .count = domain.count};
    outcore_status status = OUTCORE_OK;

    if (bytes_of(&p) + oc_dissection_bytes(p.count, ends_of(&p)) <= room && !(status = extract(&p)))
        status = oc_graph_separate(&p.graph, p.side);
    return conclude(&p, status, gain);
}

static double metis_seconds(double vertices, double separator, double mean_degree)
{
    (void)separator;
    return 500e-6 + vertices * (300e-9 + 35e-9 * mean_degree);
}

const oc_refiner oc_refiner_by_metis = {ask_metis, metis_seconds};

/* ---- The least cut in a band round the separator ---- */

static void list(proposal *band, int32_t v)
{
    band->d->queue[v] = band->count;
    band->vertex[band->count++] = v;
}

/* Of a neighbour in the domain but not in the band. Otherwise OC_SIDES. */
static int side_outside(const proposal *band, int32_t v)
{
    return oc_is_listed(band->vertex, band->count, band->d->queue, v) ? OC_SIDES : band->d->side[v];
}

static void list_band(proposal *band)
{
    const oc_dissection *d = band->d;
    double allowed[OC_SIDES + 1] = {0};

    for (int32_t k = band->domain.first; k < band->domain.first + band->domain.count; k++)
        if (d->side[d->order[k]] == OC_SEPARATOR)
            list(band, d->order[k]);
        else
            allowed[d->side[d->order[k]]] += BAND_SHARE;
    for (int32_t layer = 0, k = 0; layer < BAND_LAYERS; layer++)
        for (int32_t end = band->count; k < end; k++)
            for (int32_t p = d->graph->start[band->vertex[k]];
                 p < d->graph->start[band->vertex[k] + 1]; p++)
                if (--allowed[side_outside(band, d->graph->neighbour[p])] >= 0)
                    list(band, d->graph->neighbour[p]);
}

static outcore_status cut_band(proposal *band)
{
    const oc_graph *g = band->d->graph;

    OC_TRY(extract(band));
    for (int32_t k = 0; k < band->count; k++)
        for (int32_t p = g->start[band->vertex[k]]; p < g->start[band->vertex[k] + 1]; p++)
            band->side[k] |= 1 << side_outside(band, g->neighbour[p]);
    return oc_graph_least_cut(&band->graph, band->side);
}

static outcore_status find_flow(const oc_dissection *d, oc_domain domain, int64_t room,
                                double *gain)
{
    proposal band = {d, .domain = domain};
    outcore_status status = OUTCORE_OK;

    room -= 4 * (int64_t)domain.count;
    if (room >= 0 && !(status = OC_NEW(d->graph->core, band.vertex, domain.count))) {
        list_band(&band);
        if (bytes_of(&band) + OC_LEAST_CUT_BYTES * (int64_t)band.count <= room)
            status = cut_band(&band);
    }
    status = conclude(&band, status, gain);
    oc_free(d->graph->core, band.vertex);
    return status;
}

static double flow_seconds(double vertices, double separator, double mean_degree)
{
    return 20e-6 + 10e-9 * vertices + 300e-9 * separator * mean_degree;
}

const oc_refiner oc_refiner_by_flow = {find_flow, flow_seconds};
