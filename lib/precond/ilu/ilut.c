/* ilut.c: the schedule of ILUT. In a wave, the first few tiles that are not waiting each make a
 * batch. Once all of a rank's tiles are done or wait for other ranks, the ranks publish their
 * batches and go on. So interiors take one superstep, and boundaries one for each colour. */
#include "lib/precond/ilu/ilut.h"

#include "lib/matrix/shares.h"
#include "ooc/plan.h"

enum { FIRST_ROOM = 1024, LONGEST_BATCH = 4096 };

typedef struct {
    oc_core *core;
    const oc_matrix *A;
    const oc_tiling *tiling;
    const oc_ilut_rows *rows;
    int64_t parts;
    oc_ilut_job job;
    oc_ilut_tile *tile;
    int32_t first_open; /* the tiles before it are done, or another rank's */
    int64_t broke_down;

    oc_ilut_task *task;
    int64_t tasks, most_tasks;
    oc_working_set at_hand;
} driver;

static int rank_of(const driver *d, int32_t t)
{
    return oc_owner(d->core, d->tiling->range[t].part, d->parts);
}

static bool is_open(const driver *d, int32_t t)
{
    return rank_of(d, t) == oc_rank(d->core) && d->tile[t].finished < d->tiling->range[t].rows;
}

/* ---- The batches at hand ---- */

static outcore_status hold(driver *d, oc_key key)
{
    const oc_ilut_batch *batch = oc_ilut_batch_of(&d->tile[oc_key_tile(key)], oc_key_offset(key));

    batch->pin->used = true;
    return oc_working_set_add(&d->at_hand, batch->pin, batch->block);
}

/* Takes over the block. */
static outcore_status add_batch(driver *d, int32_t t, int32_t rows, oc_block **block)
{
    oc_ilut_tile *tile = &d->tile[t];

    OC_TRY(OC_GROW(d->core, tile->batch, tile->capacity, tile->batches + 1));
    OC_TRY(OC_NEW(d->core, tile->batch[tile->batches].pin, 1));
    tile->batch[tile->batches].first = tile->finished;
    tile->batch[tile->batches].rows = rows;
    tile->batch[tile->batches++].block = *block;
    tile->finished += rows;
    *block = NULL;
    return OUTCORE_OK;
}

/* ---- Waves ---- */

static const oc_chunk *chunk_of(const driver *d, int64_t row)
{
    return &d->A->chunk[oc_matrix_find(d->A, row)];
}

static outcore_status open_task(driver *d, int32_t t)
{
    oc_range range = d->tiling->range[t];
    int64_t next = range.first + d->tile[t].finished;
    oc_ilut_task *task = &d->task[d->tasks];

    if (d->tile[t].awaited >= 0) OC_TRY(hold(d, d->tile[t].awaited));
    *task = (oc_ilut_task){.tile = t, .awaited = -1};
    OC_TRY(oc_chunk_fetch(chunk_of(d, next), OC_PATTERN_AND_VALUES, &task->rows));
    d->tasks++;
    task->rows = oc_rows_within(
        task->rows, (oc_interval){next, oc_min(range.first + range.rows, next + LONGEST_BATCH)});
    return oc_block_create(d->core, d->rows->block_bytes(task->rows.count, d->job.room),
                           OC_PRECONDITIONER, &task->block);
}

static outcore_status open_tasks(driver *d)
{
    while (d->first_open < d->tiling->count && !is_open(d, d->first_open))
        d->first_open++;
    for (int32_t t = d->first_open; t < d->tiling->count && d->tasks < d->most_tasks; t++) {
        oc_key awaited = d->tile[t].awaited;
        bool waits =
            awaited >= 0 && d->tile[oc_key_tile(awaited)].finished <= oc_key_offset(awaited);
        if (is_open(d, t) && !waits) OC_TRY(open_task(d, t));
    }
    return OUTCORE_OK;
}

static outcore_status make_batch(const oc_task *task)
{
    const driver *d = task->context;
    oc_ilut_task own = d->task[task->item]; /* away from the other threads' cache lines */

    own.data = task->data[0];
    d->rows->make_batch(&d->job, &own, task->workspace);
    d->task[task->item] = own;
    return OUTCORE_OK;
}

static outcore_status do_tasks(driver *d)
{
    oc_plan *plan;
    bool wants_room = false;

    OC_TRY(oc_plan_create(d->core, &plan));
    oc_plan_workspace(plan, d->rows->workspace(d->job.room));
    for (int64_t k = 0; k < d->tasks; k++) {
        oc_plan_task(plan, make_batch, d, k);
        oc_plan_use(plan, d->task[k].block, OC_WRITE);
    }
    OC_TRY(oc_plan_finish(&plan));
    oc_working_set_trim(&d->at_hand);
    for (oc_ilut_task *task = d->task; task < d->task + d->tasks; task++) {
        oc_count_flops(d->core, task->flops, false);
        d->broke_down |= task->broke_down;
        d->tile[task->tile].awaited = task->awaited;
        wants_room |= task->wants_room;
        if (!task->made) continue;
        OC_TRY(add_batch(d, task->tile, task->made, &task->block));
        OC_TRY(hold(d, oc_key_make(task->tile, d->tile[task->tile].finished - 1)));
    }
    if (wants_room && d->job.room == 1 << 26)
        return oc_fail(d->core, OUTCORE_EINPUT, "a row of ILUT has more than 2^26 entries");
    d->job.room <<= wants_room;
    return OUTCORE_OK;
}

