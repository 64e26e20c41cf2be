/* bisection.c: a separator of a region that can only be streamed. METIS separates its clusters,
 * which gives a thick band of vertices. That is loaded, and the least cut in it competes with the
 * levels. */
#include <math.h>

#include "lib/order/fill/dissection.h"
#include "lib/order/fill/region.h"

/* A side with more than this share has not been parted from anything. */
#define LARGEST_SIDE 0.9

/* What a level is expected to save of the separator's cost, and what all the sweeps take. */
#define LEVELS_SAVING 0.5
#define LEVELS_EDGE_SECONDS 80e-9

enum { OUTSIDE = -1 };

typedef struct {
    const oc_region *region;
    int64_t room;
    uint8_t *side;
    int32_t *number; /* of each vertex: its degree, then its cluster, then its place in the band */
    oc_graph coarse;
    int32_t *coarse_side;
    oc_region band;
    int32_t *band_side;
} bisection;

static outcore_status count_degrees(void *context, const oc_edge *edge, int64_t count)
{
    const bisection *b = context;

    for (const oc_edge *e = edge; e < edge + count; e++)
        if (e->w < b->region->vertices) b->number[e->v]++, b->number[e->w]++;
    return OUTCORE_OK;
}

/* The rows of a wide band are not dense, as they would all go into one front. */
static outcore_status set_dense_aside(bisection *b)
{
    int32_t n = b->region->vertices;
    int64_t mean_degree = 2 * b->region->edges / n;
    int64_t dense = oc_max(oc_dense_degree(n), oc_min(10 * mean_degree, n / 4));

    OC_TRY(oc_region_scan(b->region, count_degrees, b));
    for (int32_t v = 0; v < n; v++)
        b->side[v] = b->number[v] > dense ? OC_SIDES : OC_LEFT;
    return OUTCORE_OK;
}

static int64_t band_bytes(int64_t vertices, int64_t edges)
{
    return (OC_LEAST_CUT_BYTES + 8) * vertices + 8 * edges;
}

/* The clusters beside the band join it, to give the cut a choice where the band is thin. */
static void widen_band(const bisection *b)
{
    enum { BESIDE = 4 };
    const oc_graph *g = &b->coarse;
    int64_t n = b->region->vertices, size = 0;
    bool fits;

    for (int32_t c = 0; c < g->vertices; c++)
        if (b->coarse_side[c] == OC_SEPARATOR)
            for (int32_t p = g->start[c]; p < g->start[c + 1]; p++)
                if (b->coarse_side[g->neighbour[p]] != OC_SEPARATOR)
                    b->coarse_side[g->neighbour[p]] |= BESIDE;
    for (int32_t c = 0; c < g->vertices; c++)
        if (b->coarse_side[c] >= OC_SEPARATOR) size += g->vertex_weight[c];
    fits = size < n / 4 && 2 * band_bytes(size, size * (b->region->edges / n + 1)) < b->room;
    for (int32_t c = 0; c < g->vertices; c++)
        if (b->coarse_side[c] & BESIDE)
            b->coarse_side[c] = fits ? OC_SEPARATOR : b->coarse_side[c] - BESIDE;
}

static outcore_status find_band(bisection *b)
{
    const oc_region *r = b->region;

    OC_TRY(oc_region_coarsen(r, b->side, b->room, b->number, &b->coarse));
    OC_TRY(OC_NEW(r->core, b->coarse_side, b->coarse.vertices));
    OC_TRY(oc_graph_separate(&b->coarse, b->coarse_side));
    widen_band(b);
    oc_graph_clear(&b->coarse);
    b->band = oc_region_open(r->core, 0, 0, r->edges);
    for (int32_t v = 0; v < r->vertices; v++) {
        if (b->side[v] != OC_SIDES) b->side[v] = (uint8_t)b->coarse_side[b->number[v]];
        b->number[v] = b->side[v] == OC_SEPARATOR ? b->band.vertices++ : OUTSIDE;
    }
    return OUTCORE_OK;
}

static outcore_status list_band(void *context, const oc_edge *edge, int64_t count)
{
    bisection *b = context;

    for (const oc_edge *e = edge; e < edge + count; e++) {
        if (e->w >= b->region->vertices) continue;
        int32_t v = b->number[e->v], w = b->number[e->w];

        if (v != OUTSIDE && w != OUTSIDE)
            OC_TRY(oc_region_add(&b->band, v, w));
        else if (v != OUTSIDE)
            b->band_side[v] |= 1 << b->side[e->w];
        else if (w != OUTSIDE)
            b->band_side[w] |= 1 << b->side[e->v];
    }
    return OUTCORE_OK;
}

/* A band that does not fit stays in the separator. */
static outcore_status cut_band(bisection *b, bool *fits)
{
    oc_graph graph;
    outcore_status status;

    if (band_bytes(b->band.vertices, 0) > b->room) return OUTCORE_OK;
    OC_TRY(OC_NEW(b->band.core, b->band_side, b->band.vertices));
    OC_TRY(oc_region_scan(b->region, list_band, b));
    oc_region_close(&b->band);
    if (band_bytes(b->band.vertices, b->band.edges) > b->room) return OUTCORE_OK;
    status = oc_region_load(&b->band, &graph);
    if (!status) status = oc_graph_least_cut(&graph, b->band_side);
    oc_graph_clear(&graph);
    for (int32_t v = 0; !status && v < b->region->vertices; v++)
        if (b->number[v] != OUTSIDE) b->side[v] = (uint8_t)b->band_side[b->number[v]];
    *fits = true;
    return status;
}

static outcore_status cut_clusters(const oc_region *region, int64_t room, uint8_t *side,
                                   bool *is_thin)
{
    bisection b = {region, room, .side = side};
    outcore_status status = OC_NEW(region->core, b.number, region->vertices);

    if (!status) status = set_dense_aside(&b);
    if (!status) status = find_band(&b);
    if (!status) status = cut_band(&b, is_thin);
    oc_graph_clear(&b.coarse);
    oc_region_clear(&b.band);
    oc_free(region->core, b.number);
    oc_free(region->core, b.coarse_side);
    oc_free(region->core, b.band_side);
    return status;
}

outcore_status oc_region_bisect(const oc_region *region, const oc_fill_terms *terms, uint8_t *side,
                                bool *found)
{
    int32_t n = region->vertices;
    double size[OC_SIDES + 1] = {0};
    bool is_thin = false;

    OC_TRY(cut_clusters(region, terms->room, side, &is_thin));
    for (int32_t v = 0; v < n; v++)
        size[side[v]]++;
    if (LEVELS_SAVING * oc_separator_seconds(terms, size[OC_SEPARATOR]) >
        LEVELS_EDGE_SECONDS * (double)region->edges)
        OC_TRY(oc_region_try_levels(region, side, size));
    for (int32_t v = 0; v < n; v++)
        if (side[v] == OC_SIDES) side[v] = OC_SEPARATOR;
    *found = (is_thin || size[OC_SEPARATOR] <= OC_WIDEST_LEVEL * n / cbrt(n)) &&
             fmax(size[OC_LEFT], size[OC_RIGHT]) < LARGEST_SIDE * n;
    return OUTCORE_OK;
}
