#include "lib/precond/amg/smoother.h"

#include "lib/precond/amg/transposed.h"

enum { LEADING, TRAILING, STRONG, R, PLUS, Y, X }; /* a task's blocks; x comes from all sources */

/* Without symmetry the spectrum of D^-1 A may fill the disc with centre and radius 1, on which no
 * polynomial beats repeated damped steps. This damping is the best for a Laplacian in a plane. */
#define JACOBI_WEIGHT 0.8

static outcore_status step_tile(const oc_task *task)
{
    const oc_level_step *step = task->context;
    const oc_level *level = step->level;
    oc_tile_view view = oc_view_tile(level, task->item, task->data[LEADING]);
    oc_relaxation how = {step->keep, step->weight, task->data[R], task->data[PLUS]};
    double *x = step->x ? task->workspace : NULL;

    view.A.trailing = task->data[TRAILING];
    view.A.strong = task->data[STRONG];
    for (int64_t k = 0; x && k < step->columns; k++)
        oc_gather_local(level, task->item, &view, level->block, task->data + X, k,
                        x + k * level->block * view.A.length);
    level->map.kernels->relax(
        &view.A, step->kind == OC_PRODUCT ? NULL : &how,
        (oc_bsell_vectors){step->columns, oc_tile_stride(level, task->item), x, task->data[Y]});
    return OUTCORE_OK;
}

static void plan_plain_step(oc_plan *plan, const oc_level_step *step, int32_t t)
{
    const oc_level *level = step->level;
    const oc_level_tile *tile = &level->tile[t];
    oc_access reading = step->is_last ? OC_READ_STREAM : OC_READ;

    oc_plan_tile_task(plan, level, t, step_tile, step);
    oc_plan_use(plan, tile->leading, reading);
    oc_plan_use(plan, step->kind == OC_PRODUCT ? tile->trailing : NULL, reading);
    oc_plan_use(plan, step->kind == OC_WITH_FILTERED ? tile->strong : NULL, OC_READ);
    oc_plan_use(plan, step->r ? step->r[t] : NULL, OC_READ);
    oc_plan_use(plan, step->plus ? step->plus[t] : NULL, OC_READ);
    oc_plan_use(plan, step->y[t], OC_WRITE);
    if (step->x) oc_plan_use_sources(plan, level, t, step->x);
    oc_plan_workspace(plan, (int64_t)tile->shape.length * level->block * step->columns *
                                (int64_t)sizeof(double));
}

void oc_plan_step(oc_plan *plan, const oc_level_step *step, int32_t t)
{
    const oc_level *level = step->level;
    int64_t flops = (step->x ? 2 * level->tile[t].entries : 0) +
                    (step->kind == OC_PRODUCT ? 0 : 4 * oc_map_rows(&level->map, t));

    if (!step->y[t]) step->y[t] = oc_plan_tile_columns(plan, level, t, step->columns);
    (step->spread ? oc_plan_transposed_step : plan_plain_step)(plan, step, t);
    oc_plan_flops(plan, (double)(flops * step->columns), false);
}

/* The reciprocal roots of Chebyshev's polynomial for the upper part of the spectrum. That part
 * grows with the degree as in the polynomials of the fourth kind (Lottes, 2023). */
double oc_smoother_weight(const oc_level *level, int k)
{
    double top = level->spectral_radius, bottom = top / (2 * level->degree * level->degree + 1);

    if (!level->is_symmetric) return JACOBI_WEIGHT;
    return 2 / (top + bottom + (top - bottom) * cos(M_PI * (k + 0.5) / level->degree));
}

/* The polynomial p with p(0) = 1 that has the least maximum of t p(t)^2 (Vanek, Brezina and Mandel,
 * 2001). For one step the weight is 4 / (3 rho). Under pure convection, more than 1 / rho would tip
 * the coarse matrices from upwind to downwind. */
double oc_prolongator_weight(const oc_level *level, int k)
{
    double sine = sin(M_PI * (k + 1) / (2 * level->smoothings + 1));

    return 1 / (level->spectral_radius * (level->is_symmetric ? sine * sine : 1));
}
