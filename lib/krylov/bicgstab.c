/* bicgstab.c: van der Vorst's BiCGStab on K, with the shadow residual f.
 *
 *     v = K p,    alpha = rho / f' v,    s = r - alpha v,
 *     t = K s,    omega = t' s / t' t,    u += alpha p + omega s,    r = s - omega t,
 *     rho_next = f' r,    p = r + (rho_next / rho) (alpha / omega) (p - omega v).
 *
 * f' r follows from f' s and f' t, so one pass gives u, r and p. A breakdown ends the inner solve,
 * and the next one starts with another f.
 */
#include <math.h>

#include "lib/krylov/inner.h"

enum { F, P, V, T, VECTORS };

typedef struct {
    oc_multivector *vector[VECTORS]; /* s takes the place of r */
    double scale;                    /* that keeps K's products in range */
    double complex rho, alpha;
} bicgstab;

static oc_continuation end_first_half, end_second_half;

static oc_column_range range(const bicgstab *b, int vector)
{
    return (oc_column_range){b->vector[vector], 1};
}

static bool is_finite(double complex z)
{
    return isfinite(creal(z)) && isfinite(cimag(z));
}

/* v = K p, and its inner products with f and itself. */
static outcore_status begin_first_half(oc_inner *inner)
{
    const bicgstab *b = inner->state;

    return oc_inner_apply(inner,
                          (oc_measured_product){.K = inner->system->K,
                                                .x = b->vector[P],
                                                .scale = b->scale,
                                                .column = {range(b, F), range(b, V)},
                                                .columns = 2,
                                                .fresh = 1,
                                                .divisor = inner->divisor},
                          end_first_half);
}

/* Goes on to t = K s, and the inner products of f, s and t. */
static outcore_status end_first_half(oc_inner *inner)
{
    bicgstab *b = inner->state;

    b->alpha = b->rho / oc_inner_product(inner, 0, 0);

    /* A step along r, however poor, gives the next inner solve a start that does not break down. */
    if (!is_finite(b->alpha)) b->alpha = 1 / sqrt(creal(oc_inner_product(inner, 1, 0)));
    if (!is_finite(b->alpha) && !inner->is_dry_run) return OUTCORE_OK;
    OC_TRY(oc_axpby(-b->alpha, b->vector[V], 1, inner->r));
    return oc_inner_apply(inner,
                          (oc_measured_product){.K = inner->system->K,
                                                .x = inner->r,
                                                .scale = b->scale,
                                                .column = {range(b, F), {inner->r, 1}, range(b, T)},
                                                .columns = 3,
                                                .fresh = 2,
                                                .divisor = inner->divisor},
                          end_second_half);
}

static outcore_status update(const oc_inner *inner, double complex omega, double complex beta,
                             double *squares)
{
    const bicgstab *b = inner->state;
    const oc_column_range v_t_u_p_s[] = {
        range(b, V), range(b, T), {inner->u, 1}, range(b, P), {inner->r, 1}};
    double unit = inner->norm * b->scale, G[2 * 5];
    const double complex u_p_r[] = {0,
                                    0,
                                    1,
                                    b->alpha * unit,
                                    omega * unit, /* u */
                                    -beta * omega,
                                    -omega,
                                    0,
                                    beta,
                                    1, /* p */
                                    0,
                                    -omega,
                                    0,
                                    0,
                                    1};

    OC_TRY(oc_combine((oc_pass){.input = v_t_u_p_s,
                                .inputs = 5,
                                .output = v_t_u_p_s + 2,
                                .outputs = 3,
                                .fresh = 1,
                                .G = G,
                                .divisor = inner->divisor},
                      u_p_r));
    *squares = creal(oc_get_number(G, 4, inner->r->is_complex));
    return OUTCORE_OK;
}

static outcore_status end_second_half(oc_inner *inner)
{
    bicgstab *b = inner->state;
    double t_t = creal(oc_inner_product(inner, 2, 1)), squares;
    double complex omega = t_t > 0 ? conj(oc_inner_product(inner, 1, 1)) / t_t : 0;
    double complex rho = oc_inner_product(inner, 0, 0) - omega * oc_inner_product(inner, 0, 1);
    double complex beta = rho / b->rho * (b->alpha / omega);
    bool broke_down = !isnormal(cabs(beta)) && !inner->is_dry_run, is_over;

    b->rho = rho;
    OC_TRY(update(inner, omega, broke_down ? 0 : beta, &squares));
    OC_TRY(oc_inner_step(inner, sqrt(squares), &is_over));
    return is_over || broke_down ? OUTCORE_OK : begin_first_half(inner);
}

static outcore_status begin(oc_inner *inner)
{
    bicgstab *b = inner->state;
    const oc_column_range r = {inner->r, 1};

    b->scale = 1 / inner->system->size_of_K;
    b->rho = 1;
    OC_TRY(oc_multivector_like(r.of, 1, OC_OTHER, &inner->u));
    for (int k = 0; k < VECTORS; k++)
        OC_TRY(oc_multivector_like(r.of, 1, OC_BASIS, &b->vector[k]));
    const oc_column_range f_p[] = {range(b, F), range(b, P)};
    OC_TRY(oc_combine((oc_pass){.input = &r, .inputs = 1, .output = f_p, .outputs = 2},
                      (const double complex[]){1, 1}));
    return begin_first_half(inner);
}

static void end(oc_inner *inner)
{
    bicgstab *b = inner->state;

    for (int k = 0; k < VECTORS; k++)
        oc_multivector_destroy(&b->vector[k]);
}

const oc_krylov_method oc_bicgstab = {.bytes = sizeof(bicgstab), .begin = begin, .end = end};
