#include "lib/precond/amg/smoother.h"

#include "lib/precond/amg/transposed.h"

enum { LEADING, TRAILING, STRONG, R, PLUS, Y, X }; /* a task's blocks; x comes from all sources */

/* Without symmetry the spectrum of D^-1 A may fill the disc with centre and radius 1, on which no
 * polynomial beats repeated damped steps. This damping is the best for a Laplacian in a plane. */
#define JACOBI_WEIGHT 0.8

/* Several vectors are not gathered, but read where they are. */
typedef struct {
    const double **x;
    double *zeros, *entries;
} scratch;

static scratch carve_scratch(const oc_level_step *step, int64_t t, oc_carver *carver)
{
    const oc_tile_shape *shape = &step->level->tile[t].shape;
    const int64_t b = step->level->block;
    scratch w;

    OC_CARVE(carver, w.entries, shape->longest * b * b * OC_LANES);
    OC_CARVE(carver, w.zeros, b * step->width);
    OC_CARVE(carver, w.x, shape->length);
    return w;
}

static void point_at_nodes(const oc_tile_view *view, int64_t size, void *const *source, scratch w)
{
    int32_t at = 0;

    memset(w.zeros, 0, (size_t)size * sizeof *w.zeros);
    while (at < OC_LANES)
        w.x[at++] = w.zeros;
    for (const oc_halo_segment *s = view->segment; s < view->segment + view->segments; s++)
        for (int32_t k = 0; k < s->nodes; k++)
            w.x[at++] = (const double *)source[s->source] + (s->offset + k) * size;
    while (at < view->A.length)
        w.x[at++] = w.zeros;
}

static outcore_status step_tile(const oc_task *task)
{
    const oc_level_step *step = task->context;
    const oc_level *level = step->level;
    const oc_relaxation relaxation = {step->keep, step->weight, task->data[R], task->data[PLUS]};
    const oc_relaxation *how = step->kind == OC_PRODUCT ? NULL : &relaxation;
    oc_tile_view view = oc_view_tile(level, task->item, task->data[LEADING]);

    view.A.trailing = task->data[TRAILING];
    view.A.strong = task->data[STRONG];
    if (step->width == 1) {
        if (step->x) oc_gather_local(&view, level->block, task->data + X, task->workspace);
        level->map.kernels->relax(&view.A, how, step->x ? task->workspace : NULL, task->data[Y]);
        return OUTCORE_OK;
    }

    const scratch w = carve_scratch(step, task->item, OC_CARVING(task->workspace));
    if (step->x) point_at_nodes(&view, level->block * step->width, task->data + X, w);
    level->map.kernels->relax_interleaved(&view.A, how,
                                          (oc_interleaved){.width = step->width,
                                                           .x = step->x ? w.x : NULL,
                                                           .y = task->data[Y],
                                                           .entries = w.entries});
    return OUTCORE_OK;
}

static int64_t workspace_for(const oc_level_step *step, int32_t t)
{
    oc_carver measure = {0};

    carve_scratch(step, t, &measure);
    return step->width > 1 ? measure.bytes
                           : (int64_t)step->level->tile[t].shape.length * step->level->block *
                                 (int64_t)sizeof(double);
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
    oc_plan_workspace(plan, workspace_for(step, t));
}

void oc_plan_step(oc_plan *plan, const oc_level_step *step, int32_t t)
{
    const oc_level *level = step->level;
    int64_t flops = (step->x ? 2 * level->tile[t].entries : 0) +
                    (step->kind == OC_PRODUCT ? 0 : 4 * oc_map_rows(&level->map, t));

    if (!step->y[t]) step->y[t] = oc_plan_tile_vector(plan, level, t, level->block * step->width);
    (step->spread ? oc_plan_transposed_step : plan_plain_step)(plan, step, t);
    oc_plan_flops(plan, (double)(flops * step->width), false);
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
