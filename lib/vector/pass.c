/* pass.c: the work is done on the real columns that are stored. For complex ones, C is spread over
 * the real and imaginary parts beforehand, and G gathered from them afterwards. */
#include "lib/vector/pass.h"

#include <lapacke.h>
#include <string.h>

#include "ooc/carve.h"

/* Inner products follow the combinations by so many rows, which are then still in the cache. */
enum { BAND = 2 * OC_STRIDE, QR_BLOCK = 8 };

typedef struct job {
    const oc_pass *pass;
    const oc_map *map;
    int parts;

    /* Counts of real columns. */
    int64_t columns, results, fresh;
    int64_t weighted; /* copies of the fresh ones */
    bool has_singles; /* which are worked on as copies in double precision */

    const double *C;
    int64_t gram_size, partial_size; /* a tile's G, and its R after that */

    /* Passes that run together have their partial results side by side, in a leaf for each tile. */
    double *leaves;
    int64_t leaf_size, offset;
    struct job *next; /* that follows the same step */
} job;

static int64_t count_columns(const oc_column_range *range, int64_t ranges,
                             const oc_multivector *model)
{
    int64_t columns = 0;

    for (int64_t k = 0; k < ranges; k++) {
        OC_ASSERT(range[k].of->map == model->map && range[k].of->is_complex == model->is_complex);
        OC_ASSERT(range[k].count <= range[k].of->width);
        columns += range[k].count;
    }
    return columns * oc_parts(model->is_complex);
}

static bool any_is_single(const oc_column_range *range, int64_t ranges)
{
    while (ranges > 0 && !range[ranges - 1].of->is_single)
        ranges--;
    return ranges > 0;
}

static job job_of(const oc_pass *pass)
{
    const oc_multivector *model = pass->input[0].of;
    job j = {.pass = pass,
             .map = model->map,
             .parts = oc_parts(model->is_complex),
             .columns = count_columns(pass->input, pass->inputs, model),
             .results = count_columns(pass->output, pass->outputs, model),
             .fresh = pass->fresh * oc_parts(model->is_complex),
             .has_singles = any_is_single(pass->input, pass->inputs) ||
                            any_is_single(pass->output, pass->outputs),
             .C = pass->C};

    OC_ASSERT(j.fresh <= j.columns && (pass->G || !pass->R));
    j.weighted = pass->divisor ? j.fresh : 0;
    j.gram_size = j.columns * j.fresh;
    j.partial_size = j.gram_size + (pass->R ? j.fresh * pass->fresh : 0);
    return j;
}

/* ---- One tile ---- */

typedef struct {
    double *combining, *copy, *qr, *weighted, *gram, *doubles;
    double **W, **Y;
    const float **next; /* the band of W that is to be widened next */
} scratch;

static scratch carve_scratch(const job *j, oc_carver *carver)
{
    scratch w;

    OC_CARVE(carver, w.combining, OC_STRIDE * j->results);
    OC_CARVE(carver, w.copy, BAND * j->fresh);
    OC_CARVE(carver, w.qr, QR_BLOCK * j->fresh * 2);
    OC_CARVE(carver, w.weighted, BAND * j->weighted);
    OC_CARVE(carver, w.gram, (j->columns + j->weighted) * j->weighted);
    OC_CARVE(carver, w.doubles,
             j->has_singles * oc_column_stride(BAND) * (j->columns + j->results));
    OC_CARVE(carver, w.W, j->columns + j->weighted);
    OC_CARVE(carver, w.next, j->columns);
    OC_CARVE(carver, w.Y, j->results);
    return w;
}

/* Some rows of a tile. */
typedef struct {
    const oc_kernels *kernels;
    int64_t stride, row, rows;
} band;

/* Columns in single precision are copied to `doubles`, and back by round_back(). */
static void point_at(double **column, const oc_column_range *range, int64_t ranges,
                     void *const *data, band b, double *doubles, bool reads)
{
    for (int64_t k = 0, n = 0; k < ranges; k++)
        for (int64_t c = 0; c < range[k].count * oc_parts(range[k].of->is_complex); c++, n++) {
            const bool is_single = range[k].of->is_single;

            column[n] = is_single ? doubles + n * oc_column_stride(BAND)
                                  : (double *)data[k] + c * b.stride + b.row;
            if (is_single && reads)
                b.kernels->to_double(b.rows, (float *)data[k] + c * b.stride + b.row, column[n]);
        }
}

