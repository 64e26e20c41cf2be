/* cg.c: preconditioned conjugate gradients (Hestenes and Stiefel).
 *
 *     z = M^-1 r,    rho = r' z,    p = z + (rho / rho_before) p,
 *     q = A p,    alpha = rho / p' q,    u += alpha p,    r -= alpha q.
 *
 * Inner products ride on the sweeps and passes, and u waits for the next pass over p.
 */
#include <math.h>

#include "lib/krylov/round.h"

typedef struct {
    oc_round *round;
    oc_panel *p, *w; /* w holds z and q in turn */
    double rho, alpha;
    double squares; /* of the round's norm of r */
} cg;

/* Anything but a positive number ends the round; a negative one shows why. */
static bool is_positive(oc_round *round, double x)
{
    if (round->is_rehearsal) return true;
    round->met_indefinite = x <= 0;
    return x > 0 && isfinite(x);
}

static outcore_status next_direction(cg *c, bool *is_over)
{
    oc_round *round = c->round;
    oc_panel *z = round->right.count ? c->w : round->r;
    const oc_slab r_z[] = {{round->r, 1}, {z, 1}}, u_p_z[] = {{round->u, 1}, {c->p, 1}, {z, 1}};
    double G[2] = {c->squares}, alpha = c->alpha, before = c->rho;

    if (round->right.count)
        OC_TRY(oc_apply_and_measure(round->right, 1, round->r, r_z, 2, 1, NULL, G));
    else if (round->divisor)
        OC_TRY(oc_pass_run(&(oc_pass){z->layout, r_z, 1, .fresh = 1, .G = G}));
    if ((*is_over = !is_positive(round, c->rho = G[0]))) return OUTCORE_OK;
    c->alpha = 0;
    return oc_pass_run(
        &(oc_pass){z->layout, u_p_z, 3, u_p_z, 2,
                   .C = (const double[]){1, alpha * round->beta, 0, 0, c->rho / before, 1}});
}

static outcore_status descend(cg *c, bool *is_over)
{
    oc_round *round = c->round;
    const oc_slab p_q[] = {{c->p, 1}, {c->w, 1}}, q_r[] = {{c->w, 1}, {round->r, 1}};
    double G[2];

    OC_TRY(oc_apply_and_measure((oc_operator){1, {OC_BY_A}}, 1, c->p, p_q, 2, 1, NULL, G));
    if ((*is_over = !is_positive(round, G[0]))) return OUTCORE_OK;
    c->alpha = c->rho / G[0];
    OC_TRY(oc_pass_run(&(oc_pass){c->p->layout, q_r, 2, q_r + 1, 1, (const double[]){-c->alpha, 1},
                                  1, .G = G, .divisor = round->divisor}));
    return oc_round_step(round, sqrt(c->squares = G[1]), is_over);
}

static outcore_status iterate(cg *c)
{
    const oc_layout *layout = c->round->krylov->layout;

    OC_TRY(oc_panel_create(layout, 1, OC_OTHER, &c->round->u));
    OC_TRY(oc_panel_create(layout, 1, OC_BASIS, &c->p));
    OC_TRY(oc_panel_create(layout, 1, OC_BASIS, &c->w));
    for (bool is_over = false; !is_over;) {
        OC_TRY(next_direction(c, &is_over));
        if (!is_over) OC_TRY(descend(c, &is_over));
    }
    return oc_blend(c->alpha * c->round->beta, c->p, 1, c->round->u);
}

static outcore_status run(oc_round *round)
{
    cg c = {round, .rho = INFINITY, .squares = 1};
    outcore_status status = iterate(&c);

    oc_panel_destroy(&c.p);
    oc_panel_destroy(&c.w);
    return status;
}

const oc_krylov_method oc_cg = {run, true};
