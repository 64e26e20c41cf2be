/* inner.h: an inner solve, which is what a method does between two recomputed residuals. */
#ifndef OC_INNER_H
#define OC_INNER_H

#include "lib/krylov/krylov.h"

enum { OC_DRY_RUN_ITERATIONS = 10 };

/* Solve K u = norm r, where |r| = 1, until the norm of that residual is at most `target`. */
typedef struct {
    oc_krylov *krylov;
    const oc_system *system;
    oc_multivector *r, *u;         /* the method may spoil or destroy r, and makes u */
    oc_multivector *x;             /* that u is to correct; NULL for zero */
    const oc_multivector *divisor; /* of the rows in the norm and its inner product, or NULL */
    double norm, target;
    double to_relative; /* turns that norm into an estimate of the true relative residual */
    bool is_dry_run;

    bool cancelled, met_indefinite;
    oc_cycle cycle; /* what GMRES has learnt in earlier inner solves */
} oc_inner;

struct oc_krylov_method {
    outcore_status (*run)(oc_inner *inner);
    bool applies_right; /* itself, so that u is the correction of x */
};

/* The inner solve's oc_cycle_listener. */
outcore_status oc_inner_listen(void *inner, double residual_norm, bool pause);
/* For a moment at which u is a sensible correction. */
outcore_status oc_inner_offer(const oc_inner *inner);
/* Counts one whole iteration, after which the residual is `fall` times `norm`. */
outcore_status oc_inner_step(oc_inner *inner, double fall, bool *is_over);

#endif