/* The inputs' band after b; of one in double precision, its first half. */
static const float *const *look_ahead(const oc_pass *pass, const float **next, void *const *data,
                                      band b)
{
    for (int64_t k = 0, n = 0; k < pass->inputs; k++) {
        const oc_multivector *v = pass->input[k].of;

        for (int64_t c = 0; c < pass->input[k].count * oc_parts(v->is_complex); c++)
            next[n++] =
                oc_reals_from((oc_reals){data[k], v->is_single}, c * b.stride + b.row + b.rows).at;
    }
    return next;
}

static void round_back(double *const *column, const oc_column_range *range, int64_t ranges,
                       void *const *data, band b)
{
    for (int64_t k = 0; k < ranges; k++)
        for (int64_t c = 0; c < range[k].count * oc_parts(range[k].of->is_complex); c++, column++)
            if (range[k].of->is_single)
                b.kernels->to_single(b.rows, *column, (float *)data[k] + c * b.stride + b.row);
}

static void combine_band(const job *j, scratch w, void *const *data, band b)
{
    const oc_pass *pass = j->pass;

    point_at(w.W, pass->input, pass->inputs, data, b, w.doubles, true);
    point_at(w.Y, pass->output, pass->outputs, data + pass->inputs, b,
             w.doubles + j->has_singles * j->columns * oc_column_stride(BAND), false);
    b.kernels->combine(b.rows, (oc_columns){j->columns, w.W}, j->C, (oc_columns){j->results, w.Y},
                       w.combining);
    round_back(w.Y, pass->output, pass->outputs, data + pass->inputs, b);
}

/* G += W' D^-2 V, as the leading rows of the kernel's result for the columns of W and D^-2 V. */
static void add_weighted_gram(const job *j, scratch w, int64_t rows, const double *divisor,
                              double *G)
{
    oc_columns both = {j->columns + j->fresh, w.W};

    for (int64_t c = 0; c < j->fresh; c++) {
        double *v = w.W[j->columns + c] = w.weighted + c * rows;
        oc_divide(rows, w.W[j->columns - j->fresh + c], divisor, v);
        oc_divide(rows, v, divisor, v);
    }
    memset(w.gram, 0, (size_t)(both.count * j->fresh) * sizeof *w.gram);
    j->map->kernels->gram(rows, both, j->fresh, w.gram, NULL);
    for (int64_t c = 0; c < j->fresh; c++)
        for (int64_t i = 0; i < j->columns; i++)
            G[c * j->columns + i] += w.gram[c * both.count + i];
}

/* Replaces the triangle R by that of [R; B], destroying B. One node of the TSQR tree. */
static void absorb(const job *j, double *R, double *B, int64_t rows, double *work)
{
    lapack_int m = (lapack_int)rows, n = (lapack_int)j->pass->fresh,
               block = (lapack_int)oc_min(n, QR_BLOCK);
    double *more = work + QR_BLOCK * j->fresh;

    if (j->parts == 1)
        LAPACKE_dtpqrt_work(LAPACK_COL_MAJOR, m, n, 0, block, R, n, B, m, work, block, more);
    else
        LAPACKE_ztpqrt_work(LAPACK_COL_MAJOR, m, n, 0, block, (void *)R, n, (void *)B, m,
                            (void *)work, block, (void *)more);
}

/* LAPACK wants the parts of a complex number side by side. */
static void absorb_band(const job *j, scratch w, int64_t rows, const double *divisor, double *R)
{
    for (int64_t c = 0; c < j->fresh; c++) {
        const double *v = w.W[j->columns - j->fresh + c];
        double *copy = w.copy + c / j->parts * rows * j->parts + c % j->parts;

        if (divisor) oc_divide(rows, v, divisor, w.weighted);
        if (divisor) v = w.weighted;
        for (int64_t i = 0; i < rows; i++)
            copy[i * j->parts] = v[i];
    }
    absorb(j, R, w.copy, rows, w.qr);
}

