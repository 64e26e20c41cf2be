#include "lib/powers/stage.h"

#include <string.h>

#include "lib/powers/pattern.h"

static const oc_tile *tile_of(const oc_task *task)
{
    const oc_layout *layout = oc_layout_of(task->context);

    return &layout->tile[task->item % layout->tiles];
}

/* Some of the sweep's vectors, in its precision. */
static oc_reals reals_of(const oc_sweep *sweep, void *data)
{
    return (oc_reals){data, oc_is_single_sweep(sweep)};
}

/* Of one precision. */
static void copy(oc_reals to, oc_reals from, int64_t count)
{
    memcpy(to.at, from.at, (size_t)(count * oc_real_bytes(to.is_single)));
}

static void pad(oc_reals x, const oc_tile *tile, int64_t end)
{
    for (int64_t i = tile->rows; i < end; i++)
        oc_set_real(x, i, 0);
}

outcore_status oc_load_owned(const oc_task *task)
{
    const oc_sweep *sweep = task->context;
    int32_t rows = tile_of(task)->rows;
    const oc_reals start = oc_column_in(sweep->start, task->data[1], rows),
                   x = reals_of(sweep, task->data[0]);

    OC_ASSERT(x.is_single >= start.is_single);
    if (x.is_single != start.is_single)
        sweep->K->map->kernels->to_single(oc_vector_length(sweep, rows), start.at, x.at);
    else
        copy(x, start, oc_vector_length(sweep, rows));
    return OUTCORE_OK;
}

/* Where a segment's entries of one part of the starting vector lie in their scatter. */
static int64_t place_of(const oc_sweep_share *share, const oc_segment *segment, int part)
{
    const oc_scatter *scatter = &oc_layout_of(&share->sweep)->exchange.scatter[segment->scatter];

    return (share->first_column + part) * scatter->rows + segment->at;
}

outcore_status oc_supply_scatter(const oc_task *task)
{
    const oc_sweep *sweep = task->context;
    const oc_segment *segment = &oc_layout_of(sweep)->exchange.segment[task->item];
    int32_t rows = oc_owned_tile(oc_layout_of(sweep), segment->owned)->rows;
    const uint16_t *offset = (uint16_t *)task->data[1] + segment->at, *slot = task->data[3];
    const oc_reals x = oc_column_in(sweep->start, task->data[2], rows);

    for (int part = 0; part < oc_sweep_parts(sweep); part++) {
        double *entry = (double *)task->data[0] + place_of(task->context, segment, part);

        for (int32_t r = 0; r < segment->rows; r++)
            entry[r] =
                oc_real_at(x.at, part * oc_column_stride(rows) + slot[offset[r]], x.is_single);
    }
    return OUTCORE_OK;
}

outcore_status oc_load_ghost(const oc_task *task)
{
    const oc_tile *tile = tile_of(task);
    const oc_segment *segment = oc_layout_of(task->context)->exchange.segment + tile->first_segment;

    for (int part = 0; part < oc_sweep_parts(task->context); part++) {
        const oc_reals x = oc_reals_from(reals_of(task->context, task->data[0]),
                                         part * oc_column_stride(tile->rows));
        const uint16_t *slot = task->data[1];

        for (int32_t k = 0; k < tile->segments; k++) {
            const double *entry =
                (double *)task->data[2 + k] + place_of(task->context, segment + k, part);

            for (int32_t r = 0; r < segment[k].rows; r++)
                oc_set_real(x, *slot++, entry[r]);
        }
        pad(x, tile, oc_padded_rows(tile->rows));
    }
    return OUTCORE_OK;
}

/* The local vector, with room for the lanes that a kernel ignores. */
static int64_t local_room(const oc_submatrix *submatrix)
{
    return oc_column_stride(submatrix->local_length + OC_LANES);
}

/* For the local vector and a product. */
int64_t oc_stage_workspace(const oc_sweep *sweep, const oc_submatrix *submatrix)
{
    return (oc_sweep_parts(sweep) * local_room(submatrix) +
            oc_vector_length(sweep, submatrix->rows)) *
           oc_real_bytes(oc_is_single_sweep(sweep));
}

/* One factor on one tile. */
typedef struct {
    const oc_layout *layout;
    const oc_tile *tile;
    const oc_submatrix *submatrix;
    oc_factor factor;
    oc_pattern pattern;
    void *const *data;
} application;

OC_INLINE void pick(oc_reals to, const void *from, const uint16_t *list, int32_t count)
{
    for (int32_t k = 0; k < count; k++)
        oc_set_real(to, k, oc_real_at(from, list[k], to.is_single));
}

/* The vector of the tile's source s, from one of its parts on. */
static oc_split source_of(const application *a, int32_t s, int part, bool is_single)
{
    const int32_t tile = oc_sources_of(a->layout, a->submatrix)[s];
    const int64_t stride = oc_column_stride(a->layout->tile[tile].rows);
    void *data = a->data[OC_USE_HALO + s - oc_sources_for(a->submatrix, a->factor).begin];

    return (oc_split){oc_reals_from((oc_reals){data, is_single}, part * stride).at, stride};
}

