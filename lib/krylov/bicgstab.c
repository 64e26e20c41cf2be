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
    oc_inner *inner;
    oc_multivector *vector[VECTORS]; /* s takes the place of r */
    double scale;                    /* that keeps K's products in range */
    double rho, alpha;
} bicgstab;

static oc_column_range range(const bicgstab *b, int vector)
{
    return (oc_column_range){b->vector[vector], 1};
}

/* Sets the last of the columns to `scale` K x, and G to their inner products with the last `fresh`.
 */
static outcore_status apply_and_measure(const bicgstab *b, const oc_multivector *x,
                                        const oc_column_range *column, int64_t columns,
                                        int64_t fresh, double *G)
{
    const oc_step step = {.recurrence = {.scale = b->scale}, .result = {column[columns - 1].of, 0}};

    return oc_pass_run_behind(
        &(oc_pass){.input = column,
                   .inputs = columns,
                   .fresh = fresh,
                   .G = G,
                   .divisor = b->inner->divisor},
        (oc_sweep){.K = b->inner->system->K, .start = {x, 0}, .steps = 1, .step = &step});
}

static outcore_status first_half(bicgstab *b, bool *is_over)
{
    const oc_column_range f_v[] = {range(b, F), range(b, V)};
    double G[2];

    OC_TRY(apply_and_measure(b, b->vector[P], f_v, 2, 1, G));
    b->alpha = b->rho / G[0];

    /* A step along r, however poor, gives the next inner solve a start that does not break down. */
    if (!isfinite(b->alpha)) b->alpha = 1 / sqrt(G[1]);
    if ((*is_over = !isfinite(b->alpha) && !b->inner->is_dry_run)) return OUTCORE_OK;
    return oc_axpby(-b->alpha, b->vector[V], 1, b->inner->r);
}

static outcore_status update(const bicgstab *b, double omega, double beta, double *squares)
{
    const oc_inner *inner = b->inner;
    const oc_column_range v_t_u_p_s[] = {
        range(b, V), range(b, T), {inner->u, 1}, range(b, P), {inner->r, 1}};
    double unit = inner->norm * b->scale, G[5];
    const double u_p_r[3][5] = {{0, 0, 1, b->alpha * unit, omega * unit},
                                {-beta * omega, -omega, 0, beta, 1},
                                {0, -omega, 0, 0, 1}};

    OC_TRY(oc_pass_run(&(oc_pass){.input = v_t_u_p_s,
                                  .inputs = 5,
                                  .output = v_t_u_p_s + 2,
                                  .outputs = 3,
                                  .C = (const double *)u_p_r,
                                  .fresh = 1,
                                  .G = G,
                                  .divisor = inner->divisor}));
    *squares = G[4];
    return OUTCORE_OK;
}

static outcore_status second_half(bicgstab *b, bool *is_over)
{
    oc_inner *inner = b->inner;
    const oc_column_range f_s_t[] = {range(b, F), {inner->r, 1}, range(b, T)};
    double G[2][3], omega, beta, rho, squares;
    bool broke_down;

    OC_TRY(apply_and_measure(b, inner->r, f_s_t, 3, 2, (double *)G));
    omega = G[1][2] > 0 ? G[1][1] / G[1][2] : 0;
    rho = G[0][0] - omega * G[1][0];
    beta = rho / b->rho * (b->alpha / omega);
    broke_down = !isnormal(beta) && !inner->is_dry_run;
    b->rho = rho;
    OC_TRY(update(b, omega, broke_down ? 0 : beta, &squares));
    OC_TRY(oc_inner_step(inner, sqrt(squares), is_over));
    *is_over |= broke_down;
    return OUTCORE_OK;
}

static outcore_status iterate(bicgstab *b)
{
    const oc_column_range r = {b->inner->r, 1};

    OC_ASSERT(!r.of->is_complex); /* the coefficients are real */
    OC_TRY(oc_multivector_like(r.of, 1, OC_OTHER, &b->inner->u));
    for (int k = 0; k < VECTORS; k++)
        OC_TRY(oc_multivector_like(r.of, 1, OC_BASIS, &b->vector[k]));
    const oc_column_range f_p[] = {range(b, F), range(b, P)};
    OC_TRY(oc_pass_run(&(oc_pass){
        .input = &r, .inputs = 1, .output = f_p, .outputs = 2, .C = (const double[]){1, 1}}));
    for (bool is_over = false; !is_over;) {
        OC_TRY(first_half(b, &is_over));
        if (!is_over) OC_TRY(second_half(b, &is_over));
    }
    return OUTCORE_OK;
}

static outcore_status run(oc_inner *inner)
{
    bicgstab b = {.inner = inner, .scale = 1 / inner->system->size_of_K, .rho = 1};
    outcore_status status = iterate(&b);

    for (int k = 0; k < VECTORS; k++)
        oc_multivector_destroy(&b.vector[k]);
    return status;
}

const oc_krylov_method oc_bicgstab = {.run = run};
