#include "lib/krylov/pass.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "ooc/carve.h"

/* Inner products follow the combinations by so many rows, which are then still in the cache. */
enum { BAND = 2 * OC_STRIDE, QR_BLOCK = 8 };

/* Rank 0 counts for all. */
static void count_flops(const oc_layout *layout, int64_t per_row)
{
    if (oc_rank(layout->core) == 0)
        oc_count_flops(layout->core, (double)per_row * (double)layout->rows, false);
}

static int64_t count_columns(const oc_slab *slab, int64_t slabs)
{
    int64_t columns = 0;

    for (int64_t k = 0; k < slabs; k++)
        columns += slab[k].used;
    return columns;
}

typedef struct {
    int64_t columns, results, fresh;
    int64_t gram_size, partial_size;
    int64_t weighted; /* copies of the fresh columns */
} shape;

static shape shape_of(const oc_pass *pass)
{
    shape s = {count_columns(pass->input, pass->inputs), count_columns(pass->output, pass->outputs),
               .fresh = pass->fresh};

    s.weighted = pass->divisor ? s.fresh : 0;
    s.gram_size = s.columns * s.fresh;
    s.partial_size = s.gram_size + (pass->R ? s.fresh * s.fresh : 0);
    return s;
}

typedef struct {
    double *combining, *copy, *qr, *weighted, *gram;
    double **W, **Y;
} scratch;

static scratch carve_scratch(shape s, oc_carver *carver)
{
    scratch w;

    OC_CARVE(carver, w.combining, OC_STRIDE * s.results);
    OC_CARVE(carver, w.copy, BAND * s.fresh);
    OC_CARVE(carver, w.qr, QR_BLOCK * s.fresh * 2);
    OC_CARVE(carver, w.weighted, BAND * s.weighted);
    OC_CARVE(carver, w.gram, (s.columns + s.weighted) * s.weighted);
    OC_CARVE(carver, w.W, s.columns + s.weighted);
    OC_CARVE(carver, w.Y, s.results);
    return w;
}

/* Replaces the triangle R by that of [R; B], destroying B. One node of the TSQR tree. */
static void absorb(double *R, double *B, int64_t rows, int64_t width, double *work)
{
    lapack_int n = (lapack_int)width, block = (lapack_int)oc_min(width, QR_BLOCK);

    LAPACKE_dtpqrt_work(LAPACK_COL_MAJOR, (lapack_int)rows, n, 0, block, R, n, B, (lapack_int)rows,
                        work, block, work + QR_BLOCK * width);
}

static void point_at(double **column, const oc_slab *slab, int64_t slabs, void *const *data,
                     int64_t stride, int64_t row)
{
    for (int64_t k = 0; k < slabs; k++)
        for (int64_t j = 0; j < slab[k].used; j++)
            *column++ = (double *)data[k] + j * stride + row;
}

/* Padding is zero in both. */
static void divide(int64_t rows, const double *x, const double *divisor, double *quotient)
{
    for (int64_t i = 0; i < rows; i++)
        quotient[i] = x[i] == 0 ? 0 : x[i] / divisor[i];
}

/* G += W' D^-2 V, as the leading rows of the kernel's result for the columns of W and D^-2 V. */
static void weighted_gram(const oc_kernels *kernels, shape s, scratch w, int64_t rows,
                          const double *divisor, double *G)
{
    oc_columns both = {s.columns + s.fresh, w.W};

    for (int64_t j = 0; j < s.fresh; j++) {
        double *v = w.W[s.columns + j] = w.weighted + j * rows;
        divide(rows, w.W[s.columns - s.fresh + j], divisor, v);
        divide(rows, v, divisor, v);
    }
    memset(w.gram, 0, (size_t)(both.count * s.fresh) * sizeof *w.gram);
    kernels->gram(rows, both, s.fresh, w.gram);
    for (int64_t j = 0; j < s.fresh; j++)
        for (int64_t i = 0; i < s.columns; i++)
            G[j * s.columns + i] += w.gram[j * both.count + i];
}

