/* rowwise.c: a window is a strip of rows for each builder. It narrows when its requests or its
 * results do not fit, and widens again when they do. */
#include "lib/matrix/rowwise.h"

#include <math.h>

#include "lib/matrix/row_buffer.h"
#include "lib/matrix/shares.h"
#include "ooc/plan.h"
#include "ooc/watch.h"

enum {
    LONGEST_STRIP = 2048,
    FIRST_STRIP = 64,
    BUILDERS_A_THREAD = 4,
    CALM_WINDOWS = 16,
    SHORT_ROW = 256
};

/* Costly rows take several plans, between which a request to stop is heard. */
#define LONGEST_TASK_SECONDS 1.0
enum { ROWS_BETWEEN_CLOCKS = 16 };

enum { COST, MARKED, SUMS };

typedef struct {
    int64_t at, length; /* in the builder; `at` is negative until the row is made */
    double cost;
    bool marked;
} result;

/* Threads work on different strips, so those keep to their own cache lines. */
typedef struct {
    _Alignas(64) oc_row_builder builder;
    oc_interval rows;
    int64_t left, needed; /* rows that are not yet made, and the capacity that the next one wants */
    result result[LONGEST_STRIP];
} strip;

typedef struct {
    oc_rowwise *job;
    oc_core *core;
    oc_interval rows; /* this rank's */
    oc_row_cache cache;
    strip *strip;
    int64_t strips, most_entries; /* in one builder */
    int64_t *request;
    oc_assembly *assembly;
    double sum[SUMS];
} driver;

/* ---- In the tasks ---- */

/* The assembly would sort the row too, but on one thread. */
static void sort_if_short(const oc_row_builder *builder, int64_t at)
{
    int64_t length = builder->length - at;

    if (length > SHORT_ROW) return;
    if (builder->is_complex)
        oc_sort_by_insertion(builder->column + at, builder->value + 2 * at, 2, length);
    else
        oc_sort_by_insertion(builder->column + at, builder->value + at, 1, length);
}

static outcore_status make_strip(const oc_task *task)
{
    const driver *d = task->context;
    strip *s = &d->strip[task->item];
    oc_row_builder *builder = &s->builder;
    double deadline = oc_seconds() + LONGEST_TASK_SECONDS;

    builder->workspace = task->workspace;
    for (int64_t r = 0;
         r < oc_length(s->rows) && builder->requests < OC_MOST_REQUESTS && !s->needed; r++) {
        int64_t at = builder->length;

        if (s->result[r].at >= 0) continue;
        builder->stalled = builder->marked = false;
        builder->cost = 0;
        d->job->make(d->job->context, builder, s->rows.first + r);
        if (!builder->stalled && builder->length > builder->capacity) s->needed = builder->length;
        if (builder->stalled || s->needed) {
            builder->length = at;
            continue;
        }
        if (!d->job->transposed) sort_if_short(builder, at);
        s->result[r] = (result){at, builder->length - at, builder->cost, builder->marked};
        if (--s->left % ROWS_BETWEEN_CLOCKS == 0 && oc_seconds() > deadline) break;
    }
    return OUTCORE_OK;
}

/* ---- One window ---- */

static void deal(const driver *d, oc_interval window)
{
    int64_t length = oc_ceil_div(oc_length(window), d->strips);

    for (int64_t k = 0; k < d->strips; k++) {
        strip *s = &d->strip[k];
        int64_t first = window.first + k * length;

        s->rows = oc_overlap(window, (oc_interval){first, first + length});
        s->left = oc_length(s->rows);
        s->builder.length = 0;
        for (int64_t r = 0; r < s->left; r++)
            s->result[r].at = -1;
    }
}

static outcore_status try_rows(driver *d, bool *is_done)
{
    oc_plan *plan;

    OC_TRY(oc_plan_create(d->core, &plan));
    oc_plan_workspace(plan, d->job->workspace);
    for (int64_t k = 0; k < d->strips; k++) {
        strip *s = &d->strip[k];
        s->builder.request = d->request + k * OC_MOST_REQUESTS;
        s->builder.requests = s->needed = 0;
        if (s->left) oc_plan_task(plan, make_strip, d, k);
    }
    OC_TRY(oc_plan_finish(&plan));
    *is_done = true;
    for (int64_t k = 0; k < d->strips; k++)
        *is_done &= d->strip[k].left == 0;
    return OUTCORE_OK;
}

static outcore_status widen_builder(oc_core *core, oc_row_builder *builder, int64_t entries)
{
    int64_t capacity = builder->capacity;

    OC_TRY(OC_GROW(core, builder->column, capacity, entries));
    return oc_grow(core, &builder->value, &builder->capacity, entries,
                   (size_t)oc_parts(builder->is_complex) * sizeof(double));
}

static outcore_status meet_needs(driver *d, bool *is_full)
{
    int64_t count = 0;

    for (strip *s = d->strip; s < d->strip + d->strips; s++) {
        if ((*is_full = s->needed > d->most_entries && oc_length(s->rows) > 1)) return OUTCORE_OK;
        if (s->needed) OC_TRY(widen_builder(d->core, &s->builder, s->needed));
        memmove(d->request + count, s->builder.request,
                (size_t)s->builder.requests * sizeof *d->request);
        count += s->builder.requests;
    }
    return oc_row_cache_load(&d->cache, d->request, count, is_full);
}

