/* cycle.c: the cycle z = M^-1 r is one plan. A visit reads its level once on the way down and once
 * on the way up. P and R are not stored: they are T and T' with some more steps of the sweep.
 *
 *     down:  x = smooth(0),  v = p(D^-1 F) D^-1 (r - A x),  r_coarse = T' D v
 *     up:    z = smooth(x + p(D^-1 F) T z_coarse)
 */
#include "lib/precond/amg/cycle.h"

#include <cblas.h>

#include "lib/precond/amg/smoother.h"
#include "lib/precond/amg/transfer.h"

enum { MOST_STEPS = 2 * (OC_HIGHEST_DEGREE + OC_MOST_SMOOTHINGS) + 1, LISTS = MOST_STEPS + 4 };

/* The cycle's work on one level. Vectors are blocks by tile. */
typedef struct visit {
    const oc_level *level;
    oc_block **lists, **unused; /* for its vectors */
    oc_block *const *r;
    int64_t r_index;
    oc_block **z;
    const oc_sweep *request; /* on the finest level */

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
    step.r_index = v->r_index;
    step.y = new_vector(v);
    v->step[v->steps++] = step;
    return step.y;
}

static oc_block **smooth(visit *v, oc_block **x)
{
    for (int k = 0; k < v->level->degree; k++)
        x = add_step(v,
                     (oc_level_step){
                         .keep = 1, .weight = oc_smoother_weight(v->level, k), .x = x, .r = v->r});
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
    for (int32_t t = 0; v->request && t < v->level->tiles; t++)
        if (!v->level->tile[t].is_shared) x[t] = v->z[t];
}

/* Where the coarsening has ended early, the smoother is all there is. */
static void list_steps(visit *v)
{
    const oc_level *level = v->level;
    oc_block **x = smooth(v, v->before ? v->before->z : NULL), **defect;

    if (level->coarser) {
        lend_blocks(v, x);
        defect = add_step(v, (oc_level_step){.weight = 1, .x = x, .r = v->r});
        v->restriction = (oc_transfer){.level = level, .from = smooth_transfer(v, defect, NULL)};
        v->restriction.sums = new_vector(v);
        v->down = v->steps;
        v->prolongation = (oc_transfer){
            .level = level, .plus = level->smoothings ? NULL : x, .to = new_vector(v)};
        x = smooth_transfer(v, v->prolongation.to, x);
    }
    smooth(v, x);
    v->step[v->steps - 1].y = v->z;
    v->step[v->steps - 1].is_last = true;
}

/* ---- The plan ---- */

static void follow(const oc_sweep *request, oc_plan *plan, const oc_level *level, int32_t t)
{
    if (request && request->follow && level->tile[t].rank == oc_rank(level->core))
        request->follow(request->context, plan, level->map.local_index[t]);
}

static void plan_down(void *context, oc_plan *plan, int stage, int32_t t)
{
    const visit *v = context;

    if (stage == 0 && v->finer && !v->before) oc_plan_restricted(plan, &v->finer->restriction, t);
    oc_plan_step(plan, &v->step[stage], t);
    if (stage + 1 == v->down) oc_plan_restriction(plan, &v->restriction, t);
    if (stage + 1 == v->steps) follow(v->request, plan, v->level, t);
}

static void plan_up(void *context, oc_plan *plan, int stage, int32_t t)
{
    const visit *v = context;

    if (stage == 0)
        oc_plan_prolongation(plan, &v->prolongation, t);
    else
        oc_plan_step(plan, &v->step[v->down + stage - 1], t);
    if (v->down + stage == v->steps) follow(v->request, plan, v->level, t);
}

static outcore_status solve_dense(const oc_task *task)
{
    const visit *v = task->context;
    int n = (int)v->level->map.rows;

    memset(task->data[2], 0, (size_t)oc_padded_rows(n) * sizeof(double));
    cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, 1, task->data[0], n,
                (const double *)task->data[1] + v->r_index * oc_column_stride(n), 1, 0,
                task->data[2], 1);
    return OUTCORE_OK;
}

static void plan_dense(oc_plan *plan, const visit *v)
{
    const oc_level *level = v->level;

    if (v->finer) {
        oc_plan_restricted(plan, &v->finer->restriction, 0);
        v->z[0] = oc_plan_tile_vector(plan, level, 0, level->block);
    }
    oc_plan_tile_task(plan, level, 0, solve_dense, v);
    oc_plan_use(plan, level->inverse, OC_READ);
    oc_plan_use(plan, v->r[0], OC_READ);
    oc_plan_use(plan, v->z[0], OC_WRITE);
    oc_plan_flops(plan, 2 * (double)(level->map.rows * level->map.rows), false);
    follow(v->request, plan, level, 0);
}