static void gather_halo(const application *a, int part, oc_reals local)
{
    const oc_span sources = oc_sources_for(a->submatrix, a->factor);

    for (int32_t s = sources.begin; s < sources.end; s++) {
        const oc_section section = a->pattern.section[s];
        const oc_reals to = oc_reals_from(local, section.at),
                       source = {source_of(a, s, part, local.is_single).real, local.is_single};

        if (!section.listed)
            copy(to, oc_reals_from(source, section.first), section.count);
        else if (to.is_single)
            pick((oc_reals){to.at, true}, source.at, a->pattern.list + section.first,
                 section.count);
        else
            pick((oc_reals){to.at, false}, source.at, a->pattern.list + section.first,
                 section.count);
    }
}

/* `own` is the tile's own rows of x, in the parts from `first` on. */
static void find_pieces(const application *a, int first, oc_reals own, oc_reals local, oc_pieces *x)
{
    const oc_span sources = oc_sources_for(a->submatrix, a->factor);

    x->local = (oc_split){local.at, local_room(a->submatrix)};
    x->piece[0] = a->pattern.sizes->gathers_in_place
                      ? (oc_split){own.at, oc_column_stride(a->tile->rows)}
                      : x->local;
    for (int32_t s = sources.begin; s < oc_min(sources.end, OC_MOST_PIECES - 1); s++)
        x->piece[1 + s] = source_of(a, s, first, own.is_single);
}

static void fill_local_vector(const application *a, int part, oc_reals in, oc_reals local)
{
    gather_halo(a, part, local);
    pad(local, a->tile, oc_halo_start(a->submatrix));
    if (oc_is_product(a->factor)) copy(local, in, a->tile->rows);
}

/* Takes the parts of the vector from `first` on that the kernel takes at once: both of them if the
 * matrix is complex. If the gathers need the local vector, a solve works in that. */
static void run_kernel(const application *a, int first, oc_reals local, oc_reals result)
{
    const oc_sweep_kernels *kernels =
        oc_sweep_kernels_for(a->layout->map.kernels, result.is_single);
    const oc_sell A = oc_pattern_sell(a->submatrix, &a->pattern, a->layout->is_complex,
                                      oc_is_single(a->layout, a->factor));
    const int64_t stride = oc_column_stride(a->tile->rows), room = local_room(a->submatrix);
    const oc_reals in = oc_reals_from((oc_reals){a->data[OC_USE_IN], result.is_single},
                                      first * stride),
                   out = oc_reals_from(result, first * stride);
    const bool is_product = oc_is_product(a->factor);
    const int parts = oc_parts(a->layout->is_complex);
    oc_pieces x;

    find_pieces(a, first, is_product ? in : out, local, &x);
    for (int part = 0; !A.gathers_in_place && part < parts; part++)
        fill_local_vector(a, first + part, oc_reals_from(in, part * stride),
                          oc_reals_from(local, part * room));
    if (is_product)
        kernels->multiply(&A, a->data[OC_USE_VALUES], &x, (oc_split){out.at, stride});
    else
        (a->factor == OC_BY_L ? kernels->solve_lower : kernels->solve_upper)(
            &A, a->data[OC_USE_VALUES], (oc_split){in.at, stride}, &x);
    for (int part = 0; part < parts; part++) {
        const oc_reals own = oc_reals_from(out, part * stride);

        if (!is_product && !A.gathers_in_place)
            copy(own, oc_reals_from(local, part * room), a->tile->rows);
        pad(own, a->tile, oc_padded_rows(a->tile->rows));
    }
}

/* Returns the result, which is in the RAW block, or else in NEXT, or else in the workspace. */
static oc_reals apply(const oc_task *task, int64_t stage)
{
    const oc_sweep *sweep = task->context;
    const oc_layout *layout = oc_layout_of(sweep);
    application a = {.layout = layout,
                     .tile = tile_of(task),
                     .submatrix = oc_stage_submatrix(sweep, stage, task->item % layout->tiles),
                     .factor = oc_stage_factor(sweep, stage),
                     .data = task->data};
    const oc_reals workspace = reals_of(sweep, task->workspace);
    oc_reals result =
        reals_of(sweep, a.data[OC_USE_RAW] ? a.data[OC_USE_RAW] : a.data[OC_USE_NEXT]);

    if (!result.at)
        result = oc_reals_from(workspace, oc_sweep_parts(sweep) * local_room(a.submatrix));
    a.pattern = oc_pattern_view(a.submatrix, a.data[OC_USE_PATTERN]);
    for (int part = 0; part < oc_sweep_parts(sweep); part += oc_parts(layout->is_complex))
        run_kernel(&a, part, workspace, result);
    return result;
}

outcore_status oc_apply_factor(const oc_task *task)
{
    const oc_sweep *sweep = task->context;
    const int32_t rows = tile_of(task)->rows;
    const int64_t stage = task->item / oc_layout_of(sweep)->tiles;
    const oc_step *step = oc_stage_ends(sweep, stage);
    const oc_reals image = apply(task, stage);
    void *const *data = task->data, *kept = data[OC_USE_KEPT];

    if (!step && kept) copy(reals_of(sweep, kept), image, oc_vector_length(sweep, rows));
    if (!step || (image.at == data[OC_USE_NEXT] && !kept && oc_is_plain(step->recurrence)))
        return OUTCORE_OK;
    oc_recur(oc_layout_of(sweep)->map.kernels, &step->recurrence, rows, oc_sweep_parts(sweep),
             (oc_step_vectors){.image = image.at,
                               .last = data[OC_USE_LAST],
                               .before = data[OC_USE_BEFORE],
                               .next = data[OC_USE_NEXT],
                               .kept = kept ? oc_column_in(step->result, kept, rows).at : NULL,
                               .is_single = image.is_single});
    return OUTCORE_OK;
}