static outcore_status make_window(driver *d, oc_interval window, bool *is_full)
{
    bool is_done = false;

    OC_TRY(oc_row_cache_advance(&d->cache));
    deal(d, window);
    for (*is_full = false; !is_done && !*is_full;) {
        OC_TRY(try_rows(d, &is_done));
        if (!is_done) OC_TRY(meet_needs(d, is_full));
    }
    return OUTCORE_OK;
}

static outcore_status collect(driver *d, const strip *s)
{
    int parts = oc_parts(d->job->is_complex);

    for (int64_t r = 0, i = s->rows.first; r < oc_length(s->rows); r++, i++) {
        result made = s->result[r];

        d->sum[COST] += made.cost;
        d->sum[MARKED] += made.marked;
        if (made.length && !d->job->transposed)
            OC_TRY(oc_assembly_add(d->assembly, i - d->rows.first, made.length,
                                   s->builder.column + made.at,
                                   s->builder.value + made.at * parts));
        for (int64_t p = made.at; d->job->transposed && p < made.at + made.length; p++)
            OC_TRY(oc_assembly_add(d->assembly, s->builder.column[p], 1, &i,
                                   s->builder.value + p * parts));
    }
    return OUTCORE_OK;
}

/* ---- All windows ---- */

/* What a single row needs it must have, if the budget has it at all. */
static outcore_status narrow(driver *d, int64_t *width)
{
    if (*width > 1) {
        *width /= 2;
        return OUTCORE_OK;
    }
    if (d->cache.copied.count == d->cache.copied.room)
        return oc_fail(
            d->core, OUTCORE_ENOMEM,
            "one row of the preconditioner reads more than %d scattered rows; give it more memory",
            d->cache.copied.room);
    d->cache.most_entries *= 2;
    return OUTCORE_OK;
}

static outcore_status make_rows(driver *d)
{
    int64_t width = d->strips * FIRST_STRIP, wait = 0;

    for (int64_t next = d->rows.first; next < d->rows.end;) {
        oc_interval window = {next, oc_min(next + width, d->rows.end)};
        bool is_full;

        oc_watch_overall(d->core, (double)(next - d->rows.first) / (double)oc_length(d->rows));
        OC_TRY(make_window(d, window, &is_full));
        if (is_full) {
            OC_TRY(narrow(d, &width));
            wait = CALM_WINDOWS;
            continue;
        }
        for (int64_t k = 0; k < d->strips; k++)
            OC_TRY(collect(d, &d->strip[k]));
        next = window.end;
        if (wait-- <= 0) width = oc_min(2 * width, d->strips * LONGEST_STRIP);
    }
    return OUTCORE_OK;
}

/* Of what the budget has left, the cache takes two fifths and the builders a tenth. The rest is for
 * the workspaces and the assembly. */
static outcore_status equip(driver *d)
{
    oc_usage usage = oc_core_usage(d->core);
    int64_t room = oc_max(usage.budget - usage.held, OC_MIB), n = d->job->input[0]->rows;
    int64_t strips = oc_min(BUILDERS_A_THREAD * (int64_t)oc_core_threads(d->core),
                            oc_ceil_div(room, 4 * OC_MIB));

    d->rows = oc_share(d->core, n);
    d->most_entries =
        oc_min(room / 10 / strips / (16 + 16 * oc_parts(d->job->is_complex)), OC_CHUNK_ENTRIES);
    OC_TRY(OC_NEW(d->core, d->strip, strips));
    for (; d->strips < strips; d->strips++)
        d->strip[d->strips].builder =
            (oc_row_builder){.cache = &d->cache, .is_complex = d->job->is_complex};
    OC_TRY(OC_NEW(d->core, d->request, strips * OC_MOST_REQUESTS));
    OC_TRY(oc_row_cache_open(&d->cache, d->core, d->job->input, room / 5 * 2));
    return oc_assembly_create(d->core, d->job->transposed ? n : oc_length(d->rows), n,
                              d->job->is_complex, &d->assembly);
}

static void clear_away(driver *d)
{
    oc_row_cache_close(&d->cache);
    for (int64_t k = 0; k < d->strips; k++) {
        oc_free(d->core, d->strip[k].builder.column);
        oc_free(d->core, d->strip[k].builder.value);
    }
    oc_free(d->core, d->request);
    oc_free(d->core, d->strip);
}

outcore_status oc_rowwise_run(oc_rowwise *job, oc_matrix **out)
{
    driver d = {job, job->input[0]->core, .strips = 0};
    outcore_status status = oc_ranks_meet(d.core);

    if (!status) status = equip(&d);
    if (!status) status = make_rows(&d);
    oc_watch_overall(d.core, NAN);
    clear_away(&d);
    if (!status) status = oc_ranks_meet(d.core);
    if (!status) status = oc_ranks_add(d.core, d.sum, SUMS);
    job->cost = d.sum[COST];
    job->marked = (int64_t)d.sum[MARKED];
    if (job->transposed) return oc_assembly_pool(&d.assembly, status, out);
    OC_TRY(oc_assembly_conclude(&d.assembly, status, out));
    if ((status = oc_matrix_join(*out))) oc_matrix_destroy(out);
    return status;
}
