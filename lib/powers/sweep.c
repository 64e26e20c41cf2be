/* sweep.c: the schedule of a sweep.
 *
 * The owned tiles are to be finished one after another, and every task is put off until the first
 * owned tile that needs it is due. That one rule gives both schedules. Among levels it is the
 * wavefront, each step trailing the one before; among parts it is Algorithm 2, each step on fewer
 * ghosts. With several threads, their owned tiles take the dates alternately.
 *
 * Sweeps that run together have the schedule of the longest. Each tile's task is repeated for all
 * of them, one right after another, while its matrix is at hand.
 */
#include "lib/powers/sweep.h"

#include <string.h>

enum { NEVER = INT32_MAX };

/* One of the sweeps, and its vectors by item. */
typedef struct {
    oc_sweep_share share;
    int64_t stages;
    oc_block **passed, **raw;
} member;

typedef struct {
    const oc_sweep *sweep; /* any of them, for the factors */
    member member[OC_MOST_SWEEPS];
    int64_t members;
    const oc_layout *layout;
    oc_plan *plan;
    int64_t stages; /* after the load */

    /* By item. */
    int32_t *due;   /* the first owned tile that needs it, or NEVER */
    int32_t *ready; /* the last tile whose load it needs */

    oc_block **entries; /* by scatter */

    int64_t *order, *spare, tasks; /* the items that are needed, in the order of the plan */
    int64_t *end;                  /* of each date's items in that order */
} scheduler;

static int64_t item_of(const scheduler *s, int64_t stage, int64_t t)
{
    return oc_stage_item(s->sweep, stage, t);
}

/* The k-th tile that a stage visits: back substitution goes through them in reverse. */
static int64_t visit(const scheduler *s, int64_t stage, int64_t k)
{
    return stage > 0 && oc_stage_factor(s->sweep, stage) == OC_BY_U ? s->layout->tiles - 1 - k : k;
}

/* A product reads its sources' previous stage, and a substitution their present one. */
static int64_t halo_stage(const scheduler *s, int64_t stage)
{
    return oc_is_product(oc_stage_factor(s->sweep, stage)) ? stage - 1 : stage;
}

static int32_t date_of(const oc_layout *layout, int64_t local)
{
    int thread = oc_thread_of(&layout->map, local);

    return (int32_t)((local - oc_first_of_thread(&layout->map, thread)) * layout->map.threads +
                     thread);
}

/* No owned tile's date is as late. */
static int64_t dates_of(const oc_layout *layout)
{
    return layout->tiles + layout->map.threads;
}

static void hasten(int32_t *due, int32_t date)
{
    if (date < *due) *due = date;
}

static void find_due_dates(const scheduler *s)
{
    const oc_layout *layout = s->layout;

    for (int64_t item = 0; item < item_of(s, s->stages + 1, 0); item++)
        s->due[item] = NEVER;
    for (int32_t t = 0; t < layout->tiles; t++)
        if (layout->tile[t].owned != OC_GHOST)
            s->due[item_of(s, s->stages, t)] =
                date_of(layout, layout->map.local_index[layout->tile[t].owned]);
    for (int64_t stage = s->stages; stage > 0; stage--)
        for (int64_t k = layout->tiles - 1; k >= 0; k--) {
            int64_t t = visit(s, stage, k);
            const oc_submatrix *submatrix = oc_stage_submatrix(s->sweep, stage, t);
            oc_span span = oc_sources_for(submatrix, oc_stage_factor(s->sweep, stage));
            int32_t date = s->due[item_of(s, stage, t)];

            hasten(&s->due[item_of(s, stage - 1, t)], date);
            for (int32_t p = span.begin; p < span.end; p++)
                hasten(
                    &s->due[item_of(s, halo_stage(s, stage), oc_sources_of(layout, submatrix)[p])],
                    date);
        }
}

static int32_t ready_date(const scheduler *s, int64_t stage, int64_t t)
{
    const oc_submatrix *submatrix = oc_stage_submatrix(s->sweep, stage, t);
    oc_span span = oc_sources_for(submatrix, oc_stage_factor(s->sweep, stage));
    int64_t date = s->ready[item_of(s, stage - 1, t)];

    for (int32_t p = span.begin; p < span.end; p++)
        date = oc_max(
            date,
            s->ready[item_of(s, halo_stage(s, stage), oc_sources_of(s->layout, submatrix)[p])]);
    return (int32_t)date;
}

