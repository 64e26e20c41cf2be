/* factored.inc: FSAI. For the members J of row k's pattern that do not come after k,
 *
 *     A(J, J)^T g = e_k,    A(J, J) h = e_k.
 *
 * Then g^T A h = g_k = h_k, so dividing both by sqrt(|g_k|) gives G A H a diagonal of magnitude 1,
 * and H is divided by its sign. For a Hermitian positive definite A, H = G^H.
 */
#include "lib/precond/inverse/lines.h"
#include "lib/precond/scalar.h"

typedef struct {
    oc_row_builder *builder;
    oc_line_pattern J;
    scalar *block, *g, *h; /* A(J, J) by rows, and the solutions */
    double *size;          /* sqrt(|a_jj|) */
    scalar **row;
    scalar *system; /* by rows, with the right-hand side as a last column */
} problem;

static problem carve_problem(oc_carver *carver)
{
    problem p = {.J = oc_line_pattern_carve(carver)};

    OC_CARVE(carver, p.block, (int64_t)OC_MOST_PATTERN * OC_MOST_PATTERN);
    OC_CARVE(carver, p.row, OC_MOST_PATTERN);
    OC_CARVE(carver, p.g, OC_MOST_PATTERN);
    OC_CARVE(carver, p.h, OC_MOST_PATTERN);
    OC_CARVE(carver, p.size, OC_MOST_PATTERN);
    OC_CARVE(carver, p.system, (int64_t)OC_MOST_PATTERN * (OC_MOST_PATTERN + 1));
    return p;
}

static int64_t factored_workspace(const oc_inverse_settings *s)
{
    oc_carver measure = {0};

    (void)s;
    carve_problem(&measure);
    return measure.bytes;
}

static void gather_block(problem *p)
{
    int64_t n = p->J.count;

    oc_set_empty(&p->J.set);
    for (int64_t a = 0; a < n; a++)
        oc_set_add(&p->J.set, p->J.member[a].index);
    memset(p->block, 0, (size_t)(n * n) * sizeof *p->block);
    for (int64_t a = 0; a < n; a++) {
        oc_row row = oc_read_row(p->builder, OC_LINES, p->J.member[a].index);
        bool is_long = row.length > 16 * n;

        for (int64_t b = 0; is_long && b < n; b++)
            p->block[a * n + b] = (scalar)oc_row_entry(row, p->J.member[b].index);
        for (int64_t q = 0; !is_long && q < row.length; q++) {
            int32_t b = oc_set_find(&p->J.set, row.column[q]);
            if (b != OC_ABSENT) p->block[a * n + b] = values_of(row)[q];
        }
        p->size[a] = sqrt(magnitude(p->block[a * n + a]));
    }
}

/* Gaussian elimination with partial pivoting. OpenBLAS would take a lock for each call, and the
 * threads would spend more time on that than on problems this small. */
static void triangulate(scalar **row, int32_t n)
{
    for (int32_t k = 0; k < n; k++) {
        int32_t best = k;
        scalar *pivot, reciprocal;

        for (int32_t i = k + 1; i < n; i++)
            if (magnitude(row[i][k]) > magnitude(row[best][k])) best = i;
        pivot = row[best];
        row[best] = row[k];
        row[k] = pivot;
        reciprocal = 1 / pivot[k];
        for (int32_t i = k + 1; i < n; i++) {
            scalar *target = row[i], multiple = times(target[k], reciprocal);
            if (target[k] == 0) continue;
#pragma omp simd
            for (int32_t j = k + 1; j <= n; j++)
                target[j] -= times(multiple, pivot[j]);
        }
        pivot[k] = reciprocal;
    }
}

static bool solve_for(const problem *p, bool transposed, scalar *x)
{
    int32_t n = p->J.count;
    scalar **row = p->row;
    double unit;

    for (int64_t a = 0; a < n; a++) {
        row[a] = p->system + a * (n + 1);
        for (int64_t b = 0; b < n; b++)
            row[a][b] = p->block[transposed ? b * n + a : a * n + b];
        row[a][n] = a == 0;
    }
    triangulate(row, n);
    for (int32_t a = n - 1; a >= 0; a--) {
        scalar sum = row[a][n];
        for (int32_t b = n - 1; b > a; b--)
            sum -= times(row[a][b], x[b]);
        x[a] = times(sum, row[a][a]);
    }
    unit = 1 / sqrt(magnitude(x[0]));
    for (int32_t a = 0; a < n; a++)
        if (!is_finite(x[a] *= unit)) return false;
    return true;
}

/* False if the problem is singular. Without crossing lines, h is g or its conjugate. */
static bool solve(problem *p, const oc_line_job *job)
{
    gather_block(p);
    if (p->builder->stalled || !solve_for(p, true, p->g)) return false;
    if (job->has_crossing) return solve_for(p, false, p->h);
    if (job->is_hermitian) p->g[0] = creal(p->g[0]); /* as it is but for rounding */
    for (int32_t a = 0; a < p->J.count; a++)
        p->h[a] = job->is_hermitian ? conjugate(p->g[a]) : p->g[a];
    return true;
}

/* Drops the members that are below the filter in both factors, as if A had a unit diagonal. */
static bool filter(problem *p, double least)
{
    int32_t kept = 1, count = p->J.count;

    for (int32_t a = 1; a < count; a++)
        if (p->size[a] == 0 || fmax(magnitude(p->g[a]), magnitude(p->h[a])) * p->size[a] >= least)
            p->J.member[kept++] = p->J.member[a];
    p->J.count = kept;
    return kept < count;
}

static void keep_earlier_members(oc_line_pattern *J, int64_t k)
{
    int32_t kept = 1;

    for (int32_t a = 1; a < J->count; a++)
        if (J->member[a].index < k) J->member[kept++] = J->member[a];
    J->count = kept;
}

/* The cost counts the rows whose g_k is not positive, which rule out H = G^H. */
static void make_factored_line(const void *context, oc_row_builder *builder, int64_t k)
{
    const oc_line_job *job = context;
    problem p = carve_problem(OC_CARVING(builder->workspace));
    scalar sign;
    bool solved;

    p.builder = builder;
    oc_line_pattern_find(job, builder, k, &p.J);
    if (!job->settings.is_triangular) keep_earlier_members(&p.J, k);
    solved = solve(&p, job);
    if (solved && filter(&p, job->settings.filter)) solved = solve(&p, job);
    if (!solved) {
        builder->marked = true;
        p.J.count = 1;
        if (!solve(&p, job)) p.g[0] = p.h[0] = 1;
    }
    sign = sign_of(p.g[0]);
    builder->cost = sign != 1;
    for (int32_t a = 0; a < p.J.count; a++)
        oc_put_entry(builder, p.J.member[a].index,
                     job->makes_H ? times(p.h[a], conjugate(sign)) : p.g[a]);
}
