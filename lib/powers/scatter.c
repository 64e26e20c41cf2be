/* scatter.c: everything that one rank needs of another is one scatter, and so one message a sweep.
 * What a rank needs of itself is a scatter for each part, so that it need not all be in memory at
 * once. The rank with the ghosts writes each scatter's indices, and sends them to the supplier,
 * once. */
#include "lib/powers/scatter.h"

#include <stdlib.h>
#include <string.h>

/* A segment of a ghost tile, and where it is wanted. */
typedef struct {
    int32_t supplier, part; /* which decide its scatter */
    int32_t tile, first_row;
    oc_segment *segment;
} demand;

static int by_scatter(const demand *a, const demand *b)
{
    return a->supplier != b->supplier ? a->supplier - b->supplier : a->part - b->part;
}

static int by_scatter_and_home(const void *left, const void *right)
{
    const demand *a = left, *b = right;

    if (by_scatter(a, b)) return by_scatter(a, b);
    return a->segment->owned != b->segment->owned ? a->segment->owned - b->segment->owned
           : a->segment < b->segment              ? -1
                                                  : 1;
}

static void list_demands(const oc_layout *layout, demand *list)
{
    demand *d = list;

    for (int32_t t = 0; t < layout->tiles; t++) {
        const oc_tile *tile = &layout->tile[t];
        for (int32_t k = 0, row = 0; k < tile->segments; k++, row += d++->segment->rows) {
            oc_segment *segment = &layout->exchange.segment[tile->first_segment + k];
            int supplier = oc_map_rank(&layout->map, segment->owned);
            *d = (demand){supplier, supplier == oc_rank(layout->core) ? tile->part : 0, t, row,
                          segment};
        }
    }
    qsort(list, (size_t)layout->exchange.segments, sizeof *list, by_scatter_and_home);
}

/* In the block of indices. */
static int64_t segments_start(const oc_scatter *scatter)
{
    return oc_round_up(2 * scatter->rows, 8);
}

static outcore_status add_scatter(oc_layout *layout, oc_scatter scatter)
{
    int64_t bytes = segments_start(&scatter) + scatter.segments * (int64_t)sizeof(oc_segment);

    OC_TRY(OC_GROW(layout->core, layout->exchange.scatter, layout->exchange.scatter_capacity,
                   layout->exchange.scatters + 1));
    layout->exchange.scatter[layout->exchange.scatters++] = scatter;
    return oc_block_create(layout->core, bytes, OC_MATRIX,
                           &layout->exchange.scatter[layout->exchange.scatters - 1].indices);
}

static oc_segment *segments_in(const oc_scatter *scatter, void *indices)
{
    return (oc_segment *)((char *)indices + segments_start(scatter));
}

static outcore_status write_indices(const oc_layout *layout, const demand *d, int64_t count,
                                    uint16_t *indices)
{
    oc_segment *merged =
        segments_in(&layout->exchange.scatter[layout->exchange.scatters - 1], indices) - 1;

    for (int64_t k = 0; k < count; k++) {
        const oc_segment *segment = d[k].segment;
        oc_block *origins = layout->tile[d[k].tile].origins;
        const uint16_t *origin;

        if (k == 0 || segment->owned != merged->owned)
            *++merged = (oc_segment){segment->owned, 0, segment->scatter, segment->at};
        merged->rows += segment->rows;
        OC_TRY(oc_block_fetch(origins, OC_READ, &origin));
        memcpy(indices + segment->at, origin + d[k].first_row,
               (size_t)segment->rows * sizeof *indices);
        oc_block_release(origins, OC_LATER);
    }
    return OUTCORE_OK;
}