static void list_tasks(scheduler *s)
{
    for (int64_t stage = 0; stage <= s->stages; stage++)
        for (int64_t k = 0; k < s->layout->tiles; k++) {
            int64_t t = visit(s, stage, k), item = item_of(s, stage, t);
            if (s->due[item] == NEVER) continue;
            s->ready[item] = stage == 0 ? (int32_t)t : ready_date(s, stage, t);
            s->order[s->tasks++] = item;
        }
}

/* A stable counting sort. No task is dated before one that it needs, so it stays behind. */
static void sort_by(const scheduler *s, const int32_t *date)
{
    memset(s->end, 0, (size_t)(dates_of(s->layout) + 1) * sizeof *s->end);
    for (int64_t k = 0; k < s->tasks; k++)
        s->end[date[s->order[k]] + 1]++;
    for (int64_t d = 0; d < dates_of(s->layout); d++)
        s->end[d + 1] += s->end[d];
    for (int64_t k = 0; k < s->tasks; k++)
        s->spare[s->end[date[s->order[k]]]++] = s->order[k];
    memcpy(s->order, s->spare, (size_t)s->tasks * sizeof *s->order);
}

/* ---- Tasks ---- */

static oc_block *new_vector(const scheduler *s, const oc_tile *tile)
{
    return oc_plan_temporary(s->plan,
                             oc_vector_length(s->sweep, tile->rows) *
                                 oc_real_bytes(oc_is_single_sweep(s->sweep)),
                             OC_OTHER);
}

/* A multivector of one column serves as the tile's vector, unless the core is to send that to other
 * ranks. Otherwise NULL. */
static oc_block *own_block(const scheduler *s, const oc_tile *tile, oc_column v)
{
    bool serves = tile->owned != OC_GHOST && v.of->width == 1 &&
                  v.of->is_single == oc_is_single_sweep(s->sweep) && !s->layout->lists_all_tiles;

    return serves ? v.of->block[tile->owned] : NULL;
}

/* Makes the scatter's entries: from the starting vector here, or by a message from there. */
static void plan_scatter(const scheduler *s, int64_t l)
{
    const oc_scatter *scatter = &s->layout->exchange.scatter[l];

    s->entries[l] = oc_plan_temporary(
        s->plan, s->members * oc_sweep_parts(s->sweep) * scatter->rows * (int64_t)sizeof(double),
        OC_BASIS);
    for (const member *m = s->member; m < s->member + s->members; m++)
        for (int64_t k = 0; k < scatter->segments; k++) {
            int32_t owned = s->layout->exchange.segment[scatter->first_segment + k].owned;

            oc_plan_task(s->plan, oc_supply_scatter, (void *)&m->share, scatter->first_segment + k);
            oc_plan_use(s->plan, s->entries[l], k == 0 && m == s->member ? OC_WRITE : OC_UPDATE);
            oc_plan_use(s->plan, scatter->indices, OC_READ);
            oc_plan_use(s->plan, m->share.sweep.start.of->block[owned], OC_READ);
            oc_plan_use(s->plan, oc_owned_tile(s->layout, owned)->slots, OC_READ);
        }
    oc_plan_move(s->plan, s->entries[l], scatter->from, scatter->to);
}

/* Messages come first, and whatever does not need them runs while they travel. Going by their
 * senders is one order for all ranks. */
static void plan_messages(const scheduler *s)
{
    const oc_exchange *exchange = &s->layout->exchange;

    for (int from = 0; from < oc_ranks(s->layout->core); from++)
        for (int64_t l = 0; l < exchange->scatters; l++)
            if (exchange->scatter[l].from == from && exchange->scatter[l].to != from)
                plan_scatter(s, l);
}

static void plan_load(const scheduler *s, const member *m, int64_t t)
{
    const oc_tile *tile = &s->layout->tile[t];
    const oc_column start = m->share.sweep.start;
    bool is_ghost = tile->owned == OC_GHOST;

    if ((m->passed[t] = own_block(s, tile, start))) return;
    for (int64_t k = tile->first_segment; k < tile->first_segment + tile->segments; k++)
        if (!s->entries[s->layout->exchange.segment[k].scatter])
            plan_scatter(s, s->layout->exchange.segment[k].scatter);
    oc_plan_task_on(s->plan, tile->rank, is_ghost ? oc_load_ghost : oc_load_owned,
                    (void *)&m->share, t);
    oc_plan_use(s->plan, m->passed[t] = new_vector(s, tile), OC_WRITE);
    oc_plan_use(s->plan, is_ghost ? tile->slots : start.of->block[tile->owned], OC_READ);
    for (int64_t k = tile->first_segment; k < tile->first_segment + tile->segments; k++)
        oc_plan_use(s->plan, s->entries[s->layout->exchange.segment[k].scatter], OC_READ);
}

