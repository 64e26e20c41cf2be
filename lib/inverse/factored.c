/* factored.c: FSAI. For the members J of row k's pattern that do not come after k,
 *
 *     A(J, J)' g = e_k,    A(J, J) h = e_k.
 *
 * Then g' A h = g_k = h_k, so dividing both by sqrt(|g_k|) gives G A H a unit diagonal; G takes the
 * sign. For a symmetric positive definite A, H = G'.
 */
#include <lapacke.h>
#include <math.h>

#include "lib/inverse/lines.h"

typedef struct {
    oc_desk *desk;
    oc_line_pattern J;
    double *block, *g, *h, *size; /* A(J, J), the solutions, and sqrt(|a_jj|) */
    lapack_int *pivot;
} problem;

static problem carve_problem(oc_carver *carver)
{
    problem p = {.J = oc_line_pattern_carve(carver)};

    OC_CARVE(carver, p.block, (int64_t)OC_MOST_PATTERN * OC_MOST_PATTERN);
    OC_CARVE(carver, p.g, OC_MOST_PATTERN);
    OC_CARVE(carver, p.h, OC_MOST_PATTERN);
    OC_CARVE(carver, p.size, OC_MOST_PATTERN);
    OC_CARVE(carver, p.pivot, OC_MOST_PATTERN);
    return p;
}

int64_t oc_factored_workspace(void)
{
    oc_carver measure = {0};

    carve_problem(&measure);
    return measure.bytes;
}

/* By rows, which LAPACK takes for the transpose. */
static void gather_block(problem *p)
{
    int64_t n = p->J.count;

    oc_set_empty(&p->J.set);
    for (int64_t a = 0; a < n; a++)
        oc_set_add(&p->J.set, p->J.member[a].index);
    memset(p->block, 0, (size_t)(n * n) * sizeof *p->block);
    for (int64_t a = 0; a < n; a++) {
        oc_row row = oc_desk_row(p->desk, OC_LINES, p->J.member[a].index);
        bool is_long = row.length > 16 * n;

        for (int64_t b = 0; is_long && b < n; b++)
            p->block[a * n + b] = oc_row_entry(row, p->J.member[b].index);
        for (int64_t q = 0; !is_long && q < row.length; q++) {
            int32_t b = oc_set_find(&p->J.set, row.column[q]);
            if (b != OC_ABSENT) p->block[a * n + b] = row.value[q];
        }
        p->size[a] = sqrt(fabs(p->block[a * n + a]));
    }
}

static bool solve_for(const problem *p, char transposed, double *x)
{
    lapack_int n = p->J.count;
    double unit;

    memset(x, 0, (size_t)n * sizeof *x);
    x[0] = 1;
    LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, transposed, n, 1, p->block, n, p->pivot, x, n);
    unit = 1 / sqrt(fabs(x[0]));
    for (lapack_int a = 0; a < n; a++)
        if (!isfinite(x[a] *= unit)) return false;
    return true;
}

/* False if the problem is singular. Only an unsymmetric matrix has crossing lines, and needs h. */
static bool solve(problem *p, const oc_line_job *job)
{
    lapack_int n = p->J.count;

    gather_block(p);
    if (p->desk->stalled || LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, p->block, n, p->pivot) != 0)
        return false;
    if (!solve_for(p, 'N', p->g)) return false;
    if (job->has_crossing) return solve_for(p, 'T', p->h);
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
void oc_factored_line(const void *context, oc_desk *desk, int64_t k)
{
    const oc_line_job *job = context;
    problem p = carve_problem(OC_CARVING(desk->workspace));
    bool solved;

    p.desk = desk;
    oc_line_pattern_find(job, desk, k, &p.J);
    if (!job->settings.is_triangular) keep_earlier_members(&p.J, k);
    solved = solve(&p, job);
    if (solved && filter(&p, job->settings.filter)) solved = solve(&p, job);
    if (!solved) {
        desk->marked = true;
        p.J.count = 1;
        if (!solve(&p, job)) p.g[0] = p.h[0] = 1;
    }
    desk->cost = p.g[0] < 0;
    for (int32_t a = 0; a < p.J.count; a++)
        oc_desk_put(desk, p.J.member[a].index,
                    !job->makes_H ? p.g[a]
                    : p.g[0] < 0  ? -p.h[a]
                                  : p.h[a]);
}
