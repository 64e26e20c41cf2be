/* adaptive.inc: the SPAI algorithm. While the residual r is too large, the candidates are the lines
 * outside J that meet it. Each alone would leave
 *
 *     rho_j^2 = |r|^2 - |a_j' r|^2 / |a_j|^2,
 *
 * and of those with rho_j at most the mean, the best five join J.
 */
#include "lib/precond/inverse/fit.h"

enum { NEW_LINES = 5, MOST_CANDIDATES = 8192 };

typedef struct {
    double scale; /* 1 / |a_j|, or 0 once it has been tried */
    double rho;
    scalar product;
} candidate;

typedef struct {
    oc_row_builder *builder;
    line_fit fit;
    scalar *r;
    oc_index_set known; /* J, and all candidates so far */
    candidate *candidate;
    oc_line_pattern given;
} growing_line;

static growing_line carve_line(oc_carver *carver, const oc_kernels *kernels, int32_t most)
{
    growing_line l = {.fit = fit_carve(carver, kernels, (int32_t)oc_max(most, OC_MOST_PATTERN))};

    OC_CARVE(carver, l.r, OC_MOST_TOUCHED);
    OC_CARVE(carver, l.candidate, MOST_CANDIDATES);
    l.known = oc_set_carve(carver, MOST_CANDIDATES);
    l.given = oc_line_pattern_carve(carver);
    return l;
}

static int64_t adaptive_workspace(const oc_inverse_settings *s)
{
    oc_carver measure = {0};

    carve_line(&measure, s->kernels, s->most);
    return measure.bytes;
}

static void try_line(growing_line *l, int64_t j)
{
    l->candidate[oc_set_add(&l->known, j)] = (candidate){0};
    fit_add(&l->fit, j, oc_read_row(l->builder, OC_LINES, j));
}

/* Adds the terms of one row to the products a_j' r. */
static void meet_candidates(growing_line *l, oc_row row, scalar r)
{
    for (int64_t p = 0; row.length <= OC_DENSE_LINE && p < row.length; p++) {
        int32_t count = l->known.count, place = oc_set_add(&l->known, row.column[p]);

        if (place == count) {
            oc_row a = oc_read_row(l->builder, OC_LINES, row.column[p]);
            l->candidate[place] =
                (candidate){.scale = a.length <= OC_DENSE_LINE ? line_scale(a) : 0};
        }
        if (place != OC_ABSENT)
            l->candidate[place].product += times(r, conjugate(values_of(row)[p]));
    }
}

/* Returns the mean of rho. Lines that are no candidates get an infinite one. */
static double rate_candidates(growing_line *l, double squared_residual)
{
    double sum = 0, count = 0;

    fit_residual(&l->fit, l->r);
    for (int32_t i = 0; i < l->fit.rows.count; i++)
        if (l->r[i] != 0)
            meet_candidates(l, oc_read_row(l->builder, OC_CROSSING, l->fit.rows.member[i]),
                            l->r[i]);
    for (candidate *c = l->candidate; c < l->candidate + l->known.count; c++) {
        double gain = magnitude(c->product) * c->scale, left = squared_residual - gain * gain;

        c->product = 0;
        c->rho = gain == 0 ? INFINITY : left > 0 ? sqrt(left) : 0;
        if (gain == 0) continue;
        sum += c->rho;
        count++;
    }
    return count > 0 ? sum / count : 0;
}

/* False if there is no candidate. Equal ones must pass, however their mean is rounded. */
static bool extend(growing_line *l, double squared_residual, int32_t most)
{
    double bar = rate_candidates(l, squared_residual) * (1 + 1e-14);
    int32_t best[NEW_LINES + 1], count = 0;

    for (int32_t c = 0; c < l->known.count; c++) {
        int32_t at = count;

        if (!(l->candidate[c].rho <= bar)) continue;
        for (; at > 0 && l->candidate[best[at - 1]].rho > l->candidate[c].rho; at--)
            best[at] = best[at - 1];
        best[at] = c;
        count += count < NEW_LINES;
    }
    for (int32_t k = 0; k < count && l->fit.count < most; k++)
        try_line(l, l->known.member[best[k]]);
    return count > 0;
}

static void make_adaptive_line(const void *context, oc_row_builder *builder, int64_t k)
{
    const oc_line_job *job = context;
    const oc_inverse_settings *s = &job->settings;
    growing_line l = carve_line(OC_CARVING(builder->workspace), s->kernels, s->most);
    double goal = s->tol * s->tol;

    l.builder = builder;
    oc_set_empty(&l.known);
    fit_start(&l.fit, k);
    try_line(&l, k);
    if (s->pattern) oc_line_pattern_find(job, builder, k, &l.given);
    for (int32_t p = 1; p < l.given.count; p++)
        try_line(&l, l.given.member[p].index);
    for (int64_t step = 0; step < oc_ceil_div(s->most, NEW_LINES) && l.fit.count < s->most;
         step++) {
        double squares = fit_squared_residual(&l.fit);
        if (squares <= goal || builder->stalled || !extend(&l, squares, s->most)) break;
    }
    fit_solve(&l.fit);
    fit_put(&l.fit, fit_squared_residual(&l.fit), builder, k);
    builder->marked = builder->cost > goal;
}
