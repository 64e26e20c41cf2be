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

static outcore_status run_cycles(oc_inner *inner)
{
    oc_krylov *krylov = inner->krylov;
    oc_cycle *cycle = &inner->cycle;
    oc_cycle_goal goal = {.target = inner->target, .listen = oc_inner_listen, .context = inner};
    double beta = inner->norm, deep_enough = fmax(goal.target, beta * DEEPEST_FALL);

    for (bool more = true; more;) {
        double before = beta;
        outcore_status status;

        goal.directions = krylov->max_iterations - krylov->iterations;
        status = oc_cycle_run(cycle, &inner->r, beta, &goal);
        inner->cancelled = status == OUTCORE_CANCELLED;
        if (status && !inner->cancelled) return status;
        beta = oc_projection_residual_norm(&cycle->projection);
        more = !inner->cancelled && !cycle->exhausted &&
               krylov->iterations < krylov->max_iterations && beta > deep_enough &&
               beta < before * (1 - LEAST_PROGRESS);
        OC_TRY(oc_cycle_finish(cycle, &inner->u, more ? &inner->r : NULL));
        if (!inner->cancelled && beta > goal.target) OC_TRY(oc_inner_offer(inner));
    }
    return OUTCORE_OK;
}

static outcore_status run(oc_inner *inner)
{
    oc_krylov *krylov = inner->krylov;
    oc_cycle *cycle = &inner->cycle;

    if (!cycle->core)
        OC_TRY(oc_cycle_init(cycle, inner->system, krylov->shape));
    else if (inner->norm > DRIFT * oc_projection_residual_norm(&cycle->projection))
        oc_cycle_take_care(cycle);
    cycle->basis.divisor = inner->divisor;
    if (!inner->is_dry_run) return run_cycles(inner);
    krylov->iterations = krylov->shape.restart;
    OC_TRY(oc_cycle_dry_run(cycle, &inner->r));
    return oc_cycle_finish(cycle, &inner->u, NULL);
}

const oc_krylov_method oc_gmres = {.run = run};