/* A list of the plan's own, since other ranks' tiles get temporaries there. */
static void list_result(const oc_sweep *request, const oc_level *level, oc_block **list)
{
    memcpy(list, request->step->result.of->block, (size_t)level->tiles * sizeof(oc_block *));
}

/* The finest level's r is given. */
static outcore_status plan_visit(oc_plan *plan, visit *v)
{
    const oc_level *level = v->level;

    OC_TRY(oc_new_block_lists(level, LISTS, &v->lists));
    v->unused = v->lists;
    v->z = new_vector(v);
    if (v->finer) {
        if (!v->before) v->finer->restriction.to = new_vector(v);
        v->r = v->finer->restriction.to;
        v->finer->prolongation.from = v->z;
    } else {
        list_result(v->request, level, v->z);
    }
    if (oc_level_is_dense(level)) {
        plan_dense(plan, v);
        return OUTCORE_OK;
    }
    list_steps(v);
    if (!level->coarser) return oc_plan_sweep(plan, level, v->steps, plan_down, v);
    OC_TRY(oc_plan_sweep(plan, level, v->down, plan_down, v));
    for (int k = 0; k < level->coarse_visits; k++) {
        visit *next;

        OC_TRY(OC_NEW(level->core, next, 1));
        *next = (visit){.level = level->coarser, .finer = v, .before = v->coarser};
        OC_TRY(plan_visit(plan, v->coarser = next));
    }
    return oc_plan_sweep(plan, level, 1 + v->steps - v->down, plan_up, v);
}

static void clear_visit(visit *v)
{
    for (visit *last; (last = v->coarser); oc_free(v->level->core, last)) {
        v->coarser = last->before;
        clear_visit(last);
    }
    oc_free(v->level->core, v->lists);
}

static const oc_level *level_of(const oc_sweep *request)
{
    return ((const oc_level_operator *)request->K)->level;
}

static outcore_status run_cycle(const oc_sweep *request)
{
    visit finest = {.level = level_of(request),
                    .r = request->start.of->block,
                    .r_index = request->start.index,
                    .request = request};
    oc_plan *plan;
    outcore_status status;

    if (!oc_is_one_product(request)) return oc_sweep_by_steps(request);
    OC_TRY(oc_plan_create(finest.level->core, &plan));
    if (!(status = plan_visit(plan, &finest))) status = oc_plan_run(plan);
    oc_plan_destroy(&plan);
    clear_visit(&finest);
    return status;
}

oc_level_operator oc_cycle_operator(const oc_level *finest)
{
    return (oc_level_operator){.base = {.map = &finest->map, .sweep = run_cycle}, .level = finest};
}

/* ---- The product ---- */

typedef struct {
    const oc_sweep *request;
    oc_block **x;
    oc_level_step step;
} product;

static outcore_status copy_tile(const oc_task *task)
{
    oc_column x = ((const product *)task->context)->request->start;
    int32_t rows = oc_map_rows(x.of->map, task->item);

    memcpy(task->data[1], (const double *)task->data[0] + oc_column_offset(x, rows),
           (size_t)oc_padded_rows(rows) * sizeof(double));
    return OUTCORE_OK;
}

/* A vector's own block serves, unless it has other columns or the core is to send it. */
static void plan_product(void *context, oc_plan *plan, int stage, int32_t t)
{
    const product *p = context;
    const oc_level *level = p->step.level;
    const oc_multivector *x = p->request->start.of;

    if (stage > 0) {
        oc_plan_step(plan, &p->step, t);
        follow(p->request, plan, level, t);
    } else if (x->width == 1 && !level->tile[t].is_shared) {
        p->x[t] = x->block[t];
    } else {
        p->x[t] = oc_plan_tile_vector(plan, level, t, level->block);
        oc_plan_tile_task(plan, level, t, copy_tile, p);
        oc_plan_use(plan, x->block[t], OC_READ);
        oc_plan_use(plan, p->x[t], OC_WRITE);
    }
}

static outcore_status run_product(const oc_sweep *request)
{
    const oc_level *level = level_of(request);
    product p = {.request = request, .step = {.level = level, .kind = OC_PRODUCT, .is_last = true}};
    outcore_status status;

    if (!oc_is_one_product(request)) return oc_sweep_by_steps(request);
    OC_TRY(oc_new_block_lists(level, 2, &p.x));
    p.step.x = p.x;
    p.step.y = p.x + level->tiles;
    list_result(request, level, p.step.y);
    status = oc_run_sweep(level, 2, plan_product, &p);
    oc_free(level->core, p.x);
    return status;
}

oc_level_operator oc_product_operator(const oc_level *finest)
{
    return (oc_level_operator){.base = {.map = &finest->map, .sweep = run_product},
                               .level = finest};
}
