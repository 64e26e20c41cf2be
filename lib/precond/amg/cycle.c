/* cycle.c: the cycle z = M^-1 r is one plan. A visit reads its level once on the way down and once
 * on the way up. P and R are not stored: they are T and T' with some more steps of the sweep.
 *
 *     down:  x = smooth(0),  v = p(D^-1 F) D^-1 (r - A x),  r_coarse = T' D v
 *     up:    z = smooth(x + p(D^-1 F) T z_coarse)
 *
 * Its transpose is the same cycle with the transposes of A, F and D.
 */
#include "lib/precond/amg/cycle.h"

#include <cblas.h>

#include "lib/precond/amg/columns.h"
#include "lib/precond/amg/real_form.h"
#include "lib/precond/amg/smoother.h"
#include "lib/precond/amg/transfer.h"

enum { MOST_STEPS = 2 * (OC_HIGHEST_DEGREE + OC_MOST_SMOOTHINGS) + 1, LISTS = 2 * MOST_STEPS + 6 };

/* The cycle's work on one level. Vectors are blocks by tile. */
typedef struct visit {
    const oc_level *level;
    oc_block **lists, **unused; /* for its vectors */
    const oc_level_columns *columns;
    bool is_transposed;
    oc_block **r, **r_again; /* the second for the way up, so that no copy need be kept till then */
    oc_block **z;

    oc_level_step step[MOST_STEPS];
    int down, steps; /* how many are taken on the way down, and in all */
    oc_transfer restriction, prolongation;
    struct visit *finer, *coarser; /* the second is the last visit there, and leads to any before */
    struct visit *before;          /* on this level, whose z this one starts from */
} visit;

static oc_block **new_vector(visit *v)
{
    v->unused += v->level->tiles;
    return v->unused - v->level->tiles;
}

/* ---- The steps ---- */

/* Returns its result. */
static oc_block **add_step(visit *v, oc_level_step step)
{
    step.level = v->level;
    step.width = v->columns->width;
    if (v->is_transposed) step.spread = new_vector(v);
    step.y = new_vector(v);
    v->step[v->steps++] = step;
    return step.y;
}

static oc_block **smooth(visit *v, oc_block **x, oc_block **r)
{
    for (int k = 0; k < v->level->degree; k++)
        x = add_step(v, (oc_level_step){
                            .keep = 1, .weight = oc_smoother_weight(v->level, k), .x = x, .r = r});
    return x;
}

/* p(D^-1 F) x + plus */
static oc_block **smooth_transfer(visit *v, oc_block **x, oc_block **plus)
{
    for (int k = 0; k < v->level->smoothings; k++)
        x = add_step(v, (oc_level_step){.kind = OC_WITH_FILTERED,
                                        .keep = 1,
                                        .weight = oc_prolongator_weight(v->level, k),
                                        .x = x,
                                        .plus = k + 1 == v->level->smoothings ? plus : NULL});
    return x;
}

/* Until the way up, z's own blocks hold x, unless other ranks are to read it. */
static void lend_blocks(const visit *v, oc_block **x)
{
    for (int32_t t = 0; !v->finer && oc_own_results(v->columns) && t < v->level->tiles; t++)
        if (!v->level->tile[t].is_shared) x[t] = v->z[t];
}

/* Where the coarsening has ended early, the smoother is all there is. */
static void list_steps(visit *v)
{
    const oc_level *level = v->level;
    oc_block **x = smooth(v, v->before ? v->before->z : NULL, v->r), **defect;

    if (level->coarser) {
        lend_blocks(v, x);
        defect = add_step(v, (oc_level_step){.weight = 1, .x = x, .r = v->r});
        v->restriction = (oc_transfer){.level = level,
                                       .width = v->columns->width,
                                       .is_transposed = v->is_transposed,
                                       .from = smooth_transfer(v, defect, NULL)};
        v->restriction.sums = new_vector(v);
        v->down = v->steps;
        v->prolongation = (oc_transfer){.level = level,
                                        .width = v->columns->width,
                                        .plus = level->smoothings ? NULL : x,
                                        .to = new_vector(v)};
        x = smooth_transfer(v, v->prolongation.to, x);
    }
    smooth(v, x, level->coarser ? v->r_again : v->r);
    v->step[v->steps - 1].y = v->z;
    v->step[v->steps - 1].is_last = true;
}

