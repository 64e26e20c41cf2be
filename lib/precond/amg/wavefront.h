/* wavefront.h: the order of a sweep through a level, in stages that each need the stage before in a
 * tile's sources. A task is put off until a tile's last stage needs it, so the stages trail each
 * other, and the level is read once for them all. */
#ifndef OC_AMG_WAVEFRONT_H
#define OC_AMG_WAVEFRONT_H

#include "lib/precond/amg/level.h"

/* Appends the tasks of one stage for one tile. Every rank is asked for every tile. */
typedef void oc_stage_planner(void *context, oc_plan *plan, int stage, int32_t t);

typedef struct {
    const oc_level *level;
    oc_plan *plan;
    oc_stage_planner *add;
    void *context;
    bool is_transposed; /* then a stage needs the one before in the tile's readers instead */
    int *done;          /* the stages that each tile has in the plan */
} oc_sweep_order;

/* Adds whatever the plan still lacks for this stage of this tile. */
void oc_sweep_need(const oc_sweep_order *sweep, int stage, int32_t t);

/* Adds so many stages for all tiles. */
outcore_status oc_plan_sweep(oc_plan *plan, const oc_level *level, int stages,
                             oc_stage_planner *add, void *context);
/* The same as `sweep` says, but for its `done`. */
outcore_status oc_plan_stages(oc_sweep_order sweep, int stages);
/* The first in a plan of its own, which it runs. */
outcore_status oc_run_sweep(const oc_level *level, int stages, oc_stage_planner *add,
                            void *context);

/* Begins a task for a tile, on its rank and thread. True if that rank is this one. */
bool oc_plan_tile_task(oc_plan *plan, const oc_level *level, int32_t t, oc_task_function *function,
                       const void *context);
/* Has the task read a block in each of the tile's sources. `block` is by tile. */
void oc_plan_use_sources(oc_plan *plan, const oc_level *level, int32_t t, oc_block *const *block);
/* A temporary for a tile of a vector with `width` values a node. */
oc_block *oc_plan_tile_vector(oc_plan *plan, const oc_level *level, int32_t t, int64_t width);

/* Room for a block in each tile, `count` times over. */
static inline outcore_status oc_new_block_lists(const oc_level *level, int64_t count,
                                                oc_block ***out)
{
    return oc_alloc(level->core, out, count * level->tiles, sizeof(oc_block *));
}

#endif