static outcore_status do_waves(driver *d)
{
    for (bool more = true; more;) {
        outcore_status status = open_tasks(d);

        more = d->tasks > 0;
        if (!status && more) status = do_tasks(d);
        while (d->tasks > 0) {
            oc_ilut_task *task = &d->task[--d->tasks];
            oc_chunk_release(chunk_of(d, task->rows.first), OC_PATTERN_AND_VALUES, OC_SOON);
            oc_block_destroy(&task->block);
        }
        OC_TRY(status);
    }
    return OUTCORE_OK;
}

/* ---- Supersteps ---- */

/* count[t] is the number of tile t's new batches, and `size` has their rows and bytes. */
static outcore_status publish_batches(driver *d, const int64_t *count, int64_t (*size)[2],
                                      int64_t total)
{
    for (int64_t t = 0, k = 0; t < d->tiling->count; k += count[t++])
        for (int64_t r = d->tile[t].published, at = k; r < d->tile[t].batches; r++, at++) {
            size[at][0] = d->tile[t].batch[r].rows;
            size[at][1] = oc_block_bytes(d->tile[t].batch[r].block);
        }
    OC_TRY(oc_ranks_max(d->core, *size, 2 * total));
    for (int32_t t = 0; t < d->tiling->count; t++)
        for (int64_t k = 0; k < count[t]; k++, size++) {
            oc_ilut_tile *tile = &d->tile[t];
            if (tile->published == tile->batches)
                OC_TRY(add_batch(d, t, (int32_t)(*size)[0], &(oc_block *){NULL}));
            OC_TRY(oc_block_publish(d->core, rank_of(d, t), (*size)[1], OC_PRECONDITIONER,
                                    &tile->batch[tile->published++].block));
        }
    return oc_ranks_meet(d->core);
}

/* A superstep in which no rank has made anything is the last. */
static outcore_status end_superstep(driver *d, bool *is_last)
{
    int64_t *count, (*size)[2] = NULL, total = 0;
    outcore_status status;

    OC_TRY(OC_NEW(d->core, count, d->tiling->count));
    for (int64_t t = 0; t < d->tiling->count; t++)
        count[t] = d->tile[t].batches - d->tile[t].published;
    status = oc_ranks_max(d->core, count, d->tiling->count);
    for (int64_t t = 0; t < d->tiling->count; t++)
        total += count[t];
    *is_last = total == 0;
    if (!status) status = OC_NEW(d->core, size, total);
    if (!status && total) status = publish_batches(d, count, size, total);
    oc_free(d->core, size);
    oc_free(d->core, count);
    return status;
}

static outcore_status factor(driver *d)
{
    oc_usage usage = oc_core_usage(d->core);

    d->at_hand.allowance = oc_max((usage.budget - usage.held) / 3, 1);
    d->most_tasks = oc_min(2 * (int64_t)oc_core_threads(d->core),
                           oc_ceil_div(d->at_hand.allowance, 2 * OC_MIB * oc_parts_of(d->A)));
    OC_TRY(OC_NEW(d->core, d->task, d->most_tasks));
    OC_TRY(OC_NEW(d->core, d->tile, d->tiling->count));
    d->job.tiles = d->tile;
    for (int64_t t = 0; t < d->tiling->count; t++) {
        d->parts = oc_max(d->parts, d->tiling->range[t].part + 1);
        d->tile[t].awaited = -1;
    }
    OC_TRY(oc_ranks_meet(d->core));
    for (bool is_last = false; !is_last;) {
        OC_TRY(do_waves(d));
        OC_TRY(end_superstep(d, &is_last));
    }
    return oc_ranks_max(d->core, &d->broke_down, 1);
}

/* ---- The batches as a matrix ---- */

static outcore_status pour(const driver *d, oc_assembly **assembly)
{
    OC_TRY(oc_assembly_create(d->core, d->A->rows, d->A->rows, d->A->is_complex, assembly));
    for (int64_t k = 0; k < d->tiling->count; k++) {
        int32_t t = d->tiling->by_row[k];
        for (int64_t r = 0; rank_of(d, t) == oc_rank(d->core) && r < d->tile[t].batches; r++)
            OC_TRY(d->rows->pour_batch(d->tiling, t, &d->tile[t].batch[r], *assembly));
    }
    return OUTCORE_OK;
}

outcore_status oc_ilut(const oc_matrix *A, const oc_fill_rule *rule, oc_threshold threshold,
                       oc_matrix **out, bool *broke_down)
{
    driver d = {A->core, A, rule->tiling,
                .rows = A->is_complex ? &oc_ilut_rows_complex : &oc_ilut_rows_real,
                .job = {rule, threshold, .room = FIRST_ROOM}};
    oc_assembly *assembly = NULL;
    outcore_status status = factor(&d);

    oc_working_set_clear(&d.at_hand);
    if (!status) status = oc_ranks_meet(d.core);
    if (!status && d.tile) status = pour(&d, &assembly);
    for (int64_t t = 0; d.tile && t < d.tiling->count; t++) {
        for (int64_t r = 0; r < d.tile[t].batches; r++) {
            oc_block_destroy(&d.tile[t].batch[r].block);
            oc_free(d.core, d.tile[t].batch[r].pin);
        }
        oc_free(d.core, d.tile[t].batch);
    }
    oc_free(d.core, d.tile);
    oc_free(d.core, d.task);
    *broke_down = d.broke_down;
    return oc_assembly_pool(&assembly, status, out);
}
