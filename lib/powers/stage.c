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
    int32_t rows = tile_of(task)->rows;
    const oc_reals start = oc_column_in(sweep->start, task->data[1], rows);

    if (start.is_single)
        sweep->K->map->kernels->to_double(oc_vector_length(sweep, rows), start.at, task->data[0]);
    else
        copy(task->data[0], start.at, oc_vector_length(sweep, rows));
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
    double *x = task->data[0];

    for (int part = 0; part < oc_sweep_parts(task->context);
         part++, x += oc_column_stride(tile->rows)) {
        const uint16_t *slot = task->data[1];

        for (int32_t k = 0; k < tile->segments; k++) {
            const double *entry =
                (double *)task->data[2 + k] + place_of(task->context, segment + k, part);

            for (int32_t r = 0; r < segment[k].rows; r++)
                x[*slot++] = entry[r];
        }
        pad(x, tile, oc_padded_rows(tile->rows));
    }
    return OUTCORE_OK;
}

/* The local vector, with room on either side for the lanes that a kernel ignores. */
static int64_t local_room(const oc_submatrix *submatrix)
{
    return oc_column_stride(OC_LANES + submatrix->local_length + OC_LANES);
}

/* For the local vector and a product. */
int64_t oc_stage_workspace(const oc_sweep *sweep, const oc_submatrix *submatrix)
{
    return (oc_sweep_parts(sweep) * local_room(submatrix) +
            oc_vector_length(sweep, submatrix->rows)) *
           (int64_t)sizeof(double);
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

static void gather_halo(const application *a, int part, double *local)
{
    const oc_span sources = oc_sources_for(a->submatrix, a->factor);
    const int32_t *tile = oc_sources_of(a->layout, a->submatrix);
    void *const *block = a->data + OC_USE_HALO;

    for (int32_t s = sources.begin; s < sources.end; s++) {
        oc_section section = a->pattern.section[s];
        const double *source = *block++;

        if (part) source += oc_column_stride(a->layout->tile[tile[s]].rows);
        if (!section.listed) {
            copy(local + section.at, source + section.first, section.count);
            continue;
        }
        for (int32_t k = 0; k < section.count; k++)
            local[section.at + k] = source[a->pattern.list[section.first + k]];
    }
}

/* Takes the parts of the vector from `first` on that the kernel takes at once: both of them if the
 * matrix is complex. */
static void run_kernel(const application *a, int first, double *workspace, double *result)
{
    const oc_kernels *kernels = a->layout->map.kernels;
    const oc_sell A = oc_pattern_sell(a->submatrix, &a->pattern, a->layout->is_complex,
                                      oc_is_single(a->layout, a->factor));
    const int64_t stride = oc_column_stride(a->tile->rows), padded = oc_padded_rows(a->tile->rows);
    const oc_split in = {(double *)a->data[OC_USE_IN] + first * stride, stride};
    const oc_split local = {workspace + OC_LANES, local_room(a->submatrix)},
                   out = {result + first * stride, stride};
    const bool is_product = oc_is_product(a->factor);
    const int parts = oc_parts(a->layout->is_complex);

    for (int part = 0; part < parts; part++) {
        double *x = local.real + part * local.imaginary;

        gather_halo(a, first + part, x);
        pad(x, a->tile, oc_halo_start(a->submatrix));
        if (is_product) copy(x, in.real + part * stride, a->tile->rows);
    }
    if (is_product)
        kernels->multiply(&A, a->data[OC_USE_VALUES], local, out);
    else
        (a->factor == OC_BY_L ? kernels->solve_lower
                              : kernels->solve_upper)(&A, a->data[OC_USE_VALUES], in, local);
    for (int part = 0; part < parts; part++)
        if (is_product)
            pad(out.real + part * stride, a->tile, padded);
        else
            copy(out.real + part * stride, local.real + part * local.imaginary, padded);
}

/* Returns the result, which is in the RAW block, or else in NEXT, or else in the workspace. */
static const double *apply(const oc_task *task, int64_t stage)
{
    const oc_sweep *sweep = task->context;
    const oc_layout *layout = oc_layout_of(sweep);
    application a = {.layout = layout,
                     .tile = tile_of(task),
                     .submatrix = oc_stage_submatrix(sweep, stage, task->item % layout->tiles),
                     .factor = oc_stage_factor(sweep, stage),
                     .data = task->data};
    double *result = a.data[OC_USE_RAW] ? a.data[OC_USE_RAW] : a.data[OC_USE_NEXT];

    if (!result)
        result = (double *)task->workspace + oc_sweep_parts(sweep) * local_room(a.submatrix);
    a.pattern = oc_pattern_view(a.submatrix, a.data[OC_USE_PATTERN]);
    for (int part = 0; part < oc_sweep_parts(sweep); part += oc_parts(layout->is_complex))
        run_kernel(&a, part, task->workspace, result);
    return result;
}

outcore_status oc_apply_factor(const oc_task *task)
{
    const oc_sweep *sweep = task->context;
    const int32_t rows = tile_of(task)->rows;
    const int64_t stage = task->item / oc_layout_of(sweep)->tiles;
    const oc_step *step = oc_stage_ends(sweep, stage);
    void *const *data = task->data;
    oc_step_vectors v = {.image = apply(task, stage),
                         .last = data[OC_USE_LAST],
                         .before = data[OC_USE_BEFORE],
                         .next = data[OC_USE_NEXT]};
    void *kept = data[OC_USE_KEPT];

    if (!step && kept) copy(kept, v.image, oc_vector_length(sweep, rows));
    if (!step || (v.image == v.next && !kept && oc_is_plain(step->recurrence))) return OUTCORE_OK;
    v.kept = oc_column_in(step->result, kept, rows);
    oc_recur(oc_layout_of(sweep)->map.kernels, &step->recurrence, rows, oc_sweep_parts(sweep), v);
    return OUTCORE_OK;
}