/* The blocks from RAW to KEPT, for a stage within a step. */
static void use_raw_result(const scheduler *s, const member *m, int64_t stage, int64_t t)
{
    const oc_tile *tile = &s->layout->tile[t];
    const oc_multivector *wanted =
        tile->owned == OC_GHOST ? NULL : oc_stage_preconditions(&m->share.sweep, stage);
    oc_block *own = wanted ? own_block(s, tile, (oc_column){wanted, 0}) : NULL;
    int64_t item = item_of(s, stage, t);

    m->passed[item] = m->raw[item] = own ? own : new_vector(s, tile);
    oc_plan_use(s->plan, m->raw[item], OC_WRITE);
    for (int use = OC_USE_LAST; use < OC_USE_KEPT; use++)
        oc_plan_use(s->plan, NULL, OC_READ);
    oc_plan_use(s->plan, wanted && !own ? wanted->block[tile->owned] : NULL, OC_WRITE);
}

/* The same for one that ends a step. */
static void use_recurrence(const scheduler *s, const member *m, int64_t stage, int64_t t)
{
    const oc_tile *tile = &s->layout->tile[t];
    const oc_step *step = oc_stage_ends(&m->share.sweep, stage);
    int64_t count = oc_chain_of(s->sweep)->count, item = item_of(s, stage, t);
    bool shifts = oc_is_shifted(step->recurrence), couples = step->recurrence.coupling != 0, keeps;

    if (!oc_is_product(oc_stage_factor(s->sweep, stage))) m->raw[item] = new_vector(s, tile);
    m->passed[item] = own_block(s, tile, step->result);
    keeps = !m->passed[item] && tile->owned != OC_GHOST;
    if (!m->passed[item] && stage < m->stages) m->passed[item] = new_vector(s, tile);
    oc_plan_use(s->plan, m->raw[item], OC_WRITE);
    oc_plan_use(s->plan, shifts ? m->passed[item_of(s, stage - count, t)] : NULL, OC_READ);
    oc_plan_use(s->plan, couples ? m->passed[item_of(s, stage - 2 * count, t)] : NULL, OC_READ);
    oc_plan_use(s->plan, m->passed[item], OC_WRITE);
    oc_plan_use(s->plan, keeps ? step->result.of->block[tile->owned] : NULL,
                keeps && step->result.index > 0 ? OC_UPDATE : OC_WRITE);
}

static double flops_of(const scheduler *s, const oc_submatrix *submatrix, oc_factor factor,
                       const oc_step *step)
{
    const int64_t *entries = submatrix->sparsity.entries;
    int64_t flops = factor == OC_BY_L   ? 2 * entries[OC_LOWER]
                    : factor == OC_BY_U ? 2 * entries[OC_UPPER] + submatrix->rows
                                        : 2 * (oc_off_diagonal(submatrix) + submatrix->rows);

    flops *= oc_parts(s->layout->is_complex);
    if (step) {
        const oc_recurrence *r = &step->recurrence;
        flops += (int64_t)submatrix->rows * ((r->scale != 1) + 2 * (r->shift != 0) +
                                             2 * (r->coupling != 0 || r->imaginary_shift != 0));
    }
    return (double)(flops * oc_sweep_parts(s->sweep));
}

static void plan_factor(const scheduler *s, const member *m, int64_t stage, int64_t t)
{
    const oc_tile *tile = &s->layout->tile[t];
    const oc_submatrix *submatrix = oc_stage_submatrix(s->sweep, stage, t);
    const oc_step *step = oc_stage_ends(&m->share.sweep, stage);
    oc_factor factor = oc_stage_factor(s->sweep, stage);
    oc_span span = oc_sources_for(submatrix, factor);
    oc_block **halo =
        (oc_is_product(factor) ? m->passed : m->raw) + item_of(s, halo_stage(s, stage), 0);

    oc_plan_task_on(s->plan, tile->rank, oc_apply_factor, (void *)&m->share, item_of(s, stage, t));
    oc_plan_use(s->plan, submatrix->pattern, OC_READ);
    oc_plan_use(s->plan, oc_values_for(submatrix, factor), OC_READ);
    oc_plan_use(s->plan, m->passed[item_of(s, stage - 1, t)], OC_READ);
    (step ? use_recurrence : use_raw_result)(s, m, stage, t);
    for (int32_t p = span.begin; p < span.end; p++)
        oc_plan_use(s->plan, halo[oc_sources_of(s->layout, submatrix)[p]], OC_READ);
    oc_plan_workspace(s->plan, oc_stage_workspace(s->sweep, submatrix));
    oc_plan_flops(s->plan, flops_of(s, submatrix, factor, step), tile->owned == OC_GHOST);
    if (step && step->follow && tile->owned != OC_GHOST && oc_holds_tile(s->layout, t))
        step->follow(step->context, s->plan, s->layout->map.local_index[tile->owned]);
}

