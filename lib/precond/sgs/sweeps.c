/* sweeps.c: each operator is one plan, of one or two sweeps through the panels. By Eisenstat's
 * trick (1981), the split one costs no more than a product: since A = (D + L) + (D + U) - D + E +
 * B,
 *
 *     t = (D + U)^-1 D v,    (D + L)^-1 A t = t + (D + L)^-1 (D v - D t + E t + B t).
 */
#include "lib/precond/sgs/sweeps.h"

#include "lib/precond/sgs/tasks.h"

/* The blocks of one sweep's vectors, by tile. */
enum { START, BETWEEN, RESULT, VECTORS };

typedef struct {
    oc_block **vector[VECTORS];
    oc_panel_step first, second; /* the combinations that begin the two sweeps */
} member;

typedef struct {
    const oc_panels *panels;
    const oc_map *map;
    const oc_sweep *sweep;
    member member[OC_MOST_SWEEPS];
    int64_t members;
    oc_panel_step with[OC_CLASSES];
    oc_plan *plan;
} job;

static oc_block *new_tile(const job *j, int32_t t)
{
    return oc_plan_temporary(j->plan,
                             j->with->parts * oc_column_stride(oc_map_rows(j->map, t)) *
                                 (int64_t)sizeof(double),
                             OC_OTHER);
}

static bool begins_tile(const job *j, const oc_panel *panel, bool backwards)
{
    const oc_range range = j->map->tiling.range[panel->tile];

    return backwards ? panel->rows.end == range.first + range.rows
                     : panel->rows.first == range.first;
}

static void follow(const job *j, int32_t t)
{
    for (const oc_sweep *s = j->sweep; s < j->sweep + j->members; s++)
        if (s->step->follow) s->step->follow(s->step->context, j->plan, j->map->local_index[t]);
}

/* Brings each rank the tiles of a vector that its B reads. */
static void exchange(const job *j, int vector)
{
    oc_core *core = j->map->core;

    for (int to = 0; to < oc_ranks(core); to++)
        for (int32_t t = (int32_t)j->panels->reach[to].first; t < j->panels->reach[to].end; t++)
            for (const member *m = j->member; m < j->member + j->members; m++) {
                if (oc_map_rank(j->map, t) == to) continue;
                if (to == oc_rank(core)) m->vector[vector][t] = new_tile(j, t);
                oc_plan_move(j->plan, m->vector[vector][t], oc_map_rank(j->map, t), to);
            }
}

/* What a tile's substitutions can do before the near tiles are done. */
static void prepare(const job *j, oc_class class, int64_t k, int from, int to, bool is_eisenstat)
{
    const oc_panel *panel = &j->panels->panel[k];
    const int32_t t = panel->tile;

    for (const member *m = j->member; m < j->member + j->members; m++) {
        oc_block *const *between = m->vector[BETWEEN], **y = m->vector[to];

        if (!y[t]) y[t] = new_tile(j, t);
        if (begins_tile(j, panel, class == OC_IN_U))
            oc_plan_combination(j->plan, to == BETWEEN ? &m->first : &m->second, t,
                                m->vector[from][t], is_eisenstat ? between[t] : NULL, y[t]);
        if (is_eisenstat) oc_plan_panel_product(j->plan, &j->with[OC_IN_B], k, between, y[t]);
        oc_plan_elimination(j->plan, &j->with[class], k, y);
    }
}

/* One sweep of substitutions, from a combination of `from` and, for Eisenstat's, of t. */
static void solve(const job *j, oc_class class, int from, int to, bool is_eisenstat)
{
    const oc_panel *panel = j->panels->panel;
    const int64_t direction = class == OC_IN_U ? -1 : 1,
                  end = direction < 0 ? -1 : j->panels->panels;

    for (int64_t k = direction < 0 ? j->panels->panels - 1 : 0, next = k; k != end;
         k += direction) {
        for (; next != end && panel[next].tile == panel[k].tile; next += direction)
            prepare(j, class, next, from, to, is_eisenstat);
        for (const member *m = j->member; m < j->member + j->members; m++)
            oc_plan_substitution(j->plan, &j->with[class], k, m->vector[to]);
    }
}

/* Only when the last substitution is done may its result change. */
static void finish(const job *j, bool adds_between)
{
    for (const int32_t *t = j->map->local_tile; t < j->map->local_tile + j->map->local_tiles; t++) {
        for (const member *m = j->member; adds_between && m < j->member + j->members; m++)
            oc_plan_addition(j->plan, j->with, *t, m->vector[BETWEEN][*t], m->vector[RESULT][*t]);
        follow(j, *t);
    }
}