static outcore_status pass_tile(const oc_task *task)
{
    const job *j = task->context;
    const oc_pass *pass = j->pass;
    int32_t tile_rows = oc_map_rows(j->map, j->map->local_tile[task->item]);
    int64_t end = oc_padded_rows(tile_rows), stride = oc_column_stride(tile_rows);
    scratch w = carve_scratch(j, OC_CARVING(task->workspace));
    oc_columns W = {j->columns, w.W};
    double *G = j->leaves + task->item * j->leaf_size + j->offset;

    for (int64_t row = 0; row < end; row += BAND) {
        int64_t rows = oc_min(BAND, end - row);
        const double *divisor =
            pass->divisor ? (double *)task->data[pass->inputs + pass->outputs] + row : NULL;
        const band b = {j->map->kernels, stride, row, rows};

        if (j->results) combine_band(j, w, task->data, b);
        if (j->fresh) point_at(w.W, pass->input, pass->inputs, task->data, b, w.doubles, true);
        if (divisor)
            add_weighted_gram(j, w, rows, divisor, G);
        else if (j->fresh)
            j->map->kernels->gram(rows, W, j->fresh, G,
                                  j->has_singles ? look_ahead(pass, w.next, task->data, b) : NULL);
        if (pass->R) absorb_band(j, w, rows, divisor, G + j->gram_size);
    }
    return OUTCORE_OK;
}

/* An output's later columns are lost, unless it is an input too. */
static void plan_tile(job *j, oc_plan *plan, int64_t local)
{
    const oc_pass *pass = j->pass;
    int32_t tile = j->map->local_tile[local];
    oc_carver measure = {0};

    carve_scratch(j, &measure);
    oc_plan_affinity(plan, oc_thread_of(j->map, local));
    oc_plan_task(plan, pass_tile, j, local);
    for (int64_t k = 0; k < pass->inputs; k++)
        oc_plan_use(plan, pass->input[k].of->block[tile], OC_READ);
    for (int64_t k = 0; k < pass->outputs; k++)
        oc_plan_use(plan, pass->output[k].of->block[tile], OC_WRITE);
    if (pass->divisor) oc_plan_use(plan, pass->divisor->block[tile], OC_READ);
    oc_plan_workspace(plan, measure.bytes);
}

/* ---- The small matrices of complex columns ---- */

/* (u + i v) (a + i b) = (u a - v b) + i (u b + v a) */
static void spread_coefficients(const job *j, double *C)
{
    for (int64_t c = 0; c < j->results; c += 2)
        for (int64_t i = 0; i < j->columns; i += 2) {
            const double *z = j->pass->C + c / 2 * j->columns + i;
            double *real = C + c * j->columns + i, *imaginary = real + j->columns;

            real[0] = imaginary[1] = z[0];
            real[1] = -z[1];
            imaginary[0] = z[1];
        }
}

/* (u + i v)' (x + i y) = (u' x + v' y) + i (u' y - v' x) */
static void gather_products(const job *j, const double *G)
{
    for (int64_t c = 0; c < j->fresh; c += 2)
        for (int64_t i = 0; i < j->columns; i += 2) {
            const double *with_x = G + c * j->columns + i, *with_y = with_x + j->columns;
            double *z = j->pass->G + c / 2 * j->columns + i;

            z[0] = with_x[0] + with_y[1];
            z[1] = i == j->columns - j->fresh + c ? 0 : with_y[0] - with_x[1];
        }
}

/* ---- All tiles, of some passes that share a reduction ---- */

typedef struct {
    const oc_map *map;
    job *job;
    int64_t jobs, leaf_size;
    double *leaves; /* one for each local tile, and then their sum */
    double *qr;     /* LAPACK's workspace for joining them */
} group;

static void join_leaves(void *context, void *into, void *from)
{
    const group *g = context;

    for (const job *j = g->job; j < g->job + g->jobs; j++) {
        double *sum = (double *)into + j->offset, *other = (double *)from + j->offset;

        for (int64_t i = 0; i < j->gram_size; i++)
            sum[i] += other[i];
        if (j->pass->R) absorb(j, sum + j->gram_size, other + j->gram_size, j->pass->fresh, g->qr);
    }
}

static void hand_over(const job *j, const double *sum)
{
    if (j->parts == 1)
        memcpy(j->pass->G, sum, (size_t)j->gram_size * sizeof *sum);
    else
        gather_products(j, sum);
    if (j->pass->R)
        memcpy(j->pass->R, sum + j->gram_size,
               (size_t)(j->partial_size - j->gram_size) * sizeof *sum);
}

