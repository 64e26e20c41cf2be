/* ilut.c: the schedule of ILUT. In a wave, the first few tiles that are not waiting each make a
 * run. Once all of a rank's tiles are done or wait for other ranks, the ranks publish their runs
 * and go on. So interiors take one round, and boundaries one for each colour. */
#include "lib/ilu/ilut.h"

#include "lib/matrix/shares.h"
#include "ooc/plan.h"

enum { FIRST_ROOM = 1024, LONGEST_RUN = 4096 };

typedef struct {
    int32_t tile;
    int64_t run;
} place;

typedef struct {
    oc_core *core;
    const oc_matrix *A;
    const oc_tiling *tiling;
    int64_t parts;
    oc_ilut_job job;
    oc_ilut_tile *tile;
    int32_t first_open; /* the tiles before it are done, or another rank's */
    int64_t broke_down;

    oc_ilut_task *task;
    int64_t tasks, most_tasks;
    place *held;
    int64_t holds, hold_capacity, held_bytes, allowance;
} driver;

static int rank_of(const driver *d, int32_t t)
{
    return oc_owner(d->core, d->tiling->range[t].part, d->parts);
}

static bool is_open(const driver *d, int32_t t)
{
    return rank_of(d, t) == oc_rank(d->core) && d->tile[t].finished < d->tiling->range[t].rows;
}

/* ---- The runs at hand ---- */

static outcore_status hold(driver *d, oc_key key)
{
    const oc_ilut_tile *tile = &d->tile[oc_key_tile(key)];
    oc_ilut_run *run = oc_ilut_run_of(tile, oc_key_offset(key));

    run->used = true;
    if (run->row) return OUTCORE_OK;
    OC_TRY(OC_GROW(d->core, d->held, d->hold_capacity, d->holds + 1));
    OC_TRY(oc_block_fetch(run->block, OC_READ, &run->row));
    d->held[d->holds++] = (place){oc_key_tile(key), run - tile->run};
    d->held_bytes += oc_block_bytes(run->block);
    return OUTCORE_OK;
}

/* The oldest go first, but none that the last wave used. */
static void let_go(driver *d, int64_t allowance)
{
    int64_t kept = 0;

    for (int64_t k = 0; k < d->holds; k++) {
        oc_ilut_run *run = &d->tile[d->held[k].tile].run[d->held[k].run];

        if (allowance > 0 && (atomic_exchange(&run->used, false) || d->held_bytes <= allowance)) {
            d->held[kept++] = d->held[k];
            continue;
        }
        oc_block_release(run->block, OC_LATER);
        run->row = NULL;
        d->held_bytes -= oc_block_bytes(run->block);
    }
    d->holds = kept;
}

