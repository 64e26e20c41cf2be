#include "lib/precond/amg/columns.h"

#include "lib/precond/amg/real_form.h"

oc_level_columns oc_level_columns_of(const oc_level *finest, const oc_sweep *sweep, int64_t sweeps,
                                     bool conjugates)
{
    int64_t each = finest->is_complex ? 1 : oc_parts(sweep->start.of->is_complex);

    OC_ASSERT(sweep->start.of->is_complex >= finest->is_complex);
    return (oc_level_columns){.level = finest,
                              .sweep = sweep,
                              .sweeps = sweeps,
                              .count = sweeps * each,
                              .conjugates = conjugates};
}

static bool is_one_real_vector(const oc_level_columns *c)
{
    return c->count == 1 && !c->level->is_complex;
}

/* The task names the block of columns, and then each sweep's. */
static outcore_status copy_tile(const oc_task *task, bool loads)
{
    const oc_level_columns *c = task->context;
    const int32_t rows = oc_map_rows(c->sweep->start.of->map, task->item);
    const int64_t stride = oc_tile_stride(c->level, task->item), each = c->count / c->sweeps;
    const size_t bytes = (size_t)((each - 1) * stride + oc_padded_rows(rows)) * sizeof(double);

    for (int64_t k = 0; k < c->sweeps; k++) {
        double *column = (double *)task->data[0] + k * each * stride;
        double *x =
            (double *)task->data[1 + k] + (loads ? oc_column_offset(c->sweep[k].start, rows) : 0);

        if (!c->level->is_complex)
            memcpy(loads ? column : x, loads ? x : column, bytes);
        else if (loads)
            oc_pair_parts(rows, x, c->conjugates, column);
        else
            oc_separate_parts(rows, column, c->conjugates, x);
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
    x[t] = oc_plan_tile_columns(plan, c->level, t, c->count);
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