/* ---- The plan ---- */

static void plan_down(void *context, oc_plan *plan, int stage, int32_t t)
{
    const visit *v = context;

    if (stage == 0 && !v->finer) oc_plan_load(plan, v->columns, t, false, v->r);
    if (stage == 0 && v->finer && !v->before) oc_plan_restricted(plan, &v->finer->restriction, t);
    oc_plan_step(plan, &v->step[stage], t);
    if (stage + 1 == v->down) oc_plan_restriction(plan, &v->restriction, t);
    if (stage + 1 == v->steps && !v->finer) oc_plan_store(plan, v->columns, t, v->z);
}

static void plan_up(void *context, oc_plan *plan, int stage, int32_t t)
{
    const visit *v = context;

    if (stage == v->level->smoothings + 1 && !v->finer)
        oc_plan_load(plan, v->columns, t, false, v->r_again);
    if (stage == 0)
        oc_plan_prolongation(plan, &v->prolongation, t);
    else
        oc_plan_step(plan, &v->step[v->down + stage - 1], t);
    if (v->down + stage == v->steps && !v->finer) oc_plan_store(plan, v->columns, t, v->z);
}

static outcore_status plan_stages(oc_plan *plan, visit *v, int stages, oc_stage_planner *add)
{
    return oc_plan_stages((oc_sweep_order){.level = v->level,
                                           .plan = plan,
                                           .add = add,
                                           .context = v,
                                           .is_transposed = v->is_transposed},
                          stages);
}

static outcore_status solve_dense(const oc_task *task)
{
    const visit *v = task->context;
    const int n = (int)v->level->map.rows, width = (int)v->columns->width;
    const double *r = task->data[1];
    double *z = task->data[2];

    memset(z, 0, (size_t)oc_padded_rows((int64_t)n * width) * sizeof *z);
    for (int k = 0; k < width; k++)
        cblas_dgemv(CblasRowMajor, v->is_transposed ? CblasTrans : CblasNoTrans, n, n, 1,
                    task->data[0], n, r + k, width, 0, z + k, width);
    return OUTCORE_OK;
}

static void plan_dense(oc_plan *plan, const visit *v)
{
    const oc_level *level = v->level;

    if (v->finer)
        oc_plan_restricted(plan, &v->finer->restriction, 0);
    else
        oc_plan_load(plan, v->columns, 0, false, v->r);
    if (!v->z[0]) v->z[0] = oc_plan_tile_vector(plan, level, 0, level->block * v->columns->width);
    oc_plan_tile_task(plan, level, 0, solve_dense, v);
    oc_plan_use(plan, level->inverse, OC_READ);
    oc_plan_use(plan, v->r[0], OC_READ);
    oc_plan_use(plan, v->z[0], OC_WRITE);
    oc_plan_flops(plan, 2 * (double)(level->map.rows * level->map.rows * v->columns->width), false);
    if (!v->finer) oc_plan_store(plan, v->columns, 0, v->z);
}

/* A list of the plan's own, since other ranks' tiles get temporaries there. */
static void list_result(const oc_level_columns *columns, oc_block **list)
{
    oc_block *const *own = oc_own_results(columns);

    if (own) memcpy(list, own, (size_t)columns->level->tiles * sizeof(oc_block *));
}

static outcore_status plan_visit(oc_plan *plan, visit *v)
{
    const oc_level *level = v->level;

    OC_TRY(oc_new_block_lists(level, LISTS, &v->lists));
    v->unused = v->lists;
    v->z = new_vector(v);
    if (v->finer) {
        if (!v->before) v->finer->restriction.to = new_vector(v);
        v->r = v->r_again = v->finer->restriction.to;
        v->finer->prolongation.from = v->z;
    } else {
        v->r = new_vector(v);
        v->r_again = new_vector(v);
        list_result(v->columns, v->z);
    }
    if (oc_level_is_dense(level)) {
        plan_dense(plan, v);
        return OUTCORE_OK;
    }
    list_steps(v);
    if (!level->coarser) return plan_stages(plan, v, v->steps, plan_down);
    OC_TRY(plan_stages(plan, v, v->down, plan_down));
    for (int k = 0; k < level->coarse_visits; k++) {
        visit *next;

        OC_TRY(OC_NEW(level->core, next, 1));
        *next = (visit){.level = level->coarser,
                        .columns = v->columns,
                        .is_transposed = v->is_transposed,
                        .finer = v,
                        .before = v->coarser};
        OC_TRY(plan_visit(plan, v->coarser = next));
    }
    return plan_stages(plan, v, 1 + v->steps - v->down, plan_up);
}