static void plan_item(const scheduler *s, int64_t item, int thread)
{
    const oc_map *map = &s->layout->map;
    int64_t stage = item / s->layout->tiles, t = item % s->layout->tiles;
    int32_t owned = s->layout->tile[t].owned;

    oc_plan_affinity(s->plan,
                     owned == OC_GHOST ? thread : oc_thread_of(map, map->local_index[owned]));
    for (const member *m = s->member; m < s->member + s->members; m++)
        if (stage == 0)
            plan_load(s, m, t);
        else if (stage <= m->stages)
            plan_factor(s, m, stage, t);
}

/* The tasks of one date form a chain, so each thread needs a date of its own. The first date, which
 * fills the pipeline, is no guide to their length. */
static void plan_dates(const scheduler *s)
{
    const oc_layout *layout = s->layout;
    int64_t longest = 0;

    for (int64_t date = 0, k = 0; date < dates_of(layout); date++) {
        if (date >= layout->map.threads) longest = oc_max(longest, s->end[date] - k);
        for (; k < s->end[date]; k++)
            plan_item(s, s->order[k], (int)(date % layout->map.threads));
    }
    oc_plan_lookahead(s->plan, oc_core_threads(layout->core) * longest * s->members);
}

/* `lists` has room for two blocks for each item and sweep. */
static void enrol(scheduler *s, const oc_sweep *sweep, oc_block **lists)
{
    const int64_t items = item_of(s, s->stages + 1, 0);

    for (int64_t k = 0; k < s->members; k++) {
        OC_ASSERT(sweep[k].start.of->map == sweep->K->map && sweep[k].steps <= s->layout->steps);
        OC_ASSERT(sweep[k].start.of->is_complex >= s->layout->is_complex);
        OC_ASSERT(sweep[k].step->result.of->is_single == oc_is_single_sweep(sweep));
        s->member[k] = (member){.share = {sweep[k], k * oc_sweep_parts(sweep)},
                                .stages = sweep[k].steps * oc_chain_of(sweep)->count,
                                .passed = lists + 2 * k * items,
                                .raw = lists + (2 * k + 1) * items};
        for (int64_t j = 0; j < sweep[k].steps; j++)
            if (sweep[k].step[j].preconditioned)
                oc_multivector_expire(sweep[k].step[j].preconditioned);
    }
}

/* The scheduler's arrays are freed before the plan runs. */
static outcore_status plan_sweeps(scheduler *s)
{
    oc_core *core = s->layout->core;
    int64_t items = item_of(s, s->stages + 1, 0), scatters = s->layout->exchange.scatters;
    outcore_status status;

    if ((status = OC_NEW(core, s->due, 2 * items))) goto done;
    if ((status = OC_NEW(core, s->order, 2 * items))) goto done;
    if ((status = OC_NEW(core, s->end, dates_of(s->layout) + 1))) goto done;
    if ((status =
             oc_alloc(core, &s->entries, scatters + 2 * items * s->members, sizeof(oc_block *))))
        goto done;
    if ((status = oc_plan_create(core, &s->plan))) goto done;
    s->ready = s->due + items;
    s->spare = s->order + items;
    enrol(s, s->sweep, s->entries + scatters);
    find_due_dates(s);
    list_tasks(s);
    sort_by(s, s->ready); /* so that the steps trail each other while the pipeline fills, too */
    sort_by(s, s->due);
    plan_messages(s);
    plan_dates(s);
done:
    oc_free(core, s->entries);
    oc_free(core, s->end);
    oc_free(core, s->order);
    oc_free(core, s->due);
    return status;
}

static outcore_status run_sweeps(const oc_sweep *sweep, int64_t count)
{
    scheduler s = {.sweep = sweep,
                   .members = count,
                   .layout = oc_layout_of(sweep),
                   .stages = oc_most_steps(sweep, count) * oc_chain_of(sweep)->count};

    OC_TRY(plan_sweeps(&s));
    return oc_plan_finish(&s.plan);
}

oc_chain_operator oc_chain_operator_of(const oc_layout *layout, oc_chain chain)
{
    return (oc_chain_operator){
        .base = {.map = &layout->map, .sweep = run_sweeps}, .layout = layout, .chain = chain};
}
