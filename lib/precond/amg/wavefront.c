#include "lib/precond/amg/wavefront.h"

void oc_sweep_need(const oc_sweep_order *sweep, int stage, int32_t t)
{
    const oc_level *level = sweep->level;

    if (sweep->done[t] > stage) return;
    for (oc_interval s = sweep->is_transposed ? level->tile[t].readers : level->tile[t].sources;
         stage > 0 && s.first < s.end; s.first++)
        oc_sweep_need(sweep, stage - 1, level->source[s.first]);
    sweep->add(sweep->context, sweep->plan, stage, t);
    sweep->done[t] = stage + 1;
}

outcore_status oc_plan_stages(oc_sweep_order sweep, int stages)
{
    const oc_level *level = sweep.level;

    OC_TRY(OC_NEW(level->core, sweep.done, level->tiles));
    for (int32_t k = 0; k < level->tiles; k++)
        oc_sweep_need(&sweep, stages - 1, level->order[k]);
    oc_plan_lookahead(sweep.plan, (int64_t)oc_core_threads(level->core) * (stages + 2));
    oc_free(level->core, sweep.done);
    return OUTCORE_OK;
}

outcore_status oc_plan_sweep(oc_plan *plan, const oc_level *level, int stages,
                             oc_stage_planner *add, void *context)
{
    return oc_plan_stages(
        (oc_sweep_order){.level = level, .plan = plan, .add = add, .context = context}, stages);
}

outcore_status oc_run_sweep(const oc_level *level, int stages, oc_stage_planner *add, void *context)
{
    oc_plan *plan;
    outcore_status status;

    OC_TRY(oc_plan_create(level->core, &plan));
    if (!(status = oc_plan_sweep(plan, level, stages, add, context))) status = oc_plan_run(plan);
    oc_plan_destroy(&plan);
    return status;
}

bool oc_plan_tile_task(oc_plan *plan, const oc_level *level, int32_t t, oc_task_function *function,
                       const void *context)
{
    oc_plan_affinity(plan, level->tile[t].thread);
    return oc_plan_task_on(plan, level->tile[t].rank, function, (void *)context, t);
}

void oc_plan_use_sources(oc_plan *plan, const oc_level *level, int32_t t, oc_block *const *block)
{
    for (oc_interval s = level->tile[t].sources; s.first < s.end; s.first++)
        oc_plan_use(plan, block[level->source[s.first]], OC_READ);
}

oc_block *oc_plan_tile_vector(oc_plan *plan, const oc_level *level, int32_t t, int64_t width)
{
    return oc_plan_temporary(
        plan, oc_padded_rows(level->tile[t].nodes * width) * (int64_t)sizeof(double), OC_OTHER);
}
