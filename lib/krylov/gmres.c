/* gmres.c: the inner solve is some restart cycles. Between them the residual comes from the basis,
 * which saves a pass over the matrix. */
#include <math.h>

#include "lib/krylov/inner.h"

/* That residual drifts, so an inner solve ends with the cycle in which it falls this far. */
#define DEEPEST_FALL 1e-5
/* A cycle that gains no more than the basis is accurate to would only be repeated. */
#define LEAST_PROGRESS 1e-10
/* A recomputed residual so many times the estimate shows that rounding has had too much room. */
#define DRIFT 4

/* In single precision the same two falls: a cycle may reach the first, and a residual is
 * recomputed after the second. If that then shows less than the third, double precision takes over.
 */
#define SINGLE_REACH 1e-5
#define SINGLE_FALL 1e-3
#define USEFUL_SINGLE_FALL 3e-2

typedef struct {
    double target;
    double beta, deep_enough; /* the norm of the residual when the cycle began, and one to reach */
} gmres;

static oc_continuation take_block;
static outcore_status go_on(oc_inner *inner);

static outcore_status begin_cycle(oc_inner *inner, double beta)
{
    const oc_krylov *krylov = inner->krylov;
    const oc_cycle_goal goal = {.target = ((gmres *)inner->state)->target,
                                .directions = inner->is_dry_run
                                                  ? krylov->shape.restart
                                                  : krylov->max_iterations - krylov->iterations,
                                .listen = oc_inner_listen,
                                .context = inner,
                                .is_dry_run = inner->is_dry_run};

    ((gmres *)inner->state)->beta = beta;
    OC_TRY(oc_cycle_begin(&inner->cycle, &inner->r, beta, &goal));
    return go_on(inner);
}

static outcore_status end_cycle(oc_inner *inner)
{
    const gmres *g = inner->state;
    oc_krylov *krylov = inner->krylov;
    double beta = oc_projection_residual_norm(&inner->cycle.projection);
    bool more = !inner->is_dry_run && !inner->cancelled && !inner->cycle.exhausted &&
                krylov->iterations < krylov->max_iterations && beta > g->deep_enough &&
                beta < g->beta * (1 - LEAST_PROGRESS);

    if (inner->is_dry_run) krylov->iterations = krylov->shape.restart;
    OC_TRY(oc_cycle_finish(&inner->cycle, &inner->u, more ? &inner->r : NULL));
    inner->offers = !inner->is_dry_run && !inner->cancelled && beta > inner->target;
    return more ? begin_cycle(inner, beta) : OUTCORE_OK;
}

static outcore_status go_on(oc_inner *inner)
{
    if (inner->cancelled || !oc_cycle_goes_on(&inner->cycle)) return end_cycle(inner);
    OC_TRY(oc_cycle_request(&inner->cycle, &inner->request));
    return oc_inner_await(inner, take_block);
}

static outcore_status take_block(oc_inner *inner)
{
    outcore_status status = oc_cycle_take_block(&inner->cycle);

    inner->cancelled = status == OUTCORE_CANCELLED;
    return status && !inner->cancelled ? status : go_on(inner);
}

/* Judges the last inner solve by the residual that has been recomputed since. */
static void review(oc_inner *inner)
{
    oc_cycle *cycle = &inner->cycle;
    const bool has_drifted = inner->norm > DRIFT * oc_projection_residual_norm(&cycle->projection);

    if (!cycle->basis.is_single && has_drifted) oc_cycle_take_care(cycle);
    if (inner->norm > USEFUL_SINGLE_FALL * inner->last_norm) cycle->basis.is_single = false;
}

static outcore_status begin(oc_inner *inner)
{
    oc_cycle *cycle = &inner->cycle;
    gmres *g = inner->state;

    if (cycle->core) {
        review(inner);
    } else {
        OC_TRY(oc_cycle_init(cycle, inner->system, inner->krylov->shape, inner->r->is_complex));
        cycle->basis.is_single = inner->system->rounded_K && !inner->divisor;
    }
    cycle->basis.divisor = inner->divisor;
    inner->last_norm = inner->norm;
    g->target = fmax(inner->target, cycle->basis.is_single ? inner->norm * SINGLE_REACH : 0);
    g->deep_enough =
        fmax(inner->target, inner->norm * (cycle->basis.is_single ? SINGLE_FALL : DEEPEST_FALL));
    return begin_cycle(inner, inner->norm);
}

const oc_krylov_method oc_gmres = {.bytes = sizeof(gmres), .begin = begin};
