/* gmres.c: with K = M_l^-1 A M_r^-1, each round solves K u = M_l^-1 (b - A x) by some cycles, adds
 * M_r^-1 u to x, and recomputes the residual. Between the cycles of a round the residual comes from
 * the basis, which saves a pass over the matrix. Only a recomputed residual can declare success.
 */
#include "lib/krylov/gmres.h"

#include <math.h>

/* The residual from the basis drifts, so a round ends with the cycle in which it falls this far. */
#define FALL_OF_A_ROUND 1e-5

enum { MOST_FUTILE_ROUNDS = 4 };

typedef struct {
    oc_gmres *gmres;
    oc_operator left, right;
    oc_cycle cycle;
    oc_panel *b, *x, *r, *u;
    oc_panel **best; /* may be the same as x */
    double norm_b;
    double residual;    /* of x, relative */
    double to_relative; /* turns the norm that the cycles minimize into an estimate of that */
    int futile_rounds;
    bool cancelled;
} solve;

static void split_operator(solve *s, oc_operator K)
{
    oc_operator *side = &s->right;

    for (int k = 0; k < K.count; k++)
        if (K.factor[k] == OC_BY_A)
            side = &s->left;
        else
            side->factor[side->count++] = K.factor[k];
}

/* r = b - A x */
static outcore_status recompute_residual(solve *s)
{
    oc_gmres *g = s->gmres;
    double norm;

    oc_panel_destroy(&s->r);
    if (s->x)
        OC_TRY(oc_apply_to((oc_operator){1, {OC_BY_A}}, s->x, &s->r));
    else
        OC_TRY(oc_panel_create(g->layout, 1, OC_BASIS, &s->r));
    OC_TRY(oc_blend(1, s->b, -1, s->r));
    OC_TRY(oc_norm(s->r, g->row_scale, &norm));
    s->residual = norm / s->norm_b;
    return OUTCORE_OK;
}

static void keep_if_best(solve *s)
{
    oc_gmres *g = s->gmres;

    s->futile_rounds = s->residual < 0.999 * g->residual ? 0 : s->futile_rounds + 1;
    if (!(s->residual < g->residual)) return;
    if (*s->best != s->x) oc_panel_destroy(s->best);
    *s->best = s->x;
    g->residual = s->residual;
}

static outcore_status listen(void *context, double residual_norm, bool pause)
{
    solve *s = context;

    s->gmres->iterations += !pause;
    return s->gmres->listen(s->gmres->context, residual_norm * s->to_relative, pause);
}

/* Where the two norms differ, the estimate is rough, and a round aims a little lower. */
static double aim(const solve *s)
{
    bool is_rough = s->left.count > 0 || s->gmres->row_scale;

    return s->gmres->tol * (is_rough ? 0.5 : 1) * (s->futile_rounds ? 0.25 : 1) / s->to_relative;
}

static outcore_status run_cycles(solve *s, double beta)
{
    oc_gmres *g = s->gmres;
    oc_cycle_goal goal = {aim(s), .listen = listen, .context = s};
    double deep_enough = fmax(goal.target, beta * FALL_OF_A_ROUND);

    for (bool more = true; more;) {
        double before = beta;
        outcore_status status;

        goal.directions = g->max_iterations - g->iterations;
        status = oc_cycle_run(&s->cycle, &s->r, beta, &goal);
        s->cancelled = status == OUTCORE_CANCELLED;
        if (status && !s->cancelled) return status;
        beta = oc_projection_residual_norm(&s->cycle.projection);
        more = !s->cancelled && !s->cycle.exhausted && g->iterations < g->max_iterations &&
               beta > deep_enough && beta < before * (1 - 1e-10);
        OC_TRY(oc_cycle_finish(&s->cycle, &s->u, more ? &s->r : NULL));
    }
    return OUTCORE_OK;
}

