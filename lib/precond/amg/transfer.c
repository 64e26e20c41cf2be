#include "lib/precond/amg/transfer.h"

/* ---- Values of any width ---- */

static oc_sums carve_sums(const oc_level_tile *tile, int64_t width, oc_carver *carver)
{
    oc_sums sums;

    OC_CARVE(carver, sums.aggregate, tile->aggregates);
    OC_CARVE(carver, sums.value, (tile->aggregates + 1) * width);
    return sums;
}

oc_block *oc_plan_sums(oc_plan *plan, const oc_level *level, int32_t t, int64_t width)
{
    oc_carver measure = {0};

    carve_sums(&level->tile[t], width, &measure);
    return oc_plan_temporary(plan, measure.bytes, OC_OTHER);
}

oc_sums oc_begin_sums(const oc_level *level, int64_t t, const oc_tentative *T, int64_t width,
                      void *data)
{
    const oc_level_tile *tile = &level->tile[t];
    oc_sums sums = carve_sums(tile, width, OC_CARVING(data));

    memcpy(sums.aggregate, T->aggregate, (size_t)tile->aggregates * sizeof *T->aggregate);
    memset(sums.value, 0, (size_t)((tile->aggregates + 1) * width) * sizeof *sums.value);
    return sums;
}

static bool reaches(const oc_level_tile *tile, oc_interval coarse)
{
    return oc_length(oc_overlap(tile->coarse, coarse)) > 0;
}

void oc_plan_use_sums(oc_plan *plan, const oc_level *level, int32_t c, oc_block *const *sums)
{
    for (int32_t t = 0; t < level->tiles; t++)
        if (reaches(&level->tile[t], oc_nodes_of(&level->coarser->tile[c])))
            oc_plan_use(plan, sums[t], OC_READ);
}

void oc_add_sums(const oc_level *level, int64_t c, int64_t width, void *const *data, double *total)
{
    const oc_interval nodes = oc_nodes_of(&level->coarser->tile[c]);

    memset(total, 0, (size_t)oc_padded_rows(oc_length(nodes) * width) * sizeof *total);
    for (const oc_level_tile *tile = level->tile; tile < level->tile + level->tiles; tile++) {
        if (!reaches(tile, nodes)) continue;

        oc_sums sums = carve_sums(tile, width, OC_CARVING(*data++));
        for (int64_t k = 0; k < tile->aggregates && sums.aggregate[k] < nodes.end; k++)
            for (int64_t i = 0; sums.aggregate[k] >= nodes.first && i < width; i++)
                total[(sums.aggregate[k] - nodes.first) * width + i] += sums.value[k * width + i];
    }
}

void oc_plan_use_coarse(oc_plan *plan, const oc_level *level, int32_t t, oc_block *const *vector)
{
    for (oc_interval c = oc_level_tiles_of(level->coarser, level->tile[t].coarse); c.first < c.end;
         c.first++)
        oc_plan_use(plan, vector[c.first], OC_READ);
}

void oc_gather_coarse(const oc_level *level, int64_t t, const oc_tentative *T, int64_t width,
                      void *const *data, double *value)
{
    const oc_level_tile *tile = &level->tile[t];
    const oc_level_tile *coarse =
        level->coarser->tile + oc_level_tiles_of(level->coarser, tile->coarse).first;

    for (int64_t k = 0; k < tile->aggregates; k++) {
        for (; T->aggregate[k] >= oc_nodes_of(coarse).end; coarse++)
            data++;
        for (int64_t i = 0; i < width; i++)
            *value++ = ((const double *)*data)[(T->aggregate[k] - coarse->first) * width + i];
    }
    memset(value, 0, (size_t)width * sizeof *value);
}

/* ---- Restriction ---- */

enum { TENTATIVE, RESULT, FINE, LEADING, COARSE = LEADING }; /* a task's blocks */

/* A row of T, or NULL for a 1. Knowing that blocks never have that, the compiler drops the test. */
OC_INLINE const float *weights_of(const oc_tentative *T, int b, int k, int64_t row)
{
    if (b * k > 1 && !T->weight) __builtin_unreachable();
    return T->weight ? T->weight + row * k : NULL;
}

/* Multiplying by D undoes the D^-1 that the steps before have left. */
OC_INLINE void restrict_nodes(const oc_task *task, int b, int k, int64_t width)
{
    const oc_transfer *transfer = task->context;
    const oc_level *level = transfer->level;
    const oc_tentative T = oc_carve_tentative(level, task->item, OC_CARVING(task->data[TENTATIVE]));
    const oc_bsell A = oc_view_tile(level, task->item, task->data[LEADING]).A;
    const oc_sums sums = oc_begin_sums(level, task->item, &T, k * width, task->data[RESULT]);

    for (int32_t n = 0, row = 0; n < A.nodes; n++)
        for (int i = 0; i < b; i++, row++) {
            const double complex d = oc_bsell_diagonal_row(&A, n, i);
            const double skew = transfer->is_transposed ? -cimag(d) : cimag(d);
            const double *v = (double *)task->data[FINE] + row * width,
                         *other = (double *)task->data[FINE] + (row ^ 1) * width;
            const float *weight = weights_of(&T, b, k, row);
            double *sum = sums.value + (int64_t)T.index[n] * k * width;

#pragma omp simd
            for (int64_t c = 0; c < width; c++) {
                double r = b % 2 == 0 ? creal(d) * v[c] + skew * other[c] : creal(d) * v[c];

                OC_UNROLLED
                for (int j = 0; j < k; j++)
                    sum[j * width + c] += weight ? weight[j] * r : r;
            }
        }
}

