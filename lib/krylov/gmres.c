/* gmres.c: a round of restart cycles. Between them the residual comes from the basis, which saves a
 * pass over the matrix. */
#include <math.h>

#include "lib/krylov/round.h"

/* That residual drifts, so a round ends with the cycle in which it falls this far. */
#define FALL_OF_A_ROUND 1e-5

static outcore_status run_cycles(oc_round *round)
{
    oc_krylov *krylov = round->krylov;
    oc_cycle *cycle = &round->cycle;
    oc_cycle_goal goal = {round->target, .listen = oc_round_listen, .context = round};
    double beta = round->beta, deep_enough = fmax(goal.target, beta * FALL_OF_A_ROUND);

    for (bool more = true; more;) {
        double before = beta;
        outcore_status status;

        goal.directions = krylov->max_iterations - krylov->iterations;
        status = oc_cycle_run(cycle, &round->r, beta, &goal);
        round->cancelled = status == OUTCORE_CANCELLED;
        if (status && !round->cancelled) return status;
        beta = oc_projection_residual_norm(&cycle->projection);
        more = !round->cancelled && !cycle->exhausted &&
               krylov->iterations < krylov->max_iterations && beta > deep_enough &&
               beta < before * (1 - 1e-10);
        OC_TRY(oc_cycle_finish(cycle, &round->u, more ? &round->r : NULL));
        if (!round->cancelled && beta > goal.target) OC_TRY(oc_round_offer(round));
    }
    return OUTCORE_OK;
}

static outcore_status run(oc_round *round)
{
    oc_krylov *krylov = round->krylov;
    oc_cycle *cycle = &round->cycle;

    if (!cycle->layout)
        OC_TRY(oc_cycle_init(cycle, krylov->layout, krylov->shape));
    else if (round->beta > 4 * oc_projection_residual_norm(&cycle->projection))
        oc_cycle_take_care(cycle);
    cycle->basis.divisor = round->divisor;
    if (!round->is_rehearsal) return run_cycles(round);
    krylov->iterations = krylov->shape.restart;
    OC_TRY(oc_cycle_rehearse(cycle, &round->r));
    return oc_cycle_finish(cycle, &round->u, NULL);
}

const oc_krylov_method oc_gmres = {run, false};
