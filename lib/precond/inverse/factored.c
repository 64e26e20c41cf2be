/* factored.c: FSAI. For the members J of row k's pattern that do not come after k,
 *
 *     A(J, J)' g = e_k,    A(J, J) h = e_k.
 *
 * Then g' A h = g_k = h_k, so dividing both by sqrt(|g_k|) gives G A H a unit diagonal; G takes the
 * sign. For a symmetric positive definite A, H = G'.
 */
#include <math.h>

#include "lib/precond/inverse/lines.h"

typedef struct {
    oc_row_builder *builder;
    oc_line_pattern J;
    double *block, *g, *h, *size; /* A(J, J) by rows, the solutions, and sqrt(|a_jj|) */
    double **row;
    double *system; /* by rows, with the right-hand side as a last column */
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

int64_t oc_factored_workspace(void)
{
    oc_carver measure = {0};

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
            p->block[a * n + b] = creal(oc_row_entry(row, p->J.member[b].index));
        for (int64_t q = 0; !is_long && q < row.length; q++) {
            int32_t b = oc_set_find(&p->J.set, row.column[q]);
            if (b != OC_ABSENT) p->block[a * n + b] = row.value[q];
        }
        p->size[a] = sqrt(fabs(p->block[a * n + a]));
    }
}

/* Gaussian elimination with partial pivoting. OpenBLAS would take a lock for each call, and the
 * threads would spend more time on that than on problems this small. */
static void triangulate(double **row, int32_t n)
{
    for (int32_t k = 0; k < n; k++) {
        int32_t best = k;
        double *pivot, reciprocal;

        for (int32_t i = k + 1; i < n; i++)
            if (fabs(row[i][k]) > fabs(row[best][k])) best = i;
        pivot = row[best];
        row[best] = row[k];
        row[k] = pivot;
        reciprocal = 1 / pivot[k];
        for (int32_t i = k + 1; i < n; i++) {
            double *target = row[i], multiple = target[k] * reciprocal;
            if (target[k] == 0) continue;
#pragma omp simd
            for (int32_t j = k + 1; j <= n; j++)
                target[j] -= multiple * pivot[j];
        }
        pivot[k] = reciprocal;
    }
}

static bool solve_for(const problem *p, bool transposed, double *x)
{
    int32_t n = p->J.count;
    double **row = p->row, unit;

    for (int64_t a = 0; a < n; a++) {
        row[a] = p->system + a * (n + 1);
        for (int64_t b = 0; b < n; b++)
            row[a][b] = p->block[transposed ? b * n + a : a * n + b];
        row[a][n] = a == 0;
    }
    triangulate(row, n);
    for (int32_t a = n - 1; a >= 0; a--) {
        double sum = row[a][n];
        for (int32_t b = n - 1; b > a; b--)
            sum -= row[a][b] * x[b];
        x[a] = sum * row[a][a];
    }
    unit = 1 / sqrt(fabs(x[0]));
    for (int32_t a = 0; a < n; a++)
        if (!isfinite(x[a] *= unit)) return false;
    return true;
}

/* False if the problem is singular. Only an unsymmetric matrix has crossing lines, and needs h. */
static bool solve(problem *p, const oc_line_job *job)
{
    gather_block(p);
    if (p->builder->stalled || !solve_for(p, true, p->g)) return false;
    if (job->has_crossing) return solve_for(p, false, p->h);
    p->h = p->g;
    return true;
}

/* Drops the members that are below the filter in both factors, as if A had a unit diagonal. */
static bool filter(problem *p, double least)
{
    int32_t kept = 1, count = p->J.count;

    for (int32_t a = 1; a < count; a++)
        if (p->size[a] == 0 || fmax(fabs(p->g[a]), fabs(p->h[a])) * p->size[a] >= least)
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

/* The cost counts the rows with a negative g_k, which rule out H = G'. */
void oc_factored_line(const void *context, oc_row_builder *builder, int64_t k)
{
    const oc_line_job *job = context;
    problem p = carve_problem(OC_CARVING(builder->workspace));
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
    builder->cost = p.g[0] < 0;
    for (int32_t a = 0; a < p.J.count; a++)
        oc_put_entry(builder, p.J.member[a].index,
                     !job->makes_H ? p.g[a]
                     : p.g[0] < 0  ? -p.h[a]
                                   : p.h[a]);
}