/* Takes over the block. */
static outcore_status add_run(driver *d, int32_t t, int32_t rows, oc_block **block)
{
    oc_ilut_tile *tile = &d->tile[t];

    OC_TRY(OC_GROW(d->core, tile->run, tile->capacity, tile->runs + 1));
    tile->run[tile->runs].first = tile->finished;
    tile->run[tile->runs].rows = rows;
    tile->run[tile->runs++].block = *block;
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
        task->rows, (oc_interval){next, oc_min(range.first + range.rows, next + LONGEST_RUN)});
    return oc_block_create(d->core, oc_ilut_block_bytes(task->rows.count, d->job.room),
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

static outcore_status make_run(const oc_task *task)
{
    const driver *d = task->context;
    oc_ilut_task own = d->task[task->item]; /* away from the other threads' cache lines */

    own.data = task->data[0];
    oc_ilut_make_run(&d->job, &own, task->workspace);
    d->task[task->item] = own;
    return OUTCORE_OK;
}

static outcore_status run_tasks(driver *d)
{
    oc_plan *plan;
    bool wants_room = false;

    OC_TRY(oc_plan_create(d->core, &plan));
    oc_plan_workspace(plan, oc_ilut_workspace(d->job.room));
    for (int64_t k = 0; k < d->tasks; k++) {
        oc_plan_task(plan, make_run, d, k);
        oc_plan_use(plan, d->task[k].block, OC_WRITE);
    }
    OC_TRY(oc_plan_finish(&plan));
    let_go(d, d->allowance);
    for (oc_ilut_task *task = d->task; task < d->task + d->tasks; task++) {
        oc_count_flops(d->core, task->flops, false);
        d->broke_down |= task->broke_down;
        d->tile[task->tile].awaited = task->awaited;
        wants_room |= task->wants_room;
        if (!task->made) continue;
        OC_TRY(add_run(d, task->tile, task->made, &task->block));
        OC_TRY(hold(d, oc_key_make(task->tile, d->tile[task->tile].finished - 1)));
    }
    if (wants_room && d->job.room == 1 << 26)
        return oc_fail(d->core, OUTCORE_EINPUT, "a row of ILUT has more than 2^26 entries");
    d->job.room <<= wants_room;
    return OUTCORE_OK;
}

static outcore_status run_waves(driver *d)
{
    for (bool more = true; more;) {
        outcore_status status = open_tasks(d);

        more = d->tasks > 0;
        if (!status && more) status = run_tasks(d);
        while (d->tasks > 0) {
            oc_ilut_task *task = &d->task[--d->tasks];
            oc_chunk_release(chunk_of(d, task->rows.first), OC_PATTERN_AND_VALUES, OC_SOON);
            oc_block_destroy(&task->block);
        }
        OC_TRY(status);
    }
    return OUTCORE_OK;
}

/* ---- Rounds ---- */

/* count[t] is the number of tile t's new runs, and `size` has their rows and bytes. */
static outcore_status publish_runs(driver *d, const int64_t *count, int64_t (*size)[2],
                                   int64_t total)
{
    for (int64_t t = 0, k = 0; t < d->tiling->count; k += count[t++])
        for (int64_t r = d->tile[t].published, at = k; r < d->tile[t].runs; r++, at++) {
            size[at][0] = d->tile[t].run[r].rows;
            size[at][1] = oc_block_bytes(d->tile[t].run[r].block);
        }
    OC_TRY(oc_ranks_max(d->core, *size, 2 * total));
    for (int32_t t = 0; t < d->tiling->count; t++)
        for (int64_t k = 0; k < count[t]; k++, size++) {
            oc_ilut_tile *tile = &d->tile[t];
            if (tile->published == tile->runs)
                OC_TRY(add_run(d, t, (int32_t)(*size)[0], &(oc_block *){NULL}));
            OC_TRY(oc_block_publish(d->core, rank_of(d, t), (*size)[1], OC_PRECONDITIONER,
                                    &tile->run[tile->published++].block));
        }
    return oc_ranks_meet(d->core);
}

/* A round in which no rank has made anything is the last. */
static outcore_status end_round(driver *d, bool *is_last)
{
    int64_t *count, (*size)[2] = NULL, total = 0;
    outcore_status status;

    OC_TRY(OC_NEW(d->core, count, d->tiling->count));
    for (int64_t t = 0; t < d->tiling->count; t++)
        count[t] = d->tile[t].runs - d->tile[t].published;
    status = oc_ranks_max(d->core, count, d->tiling->count);
    for (int64_t t = 0; t < d->tiling->count; t++)
        total += count[t];
    *is_last = total == 0;
    if (!status) status = OC_NEW(d->core, size, total);
    if (!status && total) status = publish_runs(d, count, size, total);
    oc_free(d->core, size);
    oc_free(d->core, count);
    return status;
}

static outcore_status factor(driver *d)
{
    oc_usage usage = oc_core_usage(d->core);

    d->allowance = oc_max((usage.budget - usage.held) / 3, 1);
    d->most_tasks =
        oc_min(2 * (int64_t)oc_core_threads(d->core), oc_ceil_div(d->allowance, 2 * OC_MIB));
    OC_TRY(OC_NEW(d->core, d->task, d->most_tasks));
    OC_TRY(OC_NEW(d->core, d->tile, d->tiling->count));
    d->job.tiles = d->tile;
    for (int64_t t = 0; t < d->tiling->count; t++) {
        d->parts = oc_max(d->parts, d->tiling->range[t].part + 1);
        d->tile[t].awaited = -1;
    }
    OC_TRY(oc_ranks_meet(d->core));
    for (bool is_last = false; !is_last;) {
        OC_TRY(run_waves(d));
        if (!(is_last = oc_ranks(d->core) == 1)) OC_TRY(end_round(d, &is_last));
    }
    return oc_ranks_max(d->core, &d->broke_down, 1);
}

/* ---- The runs as a matrix ---- */

static outcore_status pour_run(const driver *d, int32_t t, oc_ilut_run *run, oc_assembly *assembly)
{
    const oc_run_row *row;

    OC_TRY(oc_block_fetch(run->block, OC_READ, &row));
    for (int32_t r = 0; r < run->rows; r++)
        for (int32_t p = row[r].start; p < row[r + 1].start; p++) {
            const oc_keyed_entry *e = oc_run_entries(row, run->rows) + p;
            OC_TRY(oc_assembly_add(assembly, d->tiling->range[t].first + run->first + r, 1,
                                   &(int64_t){oc_tiling_row(d->tiling, e->key)}, &e->value));
        }
    oc_block_destroy(&run->block);
    return OUTCORE_OK;
}

static outcore_status pour(const driver *d, oc_assembly **assembly)
{
    OC_TRY(oc_assembly_create(d->core, d->A->rows, d->A->rows, assembly));
    for (int64_t k = 0; k < d->tiling->count; k++) {
        int32_t t = d->tiling->by_row[k];
        for (int64_t r = 0; rank_of(d, t) == oc_rank(d->core) && r < d->tile[t].runs; r++)
            OC_TRY(pour_run(d, t, &d->tile[t].run[r], *assembly));
    }
    return OUTCORE_OK;
}

outcore_status oc_ilut(const oc_matrix *A, const oc_fill_rule *rule, oc_threshold threshold,
                       oc_matrix **out, bool *broke_down)
{
    driver d = {A->core, A, rule->tiling, .job = {rule, threshold, .room = FIRST_ROOM}};
    oc_assembly *assembly = NULL;
    outcore_status status = factor(&d);

    if (d.tile) let_go(&d, 0);
    if (!status) status = oc_ranks_meet(d.core);
    if (!status && d.tile) status = pour(&d, &assembly);
    for (int64_t t = 0; d.tile && t < d.tiling->count; t++) {
        for (int64_t r = 0; r < d.tile[t].runs; r++)
            oc_block_destroy(&d.tile[t].run[r].block);
        oc_free(d.core, d.tile[t].run);
    }
    oc_free(d.core, d.tile);
    oc_free(d.core, d.task);
    oc_free(d.core, d.held);
    *broke_down = d.broke_down;
    return oc_assembly_pool(&assembly, status, out);
}
