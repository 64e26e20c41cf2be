/* outlines.c: each sheet's census and sources, which are all that a plan needs to know of it. */
#include <string.h>

#include "lib/powers/build.h"

_Static_assert(sizeof(oc_census) % 8 == 0, "the ranks merge words");

/* In a shared layout, fills in what other ranks have written to an array that was zero. */
static outcore_status pool(const oc_layout *layout, void *array, int64_t bytes)
{
    oc_interval whole = {0, bytes / 8};

    return layout->is_shared ? oc_ranks_merge(layout->core, array, whole, whole) : OUTCORE_OK;
}

static outcore_status copy_out(oc_block *block, int64_t skipped, int64_t bytes, void *to)
{
    const char *data;

    if (!block) return OUTCORE_OK;
    OC_TRY(oc_block_fetch(block, OC_READ, &data));
    memcpy(to, data + skipped, (size_t)bytes);
    oc_block_release(block, OC_SOON);
    return OUTCORE_OK;
}

/* Each list of sources takes whole words. */
static outcore_status keep_findings(oc_layout *layout, oc_block **found, oc_census *census)
{
    int64_t items = layout->tiles * OC_SHEETS, sources = 0;

    for (int64_t item = 0; item < items; item++)
        OC_TRY(copy_out(found[item], 0, sizeof *census, &census[item]));
    OC_TRY(pool(layout, census, items * (int64_t)sizeof *census));
    for (int64_t item = 0; item < items; item++) {
        oc_sheet *sheet = oc_sheet_at(layout, oc_item_leaf(item));
        sheet->census = census[item];
        sheet->first_source = sources;
        sources += oc_round_up(sheet->census.sources, 2);
    }
    OC_TRY(OC_NEW(layout->core, layout->source, sources));
    for (int64_t item = 0; item < items; item++)
        OC_TRY(copy_out(found[item], offsetof(oc_findings, source),
                        4 * (int64_t)census[item].sources,
                        layout->source + oc_sheet_at(layout, oc_item_leaf(item))->first_source));
    return pool(layout, layout->source, 4 * sources);
}

/* sent[u] is one more than the last rank to which tile u's slots have gone. */
static outcore_status post_slots(oc_plan *plan, oc_layout *layout, const oc_sheet *sheet, int to,
                                 int *sent)
{
    int me = oc_rank(layout->core);

    for (int32_t s = 0; s < sheet->census.sources; s++) {
        int32_t u = oc_sources_of(layout, sheet)[s];
        oc_tile *source = &layout->tile[u];
        int from = oc_home_rank(layout, u);

        if (from == to || sent[u] == to + 1) continue;
        sent[u] = to + 1;
        if (from == me) oc_plan_send(plan, source->slots, to);
        if (to != me) continue;
        OC_TRY(oc_block_create(layout->core, 2 * (int64_t)source->rows, OC_MATRIX, &source->slots));
        oc_plan_receive(plan, source->slots, from);
    }
    return OUTCORE_OK;
}

static outcore_status lend_slots(oc_layout *layout)
{
    oc_plan *plan;
    int *sent;
    outcore_status status;

    OC_TRY(OC_NEW(layout->core, sent, layout->tiles));
    status = oc_plan_create(layout->core, &plan);
    for (int to = 0; to < oc_ranks(layout->core); to++)
        for (int32_t t = 0; t < layout->tiles; t++)
            for (int k = 0; !status && k < layout->sheets && oc_home_rank(layout, t) == to; k++)
                status = post_slots(plan, layout, &layout->tile[t].sheet[k], to, sent);
    if (!status) status = oc_plan_run(plan);
    oc_plan_destroy(&plan);
    oc_free(layout->core, sent);
    return status;
}

outcore_status oc_build_outlines(oc_build *build)
{
    oc_layout *layout = build->layout;
    int64_t items = layout->tiles * OC_SHEETS;
    oc_block **found;
    oc_census *census = NULL;
    outcore_status status;

    OC_TRY(oc_alloc(layout->core, &found, items, sizeof(oc_block *)));
    status = oc_build_slots(build, found);
    if (!status) status = OC_NEW(layout->core, census, items);
    if (!status) status = keep_findings(layout, found, census);
    for (int64_t item = 0; item < items; item++)
        oc_block_destroy(&found[item]);
    oc_free(layout->core, census);
    oc_free(layout->core, found);
    return status || !layout->is_shared ? status : lend_slots(layout);
}
