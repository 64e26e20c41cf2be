#include "lib/vector/blas1.h"

#include <cblas.h>
#include <math.h>

enum { MOST_COEFFICIENTS = 15 };

/* A sum of squares this small may have lost its terms to underflow. */
#define TINY_SQUARES 1e-250

outcore_status oc_combine(oc_pass pass, const double complex *C)
{
    double real[MOST_COEFFICIENTS];

    OC_ASSERT(pass.inputs * pass.outputs <= MOST_COEFFICIENTS);
    for (int64_t k = 0; k < pass.inputs * pass.outputs; k++)
        real[k] = creal(C[k]);
    pass.C = pass.input[0].of->is_complex ? (const double *)C : real;
    return oc_pass_run(&pass);
}

outcore_status oc_scal(double complex a, oc_multivector *x)
{
    const oc_column_range column = {x, 1};

    return oc_combine((oc_pass){.input = &column, .inputs = 1, .output = &column, .outputs = 1},
                      &a);
}

outcore_status oc_axpby(double complex a, oc_multivector *x, double complex b, oc_multivector *y)
{
    const oc_column_range y_x[] = {{y, 1}, {x, 1}};

    return oc_combine((oc_pass){.input = y_x, .inputs = 2, .output = y_x, .outputs = 1},
                      (const double complex[]){b, a});
}

outcore_status oc_axpy_squares(double complex a, oc_multivector *x, oc_multivector *y,
                               const oc_multivector *divisor, double *squares)
{
    const oc_column_range x_y[] = {{x, 1}, {y, 1}};
    double G[4];

    OC_TRY(oc_combine((oc_pass){.input = x_y,
                                .inputs = 2,
                                .output = x_y + 1,
                                .outputs = 1,
                                .fresh = 1,
                                .G = G,
                                .divisor = divisor},
                      (const double complex[]){a, 1}));
    *squares = G[oc_parts(y->is_complex)];
    return OUTCORE_OK;
}

outcore_status oc_axpy_zpbx(double complex a, oc_multivector *x, oc_multivector *y,
                            oc_multivector *z, double complex b)
{
    const oc_column_range y_x_z[] = {{y, 1}, {x, 1}, {z, 1}};

    return oc_combine((oc_pass){.input = y_x_z, .inputs = 3, .output = y_x_z, .outputs = 2},
                      (const double complex[]){1, a, 0, 0, b, 1});
}

outcore_status oc_squares(oc_multivector *x, double *squares)
{
    double G[2];

    OC_TRY(oc_pass_run(
        &(oc_pass){.input = &(oc_column_range){x, 1}, .inputs = 1, .fresh = 1, .G = G}));
    *squares = G[0];
    return OUTCORE_OK;
}

/* ---- The norm ---- */

typedef struct {
    const oc_multivector *x;
    double *partial;
} measuring;

/* The careful norm is several times slower, and needed only near the ends of the range. */
double oc_array_norm(int32_t rows, const double *x)
{
    double squares = cblas_ddot(rows, x, 1, x, 1);

    return squares < TINY_SQUARES || isinf(squares) ? cblas_dnrm2(rows, x, 1) : sqrt(squares);
}

static outcore_status measure_tile(const oc_task *task)
{
    const measuring *m = task->context;
    int32_t rows = oc_map_rows(m->x->map, m->x->map->local_tile[task->item]);
    const double *x = task->data[0], *divisor = task->data[1];

    for (int part = 0; part < oc_parts(m->x->is_complex); part++, x += oc_column_stride(rows)) {
        if (divisor) oc_divide(rows, x, divisor, task->workspace);
        m->partial[task->item] =
            hypot(m->partial[task->item], oc_array_norm(rows, divisor ? task->workspace : x));
    }
    return OUTCORE_OK;
}

static void join_norms(void *context, void *into, void *other)
{
    (void)context;
    *(double *)into = hypot(*(double *)into, *(double *)other);
}

static outcore_status measure_tiles(measuring *m, const oc_multivector *divisor)
{
    const oc_map *map = m->x->map;
    oc_plan *plan;

    OC_TRY(oc_plan_create(map->core, &plan));
    for (int64_t local = 0; local < map->local_tiles; local++) {
        int32_t tile = map->local_tile[local];

        oc_plan_task(plan, measure_tile, m, local);
        oc_plan_use(plan, m->x->block[tile], OC_READ);
        oc_plan_use(plan, divisor ? divisor->block[tile] : NULL, OC_READ);
        if (divisor) oc_plan_workspace(plan, oc_block_bytes(divisor->block[tile]));
    }
    return oc_plan_finish(&plan);
}

outcore_status oc_norm(const oc_multivector *x, const oc_multivector *divisor, double *norm)
{
    const oc_map *map = x->map;
    const oc_reduction how = {.bytes = sizeof *norm, .combine = join_norms};
    measuring m = {.x = x};
    outcore_status status;

    *norm = 0;
    OC_TRY(OC_NEW(map->core, m.partial, map->local_tiles));
    if (!(status = measure_tiles(&m, divisor))) status = oc_map_reduce(map, &how, m.partial, norm);
    oc_count_shared_flops(map->core, 2.0 * oc_parts(x->is_complex) * (double)map->rows);
    oc_free(map->core, m.partial);
    return status;
}

/* ---- The minimum ---- */

static outcore_status keep_least(const oc_task *task)
{
    const double *a = task->context, *x = task->data[0], *y = task->data[1];
    double *z = task->data[2];

    for (int64_t i = 0; i < task->item; i++)
        z[i] = fmin(*a * x[i], y ? y[i] : 1);
    return OUTCORE_OK;
}

outcore_status oc_least(double a, const oc_multivector *x, const oc_multivector *y,
                        oc_multivector *z)
{
    const oc_map *map = z->map;
    oc_plan *plan;

    OC_TRY(oc_plan_create(map->core, &plan));
    for (int64_t local = 0; local < map->local_tiles; local++) {
        int32_t tile = map->local_tile[local];

        oc_plan_task(plan, keep_least, &a, oc_map_rows(map, tile));
        oc_plan_use(plan, x->block[tile], OC_READ);
        oc_plan_use(plan, y ? y->block[tile] : NULL, OC_READ);
        oc_plan_use(plan, z->block[tile], OC_UPDATE);
    }
    return oc_plan_finish(&plan);
}
