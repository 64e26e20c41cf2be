/* a_priori.inc: a line on a pattern that is known beforehand.
 *
 * Let D be the lines of J on their rows I, each of unit length. D is sparse, so the normal
 * equations D' D x = D' e_k cost far less than its QR factorization, which takes over only where
 * their pivots show that they would lose digits.
 */
#include "lib/precond/inverse/fit.h"

/* The normal equations lose epsilon over their least pivot, so this leaves eleven digits. */
#define LEAST_PIVOT 1e-5

enum { MOST_ENTRIES = 32768 };

/* D and U lie in the fit's room for reflections, by rows, with e_k as a last column. */
typedef struct {
    oc_row_builder *builder;
    line_fit fit;
    oc_line_pattern J;
    oc_row *line;
    int32_t stride;
    uint16_t *place;          /* in I, of the lines' entries */
    const double **row;       /* the terms of one row of U */
    double *weight[OC_PARTS]; /* the real parts of their weights, and any imaginary ones */
    scalar *spare;            /* a row */
} normal_equations;

static normal_equations carve_equations(oc_carver *carver, const oc_kernels *kernels)
{
    normal_equations p = {.fit = fit_carve(carver, kernels, OC_MOST_PATTERN)};

    p.J = oc_line_pattern_carve(carver);
    OC_CARVE(carver, p.line, OC_MOST_PATTERN);
    OC_CARVE(carver, p.place, MOST_ENTRIES);
    OC_CARVE(carver, p.row, OC_DENSE_LINE + OC_MOST_PATTERN);
    for (int part = 0; part < OC_PARTS; part++)
        OC_CARVE(carver, p.weight[part], OC_DENSE_LINE + OC_MOST_PATTERN);
    OC_CARVE(carver, p.spare, OC_MOST_PATTERN + OC_LANES);
    return p;
}

static int64_t a_priori_workspace(const oc_inverse_settings *s)
{
    oc_carver measure = {0};

    carve_equations(&measure, s->kernels);
    return measure.bytes;
}

static scalar *row_of_U(const normal_equations *p, int64_t a)
{
    return p->fit.v + a * p->stride;
}

static scalar *row_of_D(const normal_equations *p, int64_t i)
{
    return row_of_U(p, p->J.count + i);
}

/* False if it does not fit. Calls of oc_set_add() would cost half as much again as its work. */
__attribute__((flatten)) static bool form_D(normal_equations *p, int64_t k)
{
    line_fit *fit = &p->fit;
    int32_t n = p->J.count;
    uint16_t *place = p->place;

    p->stride = (int32_t)oc_round_up(n + 1, OC_LANES);
    fit_start(fit, k);
    for (const oc_row *a = p->line; a < p->line + n; a++) {
        if (a->length > OC_DENSE_LINE || place - p->place + a->length > MOST_ENTRIES) return false;
        if (fit->rows.count + a->length > OC_MOST_TOUCHED) return false;
        for (int64_t q = 0; q < a->length; q++)
            *place++ = (uint16_t)oc_set_add(&fit->rows, a->column[q]);
    }
    if ((int64_t)(n + fit->rows.count) * p->stride > fit->area) return false;
    memset(row_of_D(p, 0), 0, (size_t)fit->rows.count * (size_t)p->stride * sizeof(scalar));
    row_of_D(p, 0)[n] = 1;
    place = p->place;
    for (int32_t a = 0; a < n; a++) {
        fit->index[a] = p->J.member[a].index;
        fit->scale[a] = line_scale(p->line[a]);
        for (int64_t q = 0; q < p->line[a].length; q++)
            row_of_D(p, *place++)[a] = fit->scale[a] * values_of(p->line[a])[q];
    }
    return true;
}

static void set_term(const normal_equations *p, int32_t term, const scalar *row, scalar weight)
{
    p->row[term] = (const double *)row;
    for (int part = 0; part < OC_PARTS; part++)
        p->weight[part][term] = part ? cimag(weight) : creal(weight);
}