/* x += M_r^-1 u, in a new panel, since x may be the best so far. */
static outcore_status correct(solve *s)
{
    OC_TRY(oc_apply(s->right, &s->u));
    if (s->x) OC_TRY(oc_blend(1, s->x, 1, s->u));
    if (s->x != *s->best) oc_panel_destroy(&s->x);
    s->x = s->u;
    s->u = NULL;
    return OUTCORE_OK;
}

/* Leaves M_l^-1 r over its norm beta in r, if beta can be divided by. */
static outcore_status precondition_residual(solve *s, double *beta)
{
    OC_TRY(oc_apply(s->left, &s->r));
    OC_TRY(oc_norm(s->r, NULL, beta));
    return oc_blend(0, NULL, 1 / *beta, s->r);
}

static bool has_ended(const solve *s, oc_gmres_end *end)
{
    const oc_gmres *g = s->gmres;

    if (g->residual <= g->tol)
        *end = OC_GMRES_CONVERGED;
    else if (!isfinite(s->residual))
        *end = OC_GMRES_OVERFLOWED;
    else if (s->cancelled)
        *end = OC_GMRES_CANCELLED;
    else if (g->iterations >= g->max_iterations)
        *end = OC_GMRES_OUT_OF_ITERATIONS;
    else if (s->futile_rounds >= MOST_FUTILE_ROUNDS)
        *end = OC_GMRES_STAGNATED;
    else
        return false;
    return true;
}

static outcore_status run_rounds(solve *s)
{
    oc_gmres *g = s->gmres;

    for (bool first = true;; first = false) {
        double beta;

        OC_TRY(recompute_residual(s));
        keep_if_best(s);
        if (first) OC_TRY(g->listen(g->context, s->residual, false));
        if (has_ended(s, &g->end)) return OUTCORE_OK;
        OC_TRY(precondition_residual(s, &beta));
        if (!isnormal(beta)) {
            g->end = OC_GMRES_OVERFLOWED;
            return OUTCORE_OK;
        }
        if (!first && beta > 4 * oc_projection_residual_norm(&s->cycle.projection))
            oc_cycle_take_care(&s->cycle);
        s->to_relative = s->residual / beta;
        OC_TRY(run_cycles(s, beta));
        OC_TRY(correct(s));
    }
}

static outcore_status begin(solve *s, oc_gmres *g, oc_panel *b, oc_panel **x)
{
    *s = (solve){.gmres = g, .b = b, .x = *x, .best = x};
    split_operator(s, g->layout->K);
    g->iterations = 0;
    g->residual = INFINITY;
    OC_TRY(oc_cycle_init(&s->cycle, g->layout, g->shape));
    return oc_norm(b, g->row_scale, &s->norm_b);
}

static void end(solve *s)
{
    oc_cycle_clear(&s->cycle);
    oc_panel_destroy(&s->r);
    oc_panel_destroy(&s->u);
    if (s->x != *s->best) oc_panel_destroy(&s->x);
}

outcore_status oc_gmres_solve(oc_gmres *g, oc_panel *b, oc_panel **x)
{
    solve s;
    outcore_status status = begin(&s, g, b, x);

    if (!status && s.norm_b == 0) {
        oc_panel_destroy(x);
        s.x = NULL;
        g->end = OC_GMRES_CONVERGED;
        status = g->listen(g->context, g->residual = 0, false);
    } else if (!status) {
        status = run_rounds(&s);
    }
    end(&s);
    return status;
}

outcore_status oc_gmres_rehearse(oc_gmres *g, oc_panel *b)
{
    oc_panel *zero = NULL;
    double beta;
    solve s;
    outcore_status status = begin(&s, g, b, &zero);

    if (!status) status = recompute_residual(&s);
    if (!status) status = precondition_residual(&s, &beta);
    if (!status) status = oc_cycle_rehearse(&s.cycle, &s.r);
    if (!status) status = oc_cycle_finish(&s.cycle, &s.u, NULL);
    if (!status) status = correct(&s);
    if (!status) status = recompute_residual(&s);
    g->iterations = g->shape.restart;
    end(&s);
    return status;
}