static void clear_visit(visit *v)
{
    for (visit *last; (last = v->coarser); oc_free(v->level->core, last)) {
        v->coarser = last->before;
        clear_visit(last);
    }
    oc_free(v->level->core, v->lists);
}

/* Returns whether the steps are with transposes. */
static bool take_columns(const oc_sweep *sweep, int64_t count, oc_level_columns *columns)
{
    const oc_level_operator *K = (const oc_level_operator *)sweep->K;

    *columns = oc_level_columns_of(K->level, sweep, count, K->conjugates);
    return K->is_transposed;
}

static outcore_status run_cycle(const oc_sweep *sweep, int64_t count)
{
    oc_level_columns columns;
    visit finest = {.columns = &columns, .is_transposed = take_columns(sweep, count, &columns)};
    oc_plan *plan;
    outcore_status status;

    if (!oc_are_products(sweep, count)) return oc_sweep_by_steps(sweep, count);
    finest.level = columns.level;
    OC_TRY(oc_plan_create(finest.level->core, &plan));
    if (!(status = plan_visit(plan, &finest))) status = oc_plan_run(plan);
    oc_plan_destroy(&plan);
    clear_visit(&finest);
    return status;
}

/* A symmetric cycle is its own transpose. */
oc_level_operator oc_cycle_operator(const oc_level *finest, bool is_transposed)
{
    return (oc_level_operator){.base = {.map = oc_outer_map(finest), .sweep = run_cycle},
                               .level = finest,
                               .is_transposed = is_transposed && !finest->is_symmetric,
                               .conjugates = is_transposed};
}

/* ---- The product ---- */

typedef struct {
    oc_level_columns columns;
    oc_block **x;
    oc_level_step step;
} product;

static void plan_product(void *context, oc_plan *plan, int stage, int32_t t)
{
    const product *p = context;

    if (stage == 0) {
        oc_plan_load(plan, &p->columns, t, p->step.level->tile[t].is_shared && !p->step.spread,
                     p->x);
        return;
    }
    oc_plan_step(plan, &p->step, t);
    oc_plan_store(plan, &p->columns, t, p->step.y);
}

static outcore_status run_product(const oc_sweep *sweep, int64_t count)
{
    product p;
    oc_sweep_order order = {.add = plan_product,
                            .context = &p,
                            .is_transposed = take_columns(sweep, count, &p.columns)};
    const oc_level *level = order.level = p.columns.level;
    outcore_status status;

    if (!oc_are_products(sweep, count)) return oc_sweep_by_steps(sweep, count);
    OC_TRY(oc_new_block_lists(level, 3, &p.x));
    p.step =
        (oc_level_step){.level = level,
                        .kind = OC_PRODUCT,
                        .width = p.columns.width,
                        .x = p.x,
                        .y = p.x + level->tiles,
                        .is_last = true,
                        .spread = order.is_transposed ? p.x + 2 * (int64_t)level->tiles : NULL};
    list_result(&p.columns, p.step.y);
    status = oc_plan_create(level->core, &order.plan);
    if (!status) status = oc_plan_stages(order, 2);
    if (!status) status = oc_plan_run(order.plan);
    oc_plan_destroy(&order.plan);
    oc_free(level->core, p.x);
    return status;
}

/* A matrix that counts as symmetric need not be so to the last bit. */
oc_level_operator oc_product_operator(const oc_level *finest, bool is_transposed)
{
    return (oc_level_operator){.base = {.map = oc_outer_map(finest), .sweep = run_product},
                               .level = finest,
                               .is_transposed = is_transposed,
                               .conjugates = is_transposed};
}