/* Sums them into y, from about element a on. The kernel takes real weights, so the imaginary parts
 * give a second sum, which counts i times. */
static void sum_terms(const normal_equations *p, int32_t terms, int32_t a, scalar *y)
{
    int32_t begin = a / OC_LANES * OC_LANES;

    for (int part = 0; part < OC_PARTS; part++)
        p->fit.kernels->sum_rows(terms, p->row, p->weight[part], begin * OC_PARTS,
                                 p->stride * OC_PARTS, (double *)(part ? p->spare : y));
    for (int32_t b = a; OC_PARTS == 2 && b < p->stride; b++)
        y[b] += make_scalar(-cimag(p->spare[b]), creal(p->spare[b]));
}

/* D' [D e_k] = U' diag(U)^-1 U, a row at a time. Meanwhile x holds the pivots' reciprocals. */
static bool eliminate(const normal_equations *p)
{
    const uint16_t *place = p->place;

    for (int32_t a = 0; a < p->J.count; a++) {
        int32_t terms = 0;
        double pivot;

        for (; terms < p->line[a].length; terms++) {
            const scalar *d = row_of_D(p, *place++);
            set_term(p, terms, d, conjugate(d[a]));
        }
        for (int32_t b = 0; b < a; b++, terms++) {
            const scalar *u = row_of_U(p, b);
            set_term(p, terms, u, -conjugate(u[a]) * creal(p->fit.x[b]));
        }
        sum_terms(p, terms, a, row_of_U(p, a));
        if (!((pivot = creal(row_of_U(p, a)[a])) >= LEAST_PIVOT)) return false;
        p->fit.x[a] = 1 / pivot;
    }
    return true;
}

/* Returns the squared residual, which at the minimum is 1 - (A m)_k. */
static double substitute(normal_equations *p)
{
    int32_t n = p->fit.count = p->J.count;
    scalar *x = p->fit.x;
    double reached = 0;

    for (int32_t a = n - 1; a >= 0; a--) {
        const scalar *u = row_of_U(p, a);
        scalar sum = u[n];
        for (int32_t b = n - 1; b > a; b--)
            sum -= times(u[b], x[b]);
        x[a] = creal(x[a]) * sum;
        reached += creal(times(row_of_D(p, 0)[a], x[a]));
    }
    return fmax(1 - reached, 0);
}

static double fit_pattern(normal_equations *p, int64_t k)
{
    for (int32_t a = 0; a < p->J.count; a++)
        p->line[a] = oc_read_row(p->builder, OC_LINES, p->J.member[a].index);
    if (p->builder->stalled) return 0;
    if (form_D(p, k) && eliminate(p)) return substitute(p);
    fit_start(&p->fit, k);
    for (int32_t a = 0; a < p->J.count; a++)
        fit_add(&p->fit, p->J.member[a].index, p->line[a]);
    fit_solve(&p->fit);
    return fit_squared_residual(&p->fit);
}

/* Drops from J the lines whose share |m_j a_j| of A m is below `least`. False if there is none. */
static bool filter_lines(normal_equations *p, int64_t k, double least)
{
    int32_t kept = 0;

    for (int32_t a = 0; a < p->fit.count; a++)
        if (p->fit.index[a] == k || magnitude(p->fit.x[a]) >= least)
            p->J.member[kept++].index = p->fit.index[a];
    p->J.count = kept;
    return kept < p->fit.count;
}

static void make_a_priori_line(const void *context, oc_row_builder *builder, int64_t k)
{
    const oc_line_job *job = context;
    normal_equations p = carve_equations(OC_CARVING(builder->workspace), job->settings.kernels);
    double squared_residual;

    p.builder = builder;
    oc_line_pattern_find(job, builder, k, &p.J);
    squared_residual = fit_pattern(&p, k);
    if (builder->stalled) return;
    if (filter_lines(&p, k, job->settings.filter)) squared_residual = fit_pattern(&p, k);
    fit_put(&p.fit, squared_residual, builder, k);
}
