#include "lib/powers/stage.h"

#include <string.h>

#include "lib/powers/pattern.h"

static const oc_tile *tile_of(const oc_task *task)
{
    const oc_layout *layout = oc_layout_of(task->context);

    return &layout->tile[task->item % layout->tiles];
}

static void copy(double *to, const double *from, int64_t count)
{
    memcpy(to, from, (size_t)count * sizeof *to);
}

static void pad(double *x, const oc_tile *tile, int64_t end)
{
    for (int64_t i = tile->rows; i < end; i++)
        x[i] = 0;
}

outcore_status oc_load_owned(const oc_task *task)
{
    const oc_sweep *sweep = task->context;
    const oc_tile *tile = tile_of(task);
    const double *vectors = task->data[1];

    copy(task->data[0], vectors + sweep->start.index * oc_column_stride(tile->rows),
         oc_padded_rows(tile->rows));
    return OUTCORE_OK;
}

outcore_status oc_supply_scatter(const oc_task *task)
{
    const oc_sweep *sweep = task->context;
    const oc_segment *segment = &oc_layout_of(sweep)->exchange.segment[task->item];
    int64_t stride = oc_column_stride(oc_owned_tile(oc_layout_of(sweep), segment->owned)->rows);
    double *entry = task->data[0];
    const uint16_t *offset = task->data[1], *slot = task->data[3];
    const double *column = (double *)task->data[2] + sweep->start.index * stride;

    for (int64_t k = segment->at; k < segment->at + segment->rows; k++)
        entry[k] = column[slot[offset[k]]];
    return OUTCORE_OK;
}

outcore_status oc_load_ghost(const oc_task *task)
{
    const oc_tile *tile = tile_of(task);
    const oc_segment *segment = oc_layout_of(task->context)->exchange.segment + tile->first_segment;
    double *x = task->data[0];
    const uint16_t *slot = task->data[1];

    for (int32_t k = 0; k < tile->segments; k++) {
        const double *entry = (double *)task->data[2 + k] + segment[k].at;
        for (int32_t r = 0; r < segment[k].rows; r++)
            x[*slot++] = entry[r];
    }
    pad(x, tile, oc_padded_rows(tile->rows));
    return OUTCORE_OK;
}

/* The local vector, with room on either side for the lanes that a kernel ignores, and a product. */
static int64_t local_room(const oc_submatrix *submatrix)
{
    return OC_LANES + oc_round_up(submatrix->local_length, OC_LANES) + OC_LANES;
}

int64_t oc_stage_workspace(const oc_submatrix *submatrix)
{
    return (local_room(submatrix) + oc_round_up(submatrix->rows, OC_LANES)) *
           (int64_t)sizeof(double);
}

static void gather_halo(const oc_pattern *pattern, oc_span sources, void *const *block,
                        double *local)
{
    for (int32_t s = sources.begin; s < sources.end; s++) {
        oc_section section = pattern->section[s];
        const double *source = *block++;
        if (!section.listed) {
            copy(local + section.at, source + section.first, section.count);
            continue;
        }
        for (int32_t k = 0; k < section.count; k++)
            local[section.at + k] = source[pattern->list[section.first + k]];
    }
}

/* Returns the result, which is in the RAW block, or else in NEXT, or else in the workspace. */
static const double *run_kernel(const oc_task *task, oc_factor factor,
                                const oc_submatrix *submatrix)
{
    const oc_kernels *kernels = oc_layout_of(task->context)->map.kernels;
    const oc_tile *tile = tile_of(task);
    void *const *data = task->data;
    oc_pattern pattern = oc_pattern_view(submatrix, data[OC_USE_PATTERN]);
    oc_sell A = oc_pattern_sell(submatrix, &pattern);
    double *local = (double *)task->workspace + OC_LANES, *raw = data[OC_USE_RAW];

    gather_halo(&pattern, oc_sources_for(submatrix, factor), data + OC_USE_HALO, local);
    pad(local, tile, oc_halo_start(submatrix));
    if (oc_is_product(factor)) {
        if (!raw) raw = data[OC_USE_NEXT];
        if (!raw) raw = (double *)task->workspace + local_room(submatrix);
        copy(local, data[OC_USE_IN], tile->rows);
        kernels->multiply(&A, data[OC_USE_VALUES], local, raw);
        pad(raw, tile, oc_padded_rows(tile->rows));
    } else {
        (factor == OC_BY_L ? kernels->solve_lower : kernels->solve_upper)(&A, data[OC_USE_VALUES],
                                                                          data[OC_USE_IN], local);
        copy(raw, local, oc_padded_rows(tile->rows));
    }
    return raw;
}

outcore_status oc_apply_factor(const oc_task *task)
{
    const oc_sweep *sweep = task->context;
    const oc_tile *tile = tile_of(task);
    int64_t stage = task->item / oc_layout_of(sweep)->tiles;
    const oc_step *step = oc_stage_ends(sweep, stage);
    const double *w =
        run_kernel(task, oc_stage_factor(sweep, stage),
                   oc_stage_submatrix(sweep, stage, task->item % oc_layout_of(sweep)->tiles));
    void *const *data = task->data;
    double *kept = data[OC_USE_KEPT];

    if (!step) return OUTCORE_OK;
    if (w == data[OC_USE_NEXT] && !kept && oc_is_plain(step->recurrence)) return OUTCORE_OK;
    if (kept) kept += step->result.index * oc_column_stride(tile->rows);
    oc_layout_of(sweep)->map.kernels->recur(oc_padded_rows(tile->rows), &step->recurrence, w,
                                            data[OC_USE_LAST], data[OC_USE_BEFORE],
                                            data[OC_USE_NEXT], kept);
    return OUTCORE_OK;
}