static outcore_status reduce(group *g)
{
    double *sum = g->leaves + g->map->local_tiles * g->leaf_size;
    oc_reduction how = {
        .bytes = g->leaf_size * (int64_t)sizeof *sum, .combine = join_leaves, .context = g};

    if (g->leaf_size == 0) return OUTCORE_OK;
    OC_TRY(oc_map_reduce(g->map, &how, g->leaves, sum));
    for (const job *j = g->job; j < g->job + g->jobs; j++)
        if (j->pass->G) hand_over(j, sum + j->offset);
    return OUTCORE_OK;
}

static int64_t spread_size(const job *j)
{
    return (j->parts - 1) * j->columns * j->results;
}

/* One array holds the leaves, the workspace, and the coefficients of complex columns. */
static outcore_status allocate(group *g)
{
    int64_t qr = 0, spread = 0, leaves;
    double *C;

    for (job *j = g->job; j < g->job + g->jobs; j++) {
        j->offset = g->leaf_size;
        g->leaf_size += j->partial_size;
        qr = oc_max(qr, QR_BLOCK * j->fresh * 2);
        spread += spread_size(j);
    }
    leaves = (g->map->local_tiles + 1) * g->leaf_size;
    OC_TRY(OC_NEW(g->map->core, g->leaves, leaves + qr + spread));
    g->qr = g->leaves + leaves;
    C = g->qr + qr;
    for (job *j = g->job; j < g->job + g->jobs; C += spread_size(j++)) {
        j->leaves = g->leaves;
        j->leaf_size = g->leaf_size;
        if (j->parts == 1) continue;
        spread_coefficients(j, C);
        j->C = C;
    }
    return OUTCORE_OK;
}

static outcore_status conclude(group *g, outcore_status status)
{
    if (!status) status = reduce(g);
    for (const job *j = g->job; j < g->job + g->jobs; j++) {
        int64_t flops_a_row =
            2 * j->columns * (j->results + j->fresh) + (j->pass->R ? 1 : -1) * j->fresh * j->fresh;

        oc_count_shared_flops(g->map->core, (double)flops_a_row * (double)g->map->rows);
    }
    oc_free(g->map->core, g->leaves);
    return status;
}

static outcore_status run_alone(job *j)
{
    oc_plan *plan;

    OC_TRY(oc_plan_create(j->map->core, &plan));
    for (int64_t local = 0; local < j->map->local_tiles; local++)
        plan_tile(j, plan, local);
    return oc_plan_finish(&plan);
}

outcore_status oc_pass_run(const oc_pass *pass)
{
    job j = job_of(pass);
    group g = {.map = j.map, .job = &j, .jobs = 1};

    OC_TRY(allocate(&g));
    return conclude(&g, run_alone(&j));
}

/* ---- Behind sweeps ---- */

static void follow(void *first, oc_plan *plan, int64_t local)
{
    for (job *j = first; j; j = j->next)
        plan_tile(j, plan, local);
}

static outcore_status run_behind(group *g, const oc_sweep *sweep, int64_t sweeps)
{
    outcore_status status;

    OC_TRY(allocate(g));
    for (job *j = g->job; j < g->job + g->jobs; j++) {
        oc_step *step = j->pass->behind;

        j->next = step->follow ? step->context : NULL;
        step->follow = follow;
        step->context = j;
    }
    status = oc_sweep_run(sweep, sweeps);
    for (const job *j = g->job; j < g->job + g->jobs; j++)
        j->pass->behind->follow = NULL;
    return conclude(g, status);
}

outcore_status oc_requests_run(const oc_request *request, int64_t count)
{
    group g = {.map = request->sweep->K->map};
    oc_sweep sweep[OC_MOST_SWEEPS];
    int64_t sweeps = 0, passes = 0;
    outcore_status status;

    for (int64_t k = 0; k < count; k++)
        passes += request[k].passes;
    OC_TRY(OC_NEW(g.map->core, g.job, passes));
    for (const oc_request *r = request; r < request + count; r++) {
        OC_ASSERT(sweeps + r->sweeps <= OC_MOST_SWEEPS && r->sweep->K == request->sweep->K);
        for (int64_t k = 0; k < r->sweeps; k++)
            sweep[sweeps++] = r->sweep[k];
        for (int64_t k = 0; k < r->passes; k++)
            g.job[g.jobs++] = job_of(&r->pass[k]);
    }
    status = run_behind(&g, sweep, sweeps);
    oc_free(g.map->core, g.job);
    return status;
}
