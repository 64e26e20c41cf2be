#include "lib/powers/sparsity.h"

#include <string.h>

#include "lib/powers/slots.h"

_Static_assert(sizeof(oc_sparsity) % 8 == 0, "the ranks merge words");

/* Where all tiles are listed, fills in what other ranks have written to an array that was zero. */
static outcore_status pool(const oc_layout *layout, void *array, int64_t bytes)
{
    oc_interval whole = {0, bytes / 8};

    return layout->lists_all_tiles ? oc_ranks_merge(layout->core, array, whole, whole) : OUTCORE_OK;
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
static outcore_status keep_findings(oc_layout *layout, oc_block **found, oc_sparsity *sparsity)
{
    int64_t items = layout->tiles * OC_MOST_MATRICES, sources = 0;

    for (int64_t item = 0; item < items; item++)
        OC_TRY(copy_out(found[item], 0, sizeof *sparsity, &sparsity[item]));
    OC_TRY(pool(layout, sparsity, items * (int64_t)sizeof *sparsity));
    for (int64_t item = 0; item < items; item++) {
        oc_submatrix *submatrix = oc_submatrix_at(layout, oc_item_submatrix(item));
        submatrix->sparsity = sparsity[item];
        submatrix->first_source = sources;
        sources += oc_round_up(submatrix->sparsity.sources, 2);
    }
    OC_TRY(OC_NEW(layout->core, layout->source, sources));
    for (int64_t item = 0; item < items; item++)
        OC_TRY(copy_out(
            found[item], offsetof(oc_findings, source), 4 * (int64_t)sparsity[item].sources,
            layout->source + oc_submatrix_at(layout, oc_item_submatrix(item))->first_source));
    return pool(layout, layout->source, 4 * sources);
}

/* sent[u] is one more than the last rank to which tile u's slots have gone. */
static outcore_status post_slots(oc_plan *plan, oc_layout *layout, const oc_submatrix *submatrix,
                                 int to, int *sent)
{
    for (int32_t s = 0; s < submatrix->sparsity.sources; s++) {
        int32_t u = oc_sources_of(layout, submatrix)[s];
        oc_tile *source = &layout->tile[u];

        if (source->rank == to || sent[u] == to + 1) continue;
        sent[u] = to + 1;
        OC_TRY(oc_block_create_on(layout->core, to, 2 * (int64_t)source->rows, OC_MATRIX,
                                  &source->slots));
        oc_plan_move(plan, source->slots, source->rank, to);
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
            for (int k = 0; !status && k < layout->matrices && layout->tile[t].rank == to; k++)
                status = post_slots(plan, layout, &layout->tile[t].submatrix[k], to, sent);
    if (!status) status = oc_plan_run(plan);
    oc_plan_destroy(&plan);
    oc_free(layout->core, sent);
    return status;
}

outcore_status oc_build_sparsity(oc_build *build, int leading)
{
    oc_layout *layout = build->layout;
    int64_t items = layout->tiles * OC_MOST_MATRICES;
    oc_block **found;
    oc_sparsity *sparsity = NULL;
    outcore_status status;

    OC_TRY(oc_alloc(layout->core, &found, items, sizeof(oc_block *)));
    status = oc_build_slots(build, leading, found);
    if (!status) status = OC_NEW(layout->core, sparsity, items);
    if (!status) status = keep_findings(layout, found, sparsity);
    for (int64_t item = 0; item < items; item++)
        oc_block_destroy(&found[item]);
    oc_free(layout->core, sparsity);
    oc_free(layout->core, found);
    return status ? status : lend_slots(layout);
}
