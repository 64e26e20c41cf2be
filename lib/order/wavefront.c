/* wavefront.c: tiles from levels.
 *
 * A separator is a level that is eliminated after the levels on both sides. Back substitution stops
 * there, so a step of ILU0 looks ahead only as far as the next separator. Near the seam between two
 * parts every second level is one: these are the alternating layers of AMML(s), and they keep each
 * part's ghosts to two levels a step.
 */
#include "lib/order/wavefront.h"

typedef struct {
    int32_t part;
    bool separator;
} role;

/* Slabs of about equally many rows, and at least one level. */
static void deal_levels(const oc_levels *levels, int64_t parts, role *roles)
{
    const int64_t *first = levels->first;
    double share = (double)first[levels->count] / (double)parts;
    int32_t part = 0;

    for (int64_t l = 1; l < levels->count; l++) {
        bool is_full = (double)(first[l] + first[l + 1]) / 2 > (part + 1) * share;
        if (part + 1 < parts && (is_full || levels->count - l < parts - part)) part++;
        roles[l].part = part;
    }
}

/* Marks the separators among the levels of one slab, from `begin` up to `end`. */
static void separate_slab(role *roles, int64_t begin, int64_t end, int64_t count,
                          oc_wavefront shape)
{
    int64_t before = begin - 1, after = end, groups;

    if (end < count) {
        roles[after = end - 1].separator = true;
        for (int64_t j = 0; j < shape.steps && after - 2 > before + 1; j++)
            roles[after -= 2].separator = true;
    }
    for (int64_t j = 0; begin > 0 && j < shape.steps && before + 2 < after - 1; j++)
        roles[before += 2].separator = true;
    groups = oc_ceil_div(after - before, shape.period);
    groups = oc_min(groups, (after - before) / 2);
    for (int64_t g = 1; g < groups; g++)
        roles[before + g * (after - before) / groups].separator = true;
}

static void separate(role *roles, int64_t count, oc_wavefront shape)
{
    for (int64_t begin = 0, end = 1; begin < count; begin = end++) {
        while (end < count && roles[end].part == roles[begin].part)
            end++;
        separate_slab(roles, begin, end, count, shape);
    }
}

typedef struct {
    const oc_matrix *A;
    const oc_levels *levels;
    const role *roles;
    oc_tile_size size;
    oc_tiling *tiling;
} cutter;

/* Tiles hold whole levels or equal shares of one, so that the tiles of a grid line up. */
static outcore_status cut_levels(const cutter *c, int64_t begin, int64_t end)
{
    const int64_t *first = c->levels->first;
    double per_row = (double)(c->A->entries + 1) / (double)c->A->rows;
    int64_t most = oc_min(c->size.rows, (int64_t)((double)c->size.entries / per_row));

    for (int64_t next = begin + 1; begin < end; begin = next++) {
        while (next < end && first[next + 1] - first[begin] <= most)
            next++;
        OC_TRY(oc_tiling_cut(c->tiling, c->A, first[begin], first[next] - first[begin],
                             c->roles[begin].part, c->size));
    }
    return OUTCORE_OK;
}

/* Each separator is listed straight after the group of levels that follows it. */
static outcore_status cut_groups(const cutter *c)
{
    const role *roles = c->roles;
    int64_t count = c->levels->count, waiting = -1;

    for (int64_t begin = 0, end = 1; begin < count; begin = end++) {
        while (end < count && !roles[begin].separator && !roles[end].separator &&
               roles[end].part == roles[begin].part)
            end++;
        if (!roles[begin].separator) OC_TRY(cut_levels(c, begin, end));
        if (waiting >= 0) OC_TRY(cut_levels(c, waiting, waiting + 1));
        waiting = roles[begin].separator ? begin : -1;
    }
    return waiting >= 0 ? cut_levels(c, waiting, waiting + 1) : OUTCORE_OK;
}

outcore_status oc_wavefront_tile(const oc_matrix *A, const oc_levels *levels, oc_wavefront shape,
                                 oc_tiling *tiling)
{
    role *roles;
    outcore_status status;

    OC_TRY(OC_NEW(A->core, roles, levels->count));
    deal_levels(levels, shape.parts, roles);
    if (shape.period) separate(roles, levels->count, shape);
    status = cut_groups(&(cutter){A, levels, roles, shape.tile, tiling});
    oc_free(A->core, roles);
    return status;
}
