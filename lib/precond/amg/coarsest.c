/* coarsest.c: the last level is small and may be singular, so it is inverted through its singular
 * values, with the diagonal scaled to 1. */
#include <lapacke.h>

#include "lib/precond/amg/setup.h"
#include "lib/precond/amg/tile_rows.h"
#include "lib/precond/amg/wavefront.h"

/* Singular values below this share of the largest count as zero. The smoothers' rounding, of 1e-6,
 * is magnified twice on its way through such a vector, and must stay well below 1. */
#define NEGLIGIBLE 1e-11

typedef struct {
    oc_tile_rows rows;
    double *U, *Vt, *sigma, *scale, *work;
    lapack_int *more_work, work_size;
} scratch;

static scratch carve_scratch(const oc_level *level, oc_carver *carver)
{
    int64_t n = level->map.rows;
    scratch w = {.rows = oc_carve_tile_rows(level, 0, carver),
                 .work_size = (lapack_int)(n * (4 * n + 256))};

    OC_CARVE(carver, w.U, n * n);
    OC_CARVE(carver, w.Vt, n * n);
    OC_CARVE(carver, w.sigma, n);
    OC_CARVE(carver, w.scale, n);
    OC_CARVE(carver, w.work, w.work_size);
    OC_CARVE(carver, w.more_work, 8 * n);
    return w;
}

/* Column by column, with `scale` on both sides. The one tile has no halo. */
static void spread_out(const oc_level *level, scratch *w, double *dense)
{
    const oc_bsell *A = &w->rows.view.A;
    const int64_t n = level->map.rows;
    const int b = level->block;

    for (int32_t r = 0; r < n; r++)
        w->scale[r] = sqrt(cabs(oc_bsell_inverse_row(A, r / b, r % b)));
    memset(dense, 0, (size_t)(n * n) * sizeof *dense);
    for (int32_t node = 0; node < A->nodes; node++) {
        oc_read_node(&w->rows, b, node);
        for (int32_t q = 0; q < w->rows.count * b * b; q++) {
            int64_t i = node * b + q / b % b, j = (w->rows.local[q / (b * b)] - A->own) * b + q % b;

            dense[j * n + i] = w->scale[i] * w->rows.value[q] * w->scale[j];
        }
    }
}

/* Row by row. A negligible direction is weighted as the largest is, so that the result is regular.
 */
static void multiply_factors(int64_t n, const scratch *w, double *inverse)
{
    memset(inverse, 0, (size_t)(n * n) * sizeof *inverse);
    for (int64_t k = 0; k < n && w->sigma[0] > 0; k++) {
        bool counts = w->sigma[k] > NEGLIGIBLE * w->sigma[0];
        double *u = w->U + k * n, weight = 1 / w->sigma[counts ? k : 0];

        for (int64_t j = 0; j < n; j++)
            u[j] = (counts ? u[j] : w->Vt[j * n + k]) * w->scale[j];
        for (int64_t i = 0; i < n; i++) {
            double v = w->scale[i] * w->Vt[i * n + k] * weight;

#pragma omp simd
            for (int64_t j = 0; j < n; j++)
                inverse[i * n + j] += v * u[j];
        }
    }
}

static outcore_status invert_tile(const oc_task *task)
{
    const oc_level *level = task->context;
    const lapack_int n = (lapack_int)level->map.rows;
    scratch w = carve_scratch(level, OC_CARVING(task->workspace));
    double *dense = task->data[0];
    bool is_finite = true;

    w.rows.view = oc_view_tile(level, 0, task->data[1]);
    w.rows.view.A.trailing = task->data[2];
    spread_out(level, &w, dense);
    for (int64_t q = 0; q < (int64_t)n * n; q++)
        is_finite &= isfinite(dense[q]) != 0;
    if (!is_finite || LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, 'A', n, n, dense, n, w.sigma, w.U, n,
                                          w.Vt, n, w.work, w.work_size, w.more_work))
        return oc_fail(level->core, OUTCORE_ESINGULAR,
                       "amg cannot invert its coarsest level, whose entries overflow");
    multiply_factors(n, &w, dense);
    for (int64_t i = 0; level->is_symmetric && i < n; i++)
        for (int64_t j = 0; j < i; j++)
            dense[i * n + j] = dense[j * n + i] = (dense[i * n + j] + dense[j * n + i]) / 2;
    return OUTCORE_OK;
}

static void plan_inverse(void *context, oc_plan *plan, int stage, int32_t t)
{
    const oc_level *level = context;
    oc_carver measure = {0};

    (void)stage;
    carve_scratch(level, &measure);
    oc_plan_tile_task(plan, level, t, invert_tile, level);
    oc_plan_use(plan, level->inverse, OC_WRITE);
    oc_plan_use(plan, level->tile[t].leading, OC_READ);
    oc_plan_use(plan, level->tile[t].trailing, OC_READ);
    oc_plan_workspace(plan, measure.bytes);
}

outcore_status oc_invert_level(oc_level *level)
{
    int64_t bytes = level->map.rows * level->map.rows * (int64_t)sizeof(double);

    OC_TRY(oc_block_create_on(level->core, level->tile[0].rank, bytes, OC_PRECONDITIONER,
                              &level->inverse));
    return oc_run_sweep(level, 1, plan_inverse, level);
}
