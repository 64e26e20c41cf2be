#include "lib/precond/amg/columns.h"

oc_level_columns oc_level_columns_of(const oc_level *finest, const oc_sweep *sweep, int64_t sweeps,
                                     bool conjugates)
{
    int64_t count = sweeps * (finest->is_complex ? 1 : oc_parts(sweep->start.of->is_complex));

    OC_ASSERT(sweep->start.of->is_complex >= finest->is_complex);
    return (oc_level_columns){.level = finest,
                              .sweep = sweep,
                              .sweeps = sweeps,
                              .width =
                                  count > 1 ? oc_round_up(count, finest->map.kernels->width) : 1,
                              .conjugates = conjugates};
}

static bool is_one_real_vector(const oc_level_columns *c)
{
    return c->width == 1 && !c->level->is_complex;
}

/* The task names the block of columns, and then each sweep's. It takes a band of rows at a time,
 * which stays in the cache for all of them. */
static outcore_status copy_tile(const oc_task *task, bool loads)
{
    enum { BAND = 64 };
    const oc_level_columns *c = task->context;
    const int64_t rows = oc_map_rows(c->sweep->start.of->map, task->item),
                  stride = oc_column_stride(rows);
    const int64_t parts = oc_parts(c->sweep->start.of->is_complex),
                  apart = c->width * oc_parts(c->level->is_complex);
    double *all = task->data[0];

    for (int64_t first = 0, end; (end = oc_min(first + BAND, rows)) > first; first = end) {
        if (loads && (c->sweeps * parts < apart || end == rows))
            memset(all + first * apart, 0,
                   (size_t)oc_padded_rows((end - first) * apart) * sizeof *all);
        for (int64_t k = 0; k < c->sweeps * parts; k++) {
            const int64_t part = k % parts, which = k / parts;
            const double sign = part && c->conjugates ? -1 : 1;
            double *column = all + (c->level->is_complex ? part * c->width + which : k);
            double *x = (double *)task->data[1 + which] + part * stride +
                        (loads ? oc_column_offset(c->sweep[which].start, rows) : 0);

            for (int64_t i = first; loads && i < end; i++)
                column[i * apart] = sign * x[i];
            for (int64_t i = first; !loads && i < oc_padded_rows(end); i++)
                x[i] = i < end ? sign * column[i * apart] : 0;
        }
    }
    return OUTCORE_OK;
}

static outcore_status load_tile(const oc_task *task)
{
    return copy_tile(task, true);
}

static outcore_status store_tile(const oc_task *task)
{
    return copy_tile(task, false);
}

void oc_plan_load(oc_plan *plan, const oc_level_columns *c, int32_t t, bool is_sent, oc_block **x)
{
    if (is_one_real_vector(c) && c->sweep->start.of->width == 1 && !is_sent) {
        x[t] = c->sweep->start.of->block[t];
        return;
    }
    x[t] = oc_plan_tile_vector(plan, c->level, t, c->level->block * c->width);
    oc_plan_tile_task(plan, c->level, t, load_tile, c);
    oc_plan_use(plan, x[t], OC_WRITE);
    for (int64_t k = 0; k < c->sweeps; k++)
        oc_plan_use(plan, c->sweep[k].start.of->block[t], OC_READ);
}

oc_block *const *oc_own_results(const oc_level_columns *c)
{
    return is_one_real_vector(c) ? c->sweep->step->result.of->block : NULL;
}

void oc_plan_store(oc_plan *plan, const oc_level_columns *c, int32_t t, oc_block *const *y)
{
    const oc_level *level = c->level;

    if (!oc_own_results(c)) {
        oc_plan_tile_task(plan, level, t, store_tile, c);
        oc_plan_use(plan, y[t], OC_READ);
        for (int64_t k = 0; k < c->sweeps; k++)
            oc_plan_use(plan, c->sweep[k].step->result.of->block[t], OC_WRITE);
    }
    for (int64_t k = 0; level->tile[t].rank == oc_rank(level->core) && k < c->sweeps; k++) {
        const oc_step *step = c->sweep[k].step;

        if (step->follow) step->follow(step->context, plan, level->map.local_index[t]);
    }
}
