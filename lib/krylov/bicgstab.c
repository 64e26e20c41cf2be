/* bicgstab.c: van der Vorst's BiCGStab on K, with the shadow residual f.
 *
 *     v = K p,    alpha = rho / f' v,    s = r - alpha v,
 *     t = K s,    omega = t' s / t' t,    u += alpha p + omega s,    r = s - omega t,
 *     rho_next = f' r,    p = r + (rho_next / rho) (alpha / omega) (p - omega v).
 *
 * f' r follows from f' s and f' t, so one pass gives u, r and p. A breakdown ends the round, and
 * the next one starts with another f.
 */
#include <math.h>

#include "lib/krylov/round.h"

enum { F, P, V, T, VECTORS };

typedef struct {
    oc_round *round;
    oc_panel *vector[VECTORS]; /* s takes the place of r */
    double scale;              /* that keeps K's products in range */
    double rho, alpha;
} bicgstab;

static oc_slab slab(const bicgstab *b, int vector)
{
    return (oc_slab){b->vector[vector], 1};
}

static outcore_status first_half(bicgstab *b, bool *is_over)
{
    const oc_layout *layout = b->round->krylov->layout;
    const oc_slab f_v[] = {slab(b, F), slab(b, V)}, r_v[] = {{b->round->r, 1}, slab(b, V)};
    double G[2];

    OC_TRY(
        oc_apply_and_measure(layout->K, b->scale, b->vector[P], f_v, 2, 1, b->round->divisor, G));
    b->alpha = b->rho / G[0];

    /* A step along r, however poor, gives the next round a start that does not break down. */
    if (!isfinite(b->alpha)) b->alpha = 1 / sqrt(G[1]);
    if ((*is_over = !isfinite(b->alpha) && !b->round->is_rehearsal)) return OUTCORE_OK;
    return oc_pass_run(&(oc_pass){layout, r_v, 2, r_v, 1, .C = (const double[]){1, -b->alpha}});
}

static outcore_status update(const bicgstab *b, double omega, double beta, double *squares)
{
    const oc_round *round = b->round;
    const oc_slab all[] = {slab(b, V), slab(b, T), {round->u, 1}, slab(b, P), {round->r, 1}};
    double unit = round->beta * b->scale, G[5];
    const double C[3][5] = {{0, 0, 1, b->alpha * unit, omega * unit},
                            {-beta * omega, -omega, 0, beta, 1},
                            {0, -omega, 0, 0, 1}};

    OC_TRY(oc_pass_run(&(oc_pass){round->krylov->layout, all, 5, all + 2, 3, (const double *)C, 1,
                                  .G = G, .divisor = round->divisor}));
    *squares = G[4];
    return OUTCORE_OK;
}

static outcore_status second_half(bicgstab *b, bool *is_over)
{
    oc_round *round = b->round;
    const oc_slab f_s_t[] = {slab(b, F), {round->r, 1}, slab(b, T)};
    double G[2][3], omega, beta, rho, squares;
    bool broke_down;

    OC_TRY(oc_apply_and_measure(round->krylov->layout->K, b->scale, round->r, f_s_t, 3, 2,
                                round->divisor, (double *)G));
    omega = G[1][2] > 0 ? G[1][1] / G[1][2] : 0;
    rho = G[0][0] - omega * G[1][0];
    beta = rho / b->rho * (b->alpha / omega);
    broke_down = !isnormal(beta) && !round->is_rehearsal;
    b->rho = rho;
    OC_TRY(update(b, omega, broke_down ? 0 : beta, &squares));
    OC_TRY(oc_round_step(round, sqrt(squares), is_over));
    *is_over |= broke_down;
    return OUTCORE_OK;
}

static outcore_status iterate(bicgstab *b)
{
    const oc_layout *layout = b->round->krylov->layout;

    OC_TRY(oc_panel_create(layout, 1, OC_OTHER, &b->round->u));
    for (int k = 0; k < VECTORS; k++)
        OC_TRY(oc_panel_create(layout, 1, OC_BASIS, &b->vector[k]));
    OC_TRY(oc_pass_run(&(oc_pass){layout, &(oc_slab){b->round->r, 1}, 1,
                                  (const oc_slab[]){slab(b, F), slab(b, P)}, 2,
                                  .C = (const double[]){1, 1}}));
    for (bool is_over = false; !is_over;) {
        OC_TRY(first_half(b, &is_over));
        if (!is_over) OC_TRY(second_half(b, &is_over));
    }
    return OUTCORE_OK;
}

static outcore_status run(oc_round *round)
{
    bicgstab b = {round, .scale = 1 / round->krylov->shape.size_of_K, .rho = 1};
    outcore_status status = iterate(&b);

    for (int k = 0; k < VECTORS; k++)
        oc_panel_destroy(&b.vector[k]);
    return status;
}

const oc_krylov_method oc_bicgstab = {run, false};