static outcore_status make_scatter(oc_layout *layout, const demand *d, int64_t count)
{
    oc_scatter scatter = {.from = d->supplier, .to = oc_rank(layout->core)};
    uint16_t *indices;
    outcore_status status;

    for (int64_t k = 0; k < count; k++) {
        scatter.segments += k == 0 || d[k].segment->owned != d[k - 1].segment->owned;
        d[k].segment->scatter = layout->exchange.scatters;
        d[k].segment->at = scatter.rows;
        scatter.rows += d[k].segment->rows;
    }
    OC_TRY(add_scatter(layout, scatter));
    OC_TRY(oc_block_fetch(layout->exchange.scatter[layout->exchange.scatters - 1].indices,
                          OC_UPDATE, &indices));
    status = write_indices(layout, d, count, indices);
    oc_block_release(layout->exchange.scatter[layout->exchange.scatters - 1].indices, OC_LATER);
    return status;
}

static outcore_status make_incoming_scatters(oc_layout *layout)
{
    demand *list;
    outcore_status status = OUTCORE_OK;

    OC_TRY(OC_NEW(layout->core, list, layout->exchange.segments));
    list_demands(layout, list);
    for (int64_t first = 0, end = 0; !status && first < layout->exchange.segments; first = end) {
        while (end < layout->exchange.segments && by_scatter(list + first, list + end) == 0)
            end++;
        status = make_scatter(layout, list + first, end - first);
    }
    oc_free(layout->core, list);
    return status;
}

/* Each rank tells its suppliers the sizes of the indices that they are to get. */
static outcore_status make_outgoing_scatters(oc_layout *layout)
{
    int ranks = oc_ranks(layout->core), me = oc_rank(layout->core);
    struct {
        int64_t rows, segments;
    } * wanted, *asked;
    outcore_status status;

    OC_TRY(OC_NEW(layout->core, wanted, 2 * (int64_t)ranks));
    asked = wanted + ranks;
    for (int64_t k = 0; k < layout->exchange.scatters; k++) {
        const oc_scatter *scatter = &layout->exchange.scatter[k];
        wanted[scatter->from].rows = scatter->rows;
        wanted[scatter->from].segments = scatter->segments;
    }
    status = oc_ranks_all_to_all(layout->core, 2, (const int64_t *)wanted, (int64_t *)asked);
    for (int to = 0; !status && to < ranks; to++)
        if (to != me && asked[to].rows)
            status = add_scatter(layout, (oc_scatter){.from = me,
                                                      .to = to,
                                                      .rows = asked[to].rows,
                                                      .segments = asked[to].segments});
    oc_free(layout->core, wanted);
    return status;
}

static outcore_status send_indices(const oc_layout *layout)
{
    oc_plan *plan;

    OC_TRY(oc_plan_create(layout->core, &plan));
    for (int64_t k = 0; k < layout->exchange.scatters; k++) {
        const oc_scatter *scatter = &layout->exchange.scatter[k];
        oc_plan_move(plan, scatter->indices, scatter->to, scatter->from);
    }
    return oc_plan_finish(&plan);
}

static outcore_status read_indices(oc_layout *layout, int64_t l)
{
    oc_scatter *scatter = &layout->exchange.scatter[l];
    void *indices;

    OC_TRY(OC_GROW(layout->core, layout->exchange.segment, layout->exchange.segment_capacity,
                   layout->exchange.segments + scatter->segments));
    OC_TRY(oc_block_fetch(scatter->indices, OC_READ, &indices));
    scatter->first_segment = layout->exchange.segments;
    for (int64_t k = 0; k < scatter->segments; k++) {
        layout->exchange.segment[layout->exchange.segments] = segments_in(scatter, indices)[k];
        layout->exchange.segment[layout->exchange.segments++].scatter = l;
    }
    oc_block_release(scatter->indices, OC_LATER);
    return OUTCORE_OK;
}

outcore_status oc_build_scatters(oc_layout *layout)
{
    OC_TRY(make_incoming_scatters(layout));
    OC_TRY(make_outgoing_scatters(layout));
    OC_TRY(send_indices(layout));
    for (int64_t l = 0; l < layout->exchange.scatters; l++) {
        oc_scatter *scatter = &layout->exchange.scatter[l];

        if (scatter->from == oc_rank(layout->core)) {
            OC_TRY(read_indices(layout, l));
        } else {
            oc_block_destroy(&scatter->indices);
            scatter->segments = 0;
        }
    }
    return OUTCORE_OK;
}