OC_INLINE outcore_status restrict_blocks(const oc_task *task, int b, int k)
{
    const int64_t width = ((const oc_transfer *)task->context)->width;

    if (width == 1)
        restrict_nodes(task, b, k, 1);
    else
        restrict_nodes(task, b, k, width);
    return OUTCORE_OK;
}

static outcore_status restrict_tile(const oc_task *task)
{
    return OC_WITH_BLOCK_SIZES(restrict_blocks, task, ((const oc_transfer *)task->context)->level);
}

static void count_flops(oc_plan *plan, const oc_transfer *transfer, int32_t t)
{
    const oc_level *level = transfer->level;

    oc_plan_flops(
        plan, 2.0 * (double)transfer->width * oc_map_rows(&level->map, t) * level->coarser->block,
        false);
}

void oc_plan_restriction(oc_plan *plan, const oc_transfer *transfer, int32_t t)
{
    const oc_level *level = transfer->level;

    transfer->sums[t] = oc_plan_sums(plan, level, t, level->coarser->block * transfer->width);
    oc_plan_tile_task(plan, level, t, restrict_tile, transfer);
    oc_plan_use(plan, level->tile[t].tentative, OC_READ_STREAM);
    oc_plan_use(plan, transfer->sums[t], OC_WRITE);
    oc_plan_use(plan, transfer->from[t], OC_READ);
    oc_plan_use(plan, level->tile[t].leading, OC_READ_STREAM);
    count_flops(plan, transfer, t);
}

static outcore_status add_up_tile(const oc_task *task)
{
    const oc_transfer *transfer = task->context;

    oc_add_sums(transfer->level, task->item, transfer->level->coarser->block * transfer->width,
                task->data + 1, task->data[0]);
    return OUTCORE_OK;
}

void oc_plan_restricted(oc_plan *plan, const oc_transfer *transfer, int32_t c)
{
    const oc_level *coarser = transfer->level->coarser;

    transfer->to[c] = oc_plan_tile_vector(plan, coarser, c, coarser->block * transfer->width);
    oc_plan_tile_task(plan, coarser, c, add_up_tile, transfer);
    oc_plan_use(plan, transfer->to[c], OC_WRITE);
    oc_plan_use_sums(plan, transfer->level, c, transfer->sums);
}

/* ---- Prolongation ---- */

OC_INLINE void prolong_nodes(const oc_task *task, int b, int k, int64_t width)
{
    const oc_level *level = ((const oc_transfer *)task->context)->level;
    const oc_tentative T = oc_carve_tentative(level, task->item, OC_CARVING(task->data[TENTATIVE]));
    const double *plus = task->data[FINE];
    double *coarse = task->workspace, *y = task->data[RESULT];
    int64_t row = 0;

    oc_gather_coarse(level, task->item, &T, k * width, task->data + COARSE, coarse);
    for (int32_t n = 0, nodes = level->tile[task->item].nodes; n < nodes; n++)
        for (int i = 0; i < b; i++, row++) {
            const double *e = coarse + (int64_t)T.index[n] * k * width;
            const float *weight = weights_of(&T, b, k, row);

#pragma omp simd
            for (int64_t c = 0; c < width; c++) {
                double sum = 0;

                OC_UNROLLED
                for (int j = 0; j < k; j++)
                    sum += weight ? weight[j] * e[j * width + c] : e[c];
                y[row * width + c] = sum;
            }
        }
    for (int64_t at = 0; plus && at < row * width; at++)
        y[at] += plus[at];
    for (int64_t at = row * width; at % OC_LANES; at++)
        y[at] = 0;
}

OC_INLINE outcore_status prolong_blocks(const oc_task *task, int b, int k)
{
    const int64_t width = ((const oc_transfer *)task->context)->width;

    if (width == 1)
        prolong_nodes(task, b, k, 1);
    else
        prolong_nodes(task, b, k, width);
    return OUTCORE_OK;
}

static outcore_status prolong_tile(const oc_task *task)
{
    return OC_WITH_BLOCK_SIZES(prolong_blocks, task, ((const oc_transfer *)task->context)->level);
}

void oc_plan_prolongation(oc_plan *plan, const oc_transfer *transfer, int32_t t)
{
    const oc_level *level = transfer->level;

    transfer->to[t] = oc_plan_tile_vector(plan, level, t, level->block * transfer->width);
    oc_plan_tile_task(plan, level, t, prolong_tile, transfer);
    oc_plan_use(plan, level->tile[t].tentative, OC_READ_STREAM);
    oc_plan_use(plan, transfer->to[t], OC_WRITE);
    oc_plan_use(plan, transfer->plus ? transfer->plus[t] : NULL, OC_READ);
    oc_plan_use_coarse(plan, level, t, transfer->from);
    oc_plan_workspace(plan, (level->tile[t].aggregates + 1) * level->coarser->block *
                                transfer->width * (int64_t)sizeof(double));
    count_flops(plan, transfer, t);
}