/* A start that is one of several columns is copied first. */
static void multiply(const job *j)
{
    for (const int32_t *t = j->map->local_tile; t < j->map->local_tile + j->map->local_tiles; t++)
        for (int64_t k = 0; k < j->members; k++) {
            const member *m = &j->member[k];

            m->vector[BETWEEN][*t] =
                j->sweep[k].start.of->width == 1 ? m->vector[START][*t] : new_tile(j, *t);
            if (j->sweep[k].start.of->width > 1)
                oc_plan_combination(j->plan, &m->first, *t, m->vector[START][*t], NULL,
                                    m->vector[BETWEEN][*t]);
        }
    exchange(j, BETWEEN);
    for (int64_t k = 0; k < j->panels->panels; k++) {
        const oc_panel *panel = &j->panels->panel[k];

        for (const member *m = j->member; m < j->member + j->members; m++) {
            oc_block *const *x = m->vector[BETWEEN], *y = m->vector[RESULT][panel->tile];

            if (begins_tile(j, panel, false))
                oc_plan_combination(j->plan, &m->second, panel->tile, NULL, x[panel->tile], y);
            for (oc_class class = 0; class < OC_CLASSES; class ++)
                oc_plan_panel_product(j->plan, &j->with[class], k, x, y);
        }
        if (begins_tile(j, panel, true)) follow(j, panel->tile);
    }
}

static void plan_operation(const job *j, oc_sgs_operation operation)
{
    switch (operation) {
    case OC_SGS_A: multiply(j); return;
    case OC_SGS_LEFT: solve(j, OC_IN_L, START, RESULT, false); break;
    case OC_SGS_RIGHT: solve(j, OC_IN_U, START, RESULT, false); break;
    case OC_SGS_INVERSE:
        solve(j, OC_IN_L, START, BETWEEN, false);
        solve(j, OC_IN_U, BETWEEN, RESULT, false);
        break;
    default:
        solve(j, OC_IN_U, START, BETWEEN, false);
        exchange(j, BETWEEN);
        solve(j, OC_IN_L, START, RESULT, true);
    }
    finish(j, operation == OC_SGS_SPLIT);
}

/* `lists` has room for the vectors. */
static member member_for(const job *j, const oc_sweep *sweep, oc_sgs_operation operation,
                         oc_block **lists)
{
    const int64_t tiles = j->map->tiling.count;
    member m = {
        .vector = {lists, lists + tiles, lists + 2 * tiles}, .first = *j->with, .second = *j->with};

    memcpy(m.vector[START], sweep->start.of->block, (size_t)tiles * sizeof(oc_block *));
    memcpy(m.vector[RESULT], sweep->step->result.of->block, (size_t)tiles * sizeof(oc_block *));
    m.first.x_column = sweep->start.index;
    m.first.of_Dx = operation == OC_SGS_SPLIT;
    m.first.of_x = operation != OC_SGS_SPLIT;
    m.second.x_column = operation == OC_SGS_INVERSE ? 0 : sweep->start.index;
    m.second.of_x = operation == OC_SGS_LEFT;
    m.second.of_Dx = operation != OC_SGS_LEFT;
    m.second.of_Dz = operation == OC_SGS_A ? 1 : -1;
    m.second.of_Ez = 1;
    return m;
}

static outcore_status run(const oc_sweep *sweep, int64_t count)
{
    const oc_sgs_operator *K = (const oc_sgs_operator *)sweep->K;
    const int64_t blocks = VECTORS * K->base.map->tiling.count;
    job j = {.panels = K->panels, .map = K->base.map, .sweep = sweep, .members = count};
    oc_core *core = j.map->core;
    oc_block **lists;
    outcore_status status;

    if (!oc_are_products(sweep, count)) return oc_sweep_by_steps(sweep, count);
    OC_TRY(oc_alloc(core, &lists, count * blocks, sizeof(oc_block *)));
    for (oc_class class = 0; class < OC_CLASSES; class ++)
        j.with[class] = (oc_panel_step){.panels = j.panels,
                                        .parts = oc_parts(sweep->start.of->is_complex),
                                        .class = class,
                                        .lag = oc_core_threads(core) - 1};
    for (int64_t k = 0; k < count; k++)
        j.member[k] = member_for(&j, sweep + k, K->operation, lists + k * blocks);
    if (!(status = oc_plan_create(core, &j.plan))) {
        plan_operation(&j, K->operation);
        oc_plan_lookahead(j.plan, 8 * count * oc_core_threads(core));
        status = oc_plan_finish(&j.plan);
    }
    oc_free(core, lists);
    return status;
}

oc_sgs_operator oc_sgs_operator_of(const oc_panels *panels, oc_sgs_operation operation)
{
    return (oc_sgs_operator){
        .base = {.map = panels->map, .sweep = run}, .panels = panels, .operation = operation};
}
