/* sweeps.c: the levels of a region that can only be streamed. Each sweep over the edges shortens
 * the distances from a root, as in Bellman and Ford's method. Back and forth, a few sweeps settle a
 * grid that is numbered along its axes, and that is where levels are the best separators. */
#include <math.h>
#include <string.h>

#include "lib/order/fill/dissection.h"
#include "lib/order/fill/region.h"

enum { MOST_SWEEPS = 8, UNREACHED = 1 << 16 };

typedef struct {
    const oc_region *region;
    int32_t *level; /* negative for a dense vertex */
    int32_t *width;
    bool is_backward, has_changed;
} sweeper;

static outcore_status shorten(void *context, const oc_edge *edge, int64_t count)
{
    sweeper *s = context;

    for (int64_t k = 0; k < count; k++) {
        oc_edge e = edge[s->is_backward ? count - 1 - k : k];

        if (e.w >= s->region->vertices || s->level[e.v] < 0 || s->level[e.w] < 0) continue;
        if (s->level[e.v] > s->level[e.w]) e = (oc_edge){e.w, e.v};
        if (s->level[e.w] <= s->level[e.v] + 1) continue;
        s->level[e.w] = s->level[e.v] + 1;
        s->has_changed = true;
    }
    return OUTCORE_OK;
}

static outcore_status search(sweeper *s, const uint8_t *side, int32_t root)
{
    for (int32_t v = 0; v < s->region->vertices; v++)
        s->level[v] = side[v] == OC_SIDES ? -1 : v == root ? 0 : UNREACHED;
    s->has_changed = true;
    for (int sweep = 0; sweep < MOST_SWEEPS && s->has_changed; sweep++) {
        s->is_backward = sweep % 2;
        s->has_changed = false;
        OC_TRY((s->is_backward ? oc_region_scan_back : oc_region_scan)(s->region, shorten, s));
    }
    return OUTCORE_OK;
}

/* Returns the vertex that is farthest from the root. */
static int32_t count_widths(const sweeper *s, int32_t root)
{
    for (int32_t level = 0; level <= UNREACHED; level++)
        s->width[level] = 0;
    for (int32_t v = 0; v < s->region->vertices; v++) {
        if (s->level[v] >= 0) s->width[s->level[v]]++;
        if (s->level[v] > s->level[root] && s->level[v] < UNREACHED) root = v;
    }
    return root;
}

static void take_better_level(const sweeper *s, uint8_t *side, double *size)
{
    double weight[OC_SIDES] = {0, size[OC_LEFT] + size[OC_RIGHT] + size[OC_SEPARATOR], 0};
    double largest = OC_LARGEST_SIDE * weight[OC_RIGHT];
    int32_t best = -1;

    for (int32_t level = 0; level < UNREACHED && s->width[level]; level++) {
        weight[OC_LEFT] += weight[OC_SEPARATOR];
        weight[OC_RIGHT] -= weight[OC_SEPARATOR] = s->width[level];
        if (fmax(weight[OC_LEFT], weight[OC_RIGHT]) > largest ||
            oc_cut_merit(weight) <= oc_cut_merit(size))
            continue;
        memcpy(size, weight, sizeof weight);
        best = level;
    }
    for (int32_t v = 0; best >= 0 && v < s->region->vertices; v++)
        if (s->level[v] >= 0)
            side[v] = s->level[v] < best ? OC_LEFT : s->level[v] > best ? OC_RIGHT : OC_SEPARATOR;
}

/* Searches come in pairs: from a random vertex, and from the one farthest from it. */
outcore_status oc_region_try_levels(const oc_region *region, uint8_t *side, double size[OC_SIDES])
{
    sweeper s = {.region = region};
    outcore_status status = OC_NEW(region->core, s.level, region->vertices);

    if (!status) status = OC_NEW(region->core, s.width, UNREACHED + 1);
    for (int32_t k = 0, root = 0; !status && k < 2 * OC_SEARCHES; k++) {
        if (k % 2 == 0) root = (int32_t)(oc_scramble((uint64_t)k + 1) % (uint64_t)region->vertices);
        if ((status = search(&s, side, root)) || s.has_changed) break;
        root = count_widths(&s, root);
        take_better_level(&s, side, size);
    }
    oc_free(region->core, s.level);
    oc_free(region->core, s.width);
    return status;
}