static outcore_status pass_home(const oc_task *task)
{
    const oc_pass *pass = task->context;
    const oc_kernels *kernels = pass->layout->kernels;
    const oc_tile *tile = oc_home_tile(pass->layout, pass->layout->sweep[task->item]);
    shape s = shape_of(pass);
    scratch w = carve_scratch(s, OC_CARVING(task->workspace));
    oc_columns W = {s.columns, w.W}, Y = {s.results, w.Y};
    double *G = pass->partial + task->item * s.partial_size;
    const double *divisor = pass->divisor ? task->data[pass->inputs + pass->outputs] : NULL;

    for (int64_t row = 0, stride = oc_panel_stride(tile); row < oc_padded_rows(tile); row += BAND) {
        int64_t rows = oc_min(BAND, oc_padded_rows(tile) - row);

        point_at(w.W, pass->input, pass->inputs, task->data, stride, row);
        point_at(w.Y, pass->output, pass->outputs, task->data + pass->inputs, stride, row);
        if (s.results) kernels->combine(rows, W, pass->C, Y, w.combining);
        if (divisor)
            weighted_gram(kernels, s, w, rows, divisor + row, G);
        else if (s.fresh)
            kernels->gram(rows, W, s.fresh, G);
        if (!pass->R) continue;
        for (int64_t j = 0; j < s.fresh; j++) {
            double *v = w.copy + j * rows;
            memcpy(v, w.W[s.columns - s.fresh + j], (size_t)rows * sizeof *v);
            if (divisor) divide(rows, v, divisor + row, v);
        }
        absorb(G + s.gram_size, w.copy, rows, s.fresh, w.qr);
    }
    return OUTCORE_OK;
}

static void plan_home(void *context, oc_plan *plan, int64_t turn)
{
    oc_pass *pass = context;
    int32_t home = pass->layout->sweep[turn];
    oc_carver measure = {0};

    carve_scratch(shape_of(pass), &measure);
    oc_plan_lane(plan, oc_lane_of(pass->layout, turn));
    oc_plan_task(plan, pass_home, pass, turn);
    for (int64_t k = 0; k < pass->inputs; k++)
        oc_plan_use(plan, pass->input[k].panel->block[home], OC_READ);
    for (int64_t k = 0; k < pass->outputs; k++)
        oc_plan_use(plan, pass->output[k].panel->block[home], OC_WRITE);
    if (pass->divisor) oc_plan_use(plan, pass->divisor->block[home], OC_READ);
    oc_plan_workspace(plan, measure.bytes);
}

/* `partial` has a result for each of this rank's homes. Those of a part are combined pairwise, and
 * then the parts, so the tree is the same on any number of ranks. */
static outcore_status reduce_homes(const oc_layout *layout, const oc_reduction *how,
                                   double *partial, double *result)
{
    oc_interval parts = oc_share(layout->core, layout->parts);
    int64_t size = how->bytes / (int64_t)sizeof *partial;
    double *leaf;
    outcore_status status;

    OC_TRY(OC_NEW(layout->core, leaf, oc_length(parts) * size));
    for (int64_t first = 0, end = 0; first < layout->held; first = end) {
        int32_t part = layout->homes.range[layout->sweep[first]].part;
        while (end < layout->held && layout->homes.range[layout->sweep[end]].part == part)
            end++;
        for (int64_t gap = 1; gap < end - first; gap *= 2)
            for (int64_t k = first; k + gap < end; k += 2 * gap)
                how->combine(how->context, partial + k * size, partial + (k + gap) * size);
        memcpy(leaf + (part - parts.first) * size, partial + first * size, (size_t)how->bytes);
    }
    status = oc_ranks_reduce(layout->core, how, layout->parts, leaf, result);
    oc_free(layout->core, leaf);
    return status;
}

typedef struct {
    shape s;
    double *work;
} joining;

static void join_partials(void *context, void *into, void *from)
{
    const joining *j = context;
    double *sum = into, *other = from;

    for (int64_t i = 0; i < j->s.gram_size; i++)
        sum[i] += other[i];
    if (j->s.partial_size > j->s.gram_size)
        absorb(sum + j->s.gram_size, other + j->s.gram_size, j->s.fresh, j->s.fresh, j->work);
}

static outcore_status reduce(const oc_pass *pass, shape s)
{
    double *result = pass->partial + pass->layout->held * s.partial_size;
    oc_reduction how = {s.partial_size * (int64_t)sizeof *result, join_partials,
                        &(joining){s, result + s.partial_size}};

    OC_TRY(reduce_homes(pass->layout, &how, pass->partial, result));
    memcpy(pass->G, result, (size_t)s.gram_size * sizeof *pass->G);
    if (pass->R)
        memcpy(pass->R, result + s.gram_size, (size_t)(s.fresh * s.fresh) * sizeof *pass->R);
    return OUTCORE_OK;
}

static outcore_status run_alone(oc_pass *pass)
{
    oc_plan *plan;

    OC_TRY(oc_plan_create(pass->layout->core, &plan));
    for (int64_t k = 0; k < pass->layout->held; k++)
        plan_home(pass, plan, k);
    return oc_plan_finish(&plan);
}

