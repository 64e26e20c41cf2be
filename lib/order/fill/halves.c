/* halves.c: the two regions that a separator leaves. The vertices are sorted by side, and the halo
 * follows. Each half keeps that order without the other, so its halo is the separator and the old
 * halo. */
#include <string.h>

#include "lib/order/fill/region.h"

typedef struct {
    const oc_region *region;
    const uint8_t *side;
    int32_t size[OC_SIDES];
    int32_t *place; /* of each vertex, once sorted */
    oc_region *half;
} split;

/* Of the vertex at a place. */
static int32_t number_in_half(const split *s, int half, int32_t place)
{
    if (half == OC_RIGHT) return place - s->size[OC_LEFT];
    return place < s->size[OC_LEFT] ? place : place - s->size[OC_RIGHT];
}

static void find_starts(const split *s, int32_t *start)
{
    start[OC_LEFT] = 0;
    start[OC_RIGHT] = s->size[OC_LEFT];
    start[OC_SEPARATOR] = s->size[OC_LEFT] + s->size[OC_RIGHT];
}

/* `place` is scratch for this at first. */
static void sort_by_side(const split *s, int32_t *order)
{
    int32_t next[OC_SIDES], n = s->region->vertices;

    find_starts(s, next);
    for (int32_t v = 0; v < n; v++)
        s->place[next[s->side[v]]++] = order[v];
    memcpy(order, s->place, (size_t)n * sizeof *order);
    find_starts(s, next);
    for (int32_t v = 0; v < n; v++)
        s->place[v] = next[s->side[v]]++;
}

static outcore_status deal_edges(void *context, const oc_edge *edge, int64_t count)
{
    const split *s = context;

    for (const oc_edge *e = edge; e < edge + count; e++) {
        int32_t v = s->place[e->v], w = e->w < s->region->vertices ? s->place[e->w] : e->w;
        int half = oc_min(v, w) < s->size[OC_LEFT] ? OC_LEFT : OC_RIGHT;

        if (oc_min(v, w) >= s->size[OC_LEFT] + s->size[OC_RIGHT]) continue;
        OC_TRY(
            oc_region_add(&s->half[half], number_in_half(s, half, v), number_in_half(s, half, w)));
    }
    return OUTCORE_OK;
}

static outcore_status deal_weights(const split *s, int half)
{
    const oc_region *r = s->region;
    oc_region *h = &s->half[half];
    int32_t own = 0, halo = h->vertices;

    OC_TRY(OC_NEW(r->core, h->weight, h->vertices + h->halo));
    for (int32_t v = 0; v < r->vertices + r->halo; v++)
        if (v >= r->vertices || s->side[v] == OC_SEPARATOR)
            h->weight[halo++] = r->weight[v];
        else if (s->side[v] == half)
            h->weight[own++] = r->weight[v];
    return OUTCORE_OK;
}

outcore_status oc_region_split(const oc_region *r, const uint8_t *side, int32_t *order,
                               oc_region half[2])
{
    split s = {r, side, .half = half};
    outcore_status status;

    for (int32_t v = 0; v < r->vertices; v++)
        s.size[side[v]]++;
    for (int h = 0; h < 2; h++)
        half[h] = oc_region_open(r->core, s.size[h], s.size[OC_SEPARATOR] + r->halo, r->edges);
    OC_TRY(OC_NEW(r->core, s.place, r->vertices));
    sort_by_side(&s, order);
    status = oc_region_scan(r, deal_edges, &s);
    oc_free(r->core, s.place);
    for (int h = 0; h < 2; h++) {
        oc_region_close(&half[h]);
        if (!status && r->weight) status = deal_weights(&s, h);
    }
    return status;
}
