/* round.h: what a method does between two recomputed residuals. */
#ifndef OC_ROUND_H
#define OC_ROUND_H

#include "lib/krylov/krylov.h"

enum { OC_REHEARSED_ITERATIONS = 10 };

/* Solve K u = beta r, where |r| = 1, until the norm of that residual is at most `target`. */
typedef struct {
    oc_krylov *krylov;
    oc_operator right;       /* the factors of K that come before A */
    oc_panel *r, *u;         /* the method may spoil or destroy r, and makes u */
    oc_panel *x;             /* that u is to correct; NULL for zero */
    const oc_panel *divisor; /* of the rows in the norm and its inner product, or NULL */
    double beta, target;
    double to_relative; /* turns that norm into an estimate of the true relative residual */
    bool is_rehearsal;

    bool cancelled, met_indefinite;
    oc_cycle cycle; /* what GMRES has learnt in earlier rounds */
} oc_round;

struct oc_krylov_method {
    outcore_status (*run)(oc_round *round);
    bool applies_right; /* itself, so that u is the correction of x */
};

/* The round's oc_cycle_listener. */
outcore_status oc_round_listen(void *round, double residual_norm, bool pause);
/* For a moment at which u is a sensible correction. */
outcore_status oc_round_offer(const oc_round *round);
/* Counts one whole iteration, after which the residual is `fall` times beta. */
outcore_status oc_round_step(oc_round *round, double fall, bool *is_over);

#endif