outcore_status oc_pass_run_behind(oc_pass *pass, oc_sweep *sweep)
{
    const oc_layout *layout = pass->layout;
    shape s = shape_of(pass);
    int64_t per_row =
        2 * s.columns * (s.results + s.fresh) + (pass->R ? 1 : -1) * s.fresh * s.fresh;
    outcore_status status;

    OC_TRY(OC_NEW(layout->core, pass->partial,
                  (layout->held + 1) * s.partial_size + QR_BLOCK * s.fresh * 2));
    if (sweep) {
        sweep->follow = plan_home;
        sweep->context = pass;
    }
    status = sweep ? oc_sweep_run(sweep) : run_alone(pass);
    if (!status && pass->G) status = reduce(pass, s);
    count_flops(layout, per_row);
    oc_free(layout->core, pass->partial);
    return status;
}

outcore_status oc_pass_run(oc_pass *pass)
{
    return oc_pass_run_behind(pass, NULL);
}

outcore_status oc_apply_and_measure(oc_operator K, double scale, const oc_panel *v,
                                    const oc_slab *column, int64_t columns, int64_t fresh,
                                    const oc_panel *divisor, double *G)
{
    oc_step step = {{.scale = scale}, {column[columns - 1].panel, 0}};

    return oc_pass_run_behind(
        &(oc_pass){v->layout, column, columns, .fresh = fresh, .G = G, .divisor = divisor},
        &(oc_sweep){v->layout, K, {v, 0}, 1, .step = &step});
}

outcore_status oc_blend(double a, oc_panel *x, double b, oc_panel *y)
{
    const oc_slab both[] = {{y, 1}, {x, 1}};
    oc_pass pass = {y->layout, both, x ? 2 : 1, both, 1, .C = (const double[]){b, a}};

    return oc_pass_run(&pass);
}

static outcore_status keep_least(const oc_task *task)
{
    const double *a = task->context, *x = task->data[0], *y = task->data[1];
    double *z = task->data[2];

    for (int64_t i = 0; i < task->item; i++)
        z[i] = fmin(*a * x[i], y ? y[i] : 1);
    return OUTCORE_OK;
}

outcore_status oc_least(double a, const oc_panel *x, const oc_panel *y, oc_panel *z)
{
    const oc_layout *layout = z->layout;
    oc_plan *plan;

    OC_TRY(oc_plan_create(layout->core, &plan));
    for (int64_t k = 0; k < layout->held; k++) {
        int32_t home = layout->sweep[k];
        oc_plan_task(plan, keep_least, &a, oc_home_tile(layout, home)->rows);
        oc_plan_use(plan, x->block[home], OC_READ);
        oc_plan_use(plan, y ? y->block[home] : NULL, OC_READ);
        oc_plan_use(plan, z->block[home], OC_UPDATE);
    }
    return oc_plan_finish(&plan);
}

typedef struct {
    const oc_layout *layout;
    double *partial;
} measuring;

static outcore_status measure_home(const oc_task *task)
{
    const measuring *m = task->context;
    int32_t rows = oc_home_tile(m->layout, m->layout->sweep[task->item])->rows;
    const double *x = task->data[0], *divisor = task->data[1];
    double *quotient = task->workspace, squares;

    if (divisor) {
        divide(rows, x, divisor, quotient);
        x = quotient;
    }

    /* The careful norm is several times slower, and needed only near the ends of the range. */
    squares = cblas_ddot(rows, x, 1, x, 1);
    m->partial[task->item] =
        squares < 1e-250 || isinf(squares) ? cblas_dnrm2(rows, x, 1) : sqrt(squares);
    return OUTCORE_OK;
}

static void join_norms(void *context, void *into, void *other)
{
    (void)context;
    *(double *)into = hypot(*(double *)into, *(double *)other);
}

outcore_status oc_norm(const oc_panel *x, const oc_panel *divisor, double *norm)
{
    const oc_layout *layout = x->layout;
    measuring m = {.layout = layout};
    oc_plan *plan;
    outcore_status status;

    OC_TRY(OC_NEW(layout->core, m.partial, layout->held));
    if (!(status = oc_plan_create(layout->core, &plan))) {
        for (int64_t k = 0; k < layout->held; k++) {
            int32_t home = layout->sweep[k];
            oc_plan_task(plan, measure_home, &m, k);
            oc_plan_use(plan, x->block[home], OC_READ);
            oc_plan_use(plan, divisor ? divisor->block[home] : NULL, OC_READ);
            if (divisor) oc_plan_workspace(plan, oc_block_bytes(divisor->block[home]));
        }
        status = oc_plan_finish(&plan);
    }
    *norm = 0;
    if (!status)
        status =
            reduce_homes(layout, &(oc_reduction){sizeof *norm, join_norms, NULL}, m.partial, norm);
    count_flops(layout, 2);
    oc_free(layout->core, m.partial);
    return status;
}
