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
                      void *const *data, int64_t column, double *value)
{
    const oc_level_tile *tile = &level->tile[t];
    const oc_level_tile *coarse =
        level->coarser->tile + oc_level_tiles_of(level->coarser, tile->coarse).first;

    for (int64_t k = 0; k < tile->aggregates; k++) {
        for (; T->aggregate[k] >= oc_nodes_of(coarse).end; coarse++)
            data++;

        const double *from =
            (const double *)*data + column * oc_column_stride(coarse->nodes * width);
        for (int64_t i = 0; i < width; i++)
            *value++ = from[(T->aggregate[k] - coarse->first) * width + i];
    }
    memset(value, 0, (size_t)width * sizeof *value);
}

/* ---- Restriction ---- */

enum { TENTATIVE, RESULT, FINE, LEADING, COARSE = LEADING }; /* a task's blocks */

/* Multiplying by D undoes the D^-1 that the steps before have left. An aggregate's sums come column
 * after column. */
OC_INLINE outcore_status restrict_nodes(const oc_task *task, int b, int k)
{
    const oc_transfer *transfer = task->context;
    const oc_level *level = transfer->level;
    const oc_tentative T = oc_carve_tentative(level, task->item, OC_CARVING(task->data[TENTATIVE]));
    const oc_bsell A = oc_view_tile(level, task->item, task->data[LEADING]).A;
    const int64_t columns = transfer->columns, stride = oc_tile_stride(level, task->item);
    const oc_sums sums = oc_begin_sums(level, task->item, &T, columns * k, task->data[RESULT]);

    for (int32_t n = 0; n < A.nodes; n++) {
        double diagonal[OC_LARGEST_BLOCK], skew[OC_LARGEST_BLOCK],
            weight[OC_LARGEST_BLOCK][OC_LARGEST_BLOCK];
        const double *v = (double *)task->data[FINE] + (int64_t)n * b;
        double *restrict sum = sums.value + T.index[n] * columns * k;

        for (int i = 0; i < b; i++) {
            double complex d = oc_bsell_diagonal_row(&A, n, i);

            diagonal[i] = creal(d);
            skew[i] = transfer->is_transposed ? -cimag(d) : cimag(d);
            for (int j = 0; j < k; j++)
                weight[i][j] = T.weight ? T.weight[(n * b + i) * k + j] : 1;
        }
        for (int64_t c = 0; c < columns; c++, v += stride, sum += k) {
            OC_UNROLLED
            for (int i = 0; i < b; i++) {
                double r = diagonal[i] * v[i] + (b % 2 == 0 ? skew[i] * v[i ^ 1] : 0);

                OC_UNROLLED
                for (int j = 0; j < k; j++)
                    sum[j] += weight[i][j] * r;
            }
        }
    }
    return OUTCORE_OK;
}

static outcore_status restrict_tile(const oc_task *task)
{
    return OC_WITH_BLOCK_SIZES(restrict_nodes, task, ((const oc_transfer *)task->context)->level);
}

static void count_flops(oc_plan *plan, const oc_transfer *transfer, int32_t t)
{
    const oc_level *level = transfer->level;

    oc_plan_flops(
        plan, 2.0 * oc_map_rows(&level->map, t) * level->coarser->block * (double)transfer->columns,
        false);
}

void oc_plan_restriction(oc_plan *plan, const oc_transfer *transfer, int32_t t)
{
    const oc_level *level = transfer->level;

    transfer->sums[t] = oc_plan_sums(plan, level, t, transfer->columns * level->coarser->block);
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
    const oc_level *coarser = transfer->level->coarser;
    const int64_t k = coarser->block, rows = oc_map_rows(&coarser->map, task->item);
    double *total = task->workspace, *r = task->data[0];

    oc_add_sums(transfer->level, task->item, transfer->columns * k, task->data + 1, total);
    for (int64_t c = 0; c < transfer->columns; c++, r += oc_column_stride(rows)) {
        for (int64_t first = 0; first < rows; first += k)
            for (int64_t j = 0; j < k; j++)
                r[first + j] = total[first * transfer->columns + c * k + j];
        memset(r + rows, 0, (size_t)(oc_padded_rows(rows) - rows) * sizeof *r);
    }
    return OUTCORE_OK;
}

void oc_plan_restricted(oc_plan *plan, const oc_transfer *transfer, int32_t c)
{
    const oc_level *coarser = transfer->level->coarser;

    transfer->to[c] = oc_plan_tile_columns(plan, coarser, c, transfer->columns);
    oc_plan_tile_task(plan, coarser, c, add_up_tile, transfer);
    oc_plan_use(plan, transfer->to[c], OC_WRITE);
    oc_plan_use_sums(plan, transfer->level, c, transfer->sums);
    oc_plan_workspace(plan,
                      transfer->columns * oc_tile_stride(coarser, c) * (int64_t)sizeof(double));
}

/* ---- Prolongation ---- */

OC_INLINE outcore_status prolong_nodes(const oc_task *task, int b, int k)
{
    const oc_transfer *transfer = task->context;
    const oc_level *level = transfer->level;
    const oc_tentative T = oc_carve_tentative(level, task->item, OC_CARVING(task->data[TENTATIVE]));
    const double *plus = task->data[FINE];
    double *e = task->workspace, *y = task->data[RESULT];

    for (int64_t c = 0; c < transfer->columns; c++) {
        const int64_t at = c * oc_tile_stride(level, task->item);
        int32_t r = 0;

        oc_gather_coarse(level, task->item, &T, k, task->data + COARSE, c, e);
        for (int32_t n = 0, nodes = level->tile[task->item].nodes; n < nodes; n++) {
            OC_UNROLLED
            for (int i = 0; i < b; i++, r++) {
                double sum = plus ? plus[at + r] : 0;

                OC_UNROLLED
                for (int j = 0; j < k; j++)
                    sum += (T.weight ? T.weight[r * k + j] : 1) * e[T.index[n] * k + j];
                y[at + r] = sum;
            }
        }
        for (; r % OC_LANES; r++)
            y[at + r] = 0;
    }
    return OUTCORE_OK;
}

static outcore_status prolong_tile(const oc_task *task)
{
    return OC_WITH_BLOCK_SIZES(prolong_nodes, task, ((const oc_transfer *)task->context)->level);
}

void oc_plan_prolongation(oc_plan *plan, const oc_transfer *transfer, int32_t t)
{
    const oc_level *level = transfer->level;

    transfer->to[t] = oc_plan_tile_columns(plan, level, t, transfer->columns);
    oc_plan_tile_task(plan, level, t, prolong_tile, transfer);
    oc_plan_use(plan, level->tile[t].tentative, OC_READ_STREAM);
    oc_plan_use(plan, transfer->to[t], OC_WRITE);
    oc_plan_use(plan, transfer->plus ? transfer->plus[t] : NULL, OC_READ);
    oc_plan_use_coarse(plan, level, t, transfer->from);
    oc_plan_workspace(plan, (level->tile[t].aggregates + 1) * level->coarser->block *
                                (int64_t)sizeof(double));
    count_flops(plan, transfer, t);
}
