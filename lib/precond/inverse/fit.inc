/* fit.inc: see fit.h. */
#include "lib/precond/inverse/fit.h"

/* The sine of the angle to the other lines below which a line counts as dependent. Its coefficient
 * would have at most six right digits. */
#define DEPENDENT 1e-10

static double line_scale(oc_row line)
{
    double squares = 0, norm;

    for (int64_t p = 0; p < line.length; p++)
        squares += squared(values_of(line)[p]);
    /* Within this range no term that matters has overflowed or underflowed. */
    if (squares > 1e-250 && squares < 1e250) return 1 / sqrt(squares);
    norm = norm_of(line);
    return isnormal(norm) ? 1 / norm : 0;
}

static int32_t padded(int32_t length)
{
    return (int32_t)oc_round_up(length, OC_LANES);
}

static line_fit fit_carve(oc_carver *carver, const oc_kernels *kernels, int32_t most)
{
    line_fit fit = {kernels, .most = most, .area = oc_max(128 * OC_KIB, 2 * (int64_t)most * most)};

    OC_CARVE(carver, fit.v, fit.area);
    OC_CARVE(carver, fit.c, OC_MOST_TOUCHED);
    OC_CARVE(carver, fit.R, (int64_t)most * (most + 1) / 2);
    OC_CARVE(carver, fit.start, most + 1);
    OC_CARVE(carver, fit.index, most);
    OC_CARVE(carver, fit.scale, most);
    OC_CARVE(carver, fit.x, most);
    fit.rows = oc_set_carve(carver, OC_MOST_TOUCHED);
    return fit;
}

static void fit_start(line_fit *fit, int64_t k)
{
    oc_set_empty(&fit->rows);
    oc_set_add(&fit->rows, k);
    fit->count = 0;
    fit->start[0] = 0;
    for (int l = 0; l < OC_LANES; l++)
        fit->c[l] = l == 0;
}

static scalar *column_of_R(const line_fit *fit, int32_t n)
{
    return fit->R + (int64_t)n * (n + 1) / 2;
}

/* w -= (v' w) v. The kernel sets have that only for real numbers. */
static void reflect(const line_fit *fit, int32_t n, scalar *w)
{
    int32_t zeros = n / OC_LANES * OC_LANES, length = (int32_t)(fit->start[n + 1] - fit->start[n]);
    const scalar *v = fit->v + fit->start[n];
    scalar product = 0;

    if (OC_PARTS == 1) {
        fit->kernels->reflect(length - zeros, (const double *)(v + zeros), (double *)(w + zeros));
        return;
    }
    for (int32_t i = n; i < length; i++)
        product += times(conjugate(v[i]), w[i]);
    for (int32_t i = n; i < length; i++)
        w[i] -= times(product, v[i]);
}

/* Writes the line into w, taking its new rows into I. */
static void spread(line_fit *fit, oc_row line, double scale, scalar *w)
{
    int32_t before = padded(fit->rows.count);

    memset(w, 0, (size_t)padded(fit->rows.count + (int32_t)line.length) * sizeof *w);
    for (int64_t p = 0; p < line.length; p++)
        w[oc_set_add(&fit->rows, line.column[p])] = scale * values_of(line)[p];
    memset(fit->c + before, 0, (size_t)(padded(fit->rows.count) - before) * sizeof *fit->c);
}

static void fit_add(line_fit *fit, int64_t j, oc_row line)
{
    int32_t n = fit->count;
    int64_t longest = fit->rows.count + line.length + OC_LANES;
    scalar *w = fit->v + fit->start[n], diagonal;
    double squares = 0, scale, stretch;

    if (n == fit->most || line.length > OC_DENSE_LINE) return;
    if (longest > OC_MOST_TOUCHED || fit->start[n] + longest > fit->area) return;
    spread(fit, line, scale = line_scale(line), w);
    for (int32_t earlier = 0; earlier < n; earlier++)
        reflect(fit, earlier, w);
#pragma omp simd reduction(+ : squares)
    for (int32_t i = n; i < fit->rows.count; i++)
        squares += squared(w[i]);
    if (squares <= DEPENDENT * DEPENDENT) return;

    /* The reflection takes the rest of w to diagonal e_n. */
    diagonal = -sqrt(squares) * sign_of(w[n]);
    memcpy(column_of_R(fit, n), w, (size_t)n * sizeof *w);
    column_of_R(fit, n)[n] = diagonal;
    memset(w, 0, (size_t)n * sizeof *w);
    stretch = 1 / sqrt(squares - creal(times(conjugate(w[n]), diagonal)));
    w[n] -= diagonal;
#pragma omp simd
    for (int32_t i = n; i < fit->rows.count; i++)
        w[i] *= stretch;

    fit->index[n] = j;
    fit->scale[n] = scale;
    fit->start[n + 1] = fit->start[n] + padded(fit->rows.count);
    fit->count++;
    reflect(fit, n, fit->c);
}

static double fit_squared_residual(const line_fit *fit)
{
    double squares = 0;

    for (int32_t i = fit->count; i < fit->rows.count; i++)
        squares += squared(fit->c[i]);
    return squares;
}

static void fit_residual(const line_fit *fit, scalar *r)
{
    memcpy(r, fit->c, (size_t)padded(fit->rows.count) * sizeof *r);
    memset(r, 0, (size_t)fit->count * sizeof *r);
    for (int32_t n = fit->count - 1; n >= 0; n--)
        reflect(fit, n, r);
}

static void fit_solve(const line_fit *fit)
{
    memcpy(fit->x, fit->c, (size_t)fit->count * sizeof *fit->x);
    for (int32_t n = fit->count - 1; n >= 0; n--) {
        const scalar *column = column_of_R(fit, n);
        scalar x = fit->x[n] /= column[n];
        for (int32_t i = 0; i < n; i++)
            fit->x[i] -= times(x, column[i]);
    }
}

/* The best m_k if a_kk is of any use, and otherwise one that leaves A m of unit length. */
static void put_diagonal(oc_row_builder *builder, int64_t k)
{
    oc_row line = oc_read_row(builder, OC_LINES, k);
    double scale = line_scale(line);
    scalar cosine = (scalar)oc_row_entry(line, k) * scale, x = cosine != 0 ? conjugate(cosine) : 1;

    oc_put_entry(builder, k, scale != 0 ? x * scale : 1);
    builder->cost = scale != 0 ? 1 - 2 * creal(times(x, cosine)) + squared(x) : 1;
}

static void fit_put(const line_fit *fit, double squared_residual, oc_row_builder *builder,
                    int64_t k)
{
    bool is_zero = true, is_bounded = true;

    for (int32_t n = 0; n < fit->count; n++) {
        is_zero &= fit->x[n] == 0;
        is_bounded &= is_finite(fit->x[n] * fit->scale[n]);
    }
    if (is_zero || !is_bounded || oc_read_row(builder, OC_LINES, k).length > OC_DENSE_LINE) {
        put_diagonal(builder, k);
        return;
    }
    for (int32_t n = 0; n < fit->count; n++)
        oc_put_entry(builder, fit->index[n], fit->x[n] * fit->scale[n]);
    builder->cost = squared_residual;
}
