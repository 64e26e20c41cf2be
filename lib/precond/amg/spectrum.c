/* spectrum.c: the largest eigenvalue of D^-1 A, for a symmetric A, in one read of the level.
 *
 * With S = I - D^-1 A and a random v, one sweep gives the moments m_k = v' D S^k v. The Hankel
 * matrices (m_(i+j+1)) and (m_(i+j)) then have the Ritz values that Lanczos's method would find.
 */
#include <lapacke.h>

#include "lib/precond/amg/setup.h"
#include "lib/precond/amg/smoother.h"

enum { STEPS = 8, MOMENTS = 2 * STEPS + 1 };

/* Ritz values lie below the largest eigenvalue, and a bound that is too low spoils the smoother. */
#define MARGIN 1.1

typedef struct {
    const oc_level *level;
    double *moment; /* of each local tile */
    int k;
    oc_level_step step;
} stage;

static outcore_status draw_tile(const oc_task *task)
{
    const oc_level *level = ((const stage *)task->context)->level;
    const oc_bsell A = oc_view_tile(level, task->item, task->data[0]).A;
    uint64_t row = (uint64_t)level->map.tiling.range[task->item].first;
    double *v = task->data[1];

    for (int32_t n = 0; n < A.nodes; n++)
        for (int i = 0; i < A.block; i++)
            *v++ = ((double)(oc_scramble(++row) >> 32) * 0x1p-31 - 1) *
                   sqrt(fabs(oc_bsell_inverse(&A, n, i)));
    return OUTCORE_OK;
}

/* From x = S^(k-1) v and y = S x. */
static outcore_status measure_tile(const oc_task *task)
{
    const stage *s = task->context;
    const oc_bsell A = oc_view_tile(s->level, task->item, task->data[0]).A;
    const double *x = task->data[1], *y = task->data[2];
    double *moment =
        s->moment + (int64_t)s->level->map.local_index[task->item] * MOMENTS + 2 * (int64_t)s->k;
    double x_x = 0, x_y = 0;

    for (int32_t n = 0; n < A.nodes; n++)
        for (int i = 0; i < A.block; i++, x++, y++) {
            double inverse = fabs(oc_bsell_inverse(&A, n, i)), Dx = inverse ? *x / inverse : 0;

            x_x += Dx * *x;
            x_y += Dx * *y;
        }
    moment[-2] = x_x;
    moment[-1] = x_y;
    return OUTCORE_OK;
}

static void plan_stage(void *stages, oc_plan *plan, int k, int32_t t)
{
    const stage *s = (const stage *)stages + k;

    if (k == 0)
        s->step.y[t] = oc_plan_tile_vector(plan, s->level, t, s->level->block);
    else
        oc_plan_step(plan, &s->step, t);
    oc_plan_tile_task(plan, s->level, t, k == 0 ? draw_tile : measure_tile, s);
    oc_plan_use(plan, s->level->tile[t].leading, k == STEPS ? OC_READ_STREAM : OC_READ);
    if (k > 0) oc_plan_use(plan, s->step.x[t], OC_READ);
    oc_plan_use(plan, s->step.y[t], k == 0 ? OC_WRITE : OC_READ);
}

static void add_moments(void *context, void *into, void *other)
{
    (void)context;
    for (int k = 0; k < MOMENTS; k++)
        ((double *)into)[k] += ((double *)other)[k];
}

/* The order is lowered until the moments allow it. Rounding can only make the result larger. */
static double largest_ritz_value(const double *moment)
{
    for (lapack_int n = STEPS; n > 0; n--) {
        double shifted[STEPS * STEPS], gram[STEPS * STEPS], value[STEPS], work[3 * STEPS];

        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++) {
                shifted[i * n + j] = moment[i + j + 1];
                gram[i * n + j] = moment[i + j];
            }
        if (!LAPACKE_dsygv_work(LAPACK_COL_MAJOR, 1, 'N', 'L', n, shifted, n, gram, n, value, work,
                                3 * STEPS))
            return 1 - value[0];
    }
    return INFINITY;
}

outcore_status oc_estimate_spectrum(oc_level *level)
{
    const oc_reduction how = {.bytes = MOMENTS * sizeof(double), .combine = add_moments};
    stage stages[STEPS + 1];
    double *partial = NULL, moment[MOMENTS];
    oc_block **v = NULL;
    outcore_status status = OC_NEW(level->core, partial, level->map.local_tiles * MOMENTS);

    if (!status) status = oc_new_block_lists(level, STEPS + 1, &v);
    for (int64_t k = 0; !status && k <= STEPS; k++)
        stages[k] = (stage){.level = level,
                            .moment = partial,
                            .k = (int)k,
                            .step = {.level = level,
                                     .width = 1,
                                     .keep = 1,
                                     .weight = 1,
                                     .x = k ? stages[k - 1].step.y : NULL,
                                     .y = v + k * level->tiles}};
    if (!status) status = oc_run_sweep(level, STEPS + 1, plan_stage, stages);
    if (!status) status = oc_map_reduce(&level->map, &how, partial, moment);
    if (!status && isfinite(moment[2 * STEPS - 1]))
        level->spectral_radius =
            fmin(level->spectral_radius, MARGIN * fmax(largest_ritz_value(moment), 1));
    oc_free(level->core, v);
    oc_free(level->core, partial);
    return status;
}
