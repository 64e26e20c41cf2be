/* inner.h: an inner solve, which is what a method does between two recomputed residuals.
 *
 * A method is written for one system, but applies no operator itself. It leaves a request and the
 * function that is to go on from there. The requests of several systems are then met together.
 */
#ifndef OC_INNER_H
#define OC_INNER_H

#include "lib/krylov/krylov.h"

enum { OC_DRY_RUN_ITERATIONS = 10, OC_MOST_MEASURED = 3 };

typedef struct oc_inner oc_inner;

/* A stretch of a method. If it leaves no request, the inner solve is over. */
typedef outcore_status oc_continuation(oc_inner *inner);

/* y = scale K x, where y is the last of the columns, and their inner products with the last
 * `fresh`. */
typedef struct {
    const oc_operator *K;
    const oc_multivector *x;
    double scale;
    oc_column_range column[OC_MOST_MEASURED];
    int64_t columns, fresh;
    const oc_multivector *divisor;
} oc_measured_product;

/* Solve K u = norm r, where |r| = 1, until the norm of that residual is at most `target`. */
struct oc_inner {
    oc_krylov *krylov;
    const oc_system *system;
    oc_multivector *r, *u;         /* the method may spoil or destroy r, and makes u */
    const oc_multivector *divisor; /* of the rows in the norm and its inner product, or NULL */
    double norm, target;
    double to_relative; /* turns that norm into an estimate of the true relative residual */
    bool is_dry_run;

    bool cancelled, met_indefinite;
    bool offers;      /* this is a moment for a checkpoint */
    void *state;      /* the method's own, which starts as zeros */
    oc_cycle cycle;   /* what GMRES has learnt in earlier inner solves */
    double last_norm; /* and the norm with which it began the last */

    oc_request request;
    oc_continuation *then;

    /* Of a request for one product. */
    oc_measured_product product;
    oc_step step;
    oc_pass pass;
    double G[2 * OC_MOST_MEASURED * OC_MOST_MEASURED];
};

struct oc_krylov_method {
    size_t bytes; /* of its state */
    oc_continuation *begin;
    void (*end)(oc_inner *inner); /* frees what the state holds, on failure too; or NULL */
    bool applies_right;           /* itself, so that u is the correction of x */
};

/* ---- For the methods ---- */

/* `then` goes on once the `request` has been met. */
outcore_status oc_inner_await(oc_inner *inner, oc_continuation *then);
/* The same for a product. Afterwards, oc_inner_product() gives column i' times fresh column j. */
outcore_status oc_inner_apply(oc_inner *inner, oc_measured_product product, oc_continuation *then);
double complex oc_inner_product(const oc_inner *inner, int64_t i, int64_t j);

/* The inner solve's oc_cycle_listener. */
outcore_status oc_inner_listen(void *inner, double residual_norm, bool pause);
/* For CG. Anything but a positive number ends the solve, and a negative one shows why. */
bool oc_inner_is_positive(oc_inner *inner, double x);
/* Counts one whole iteration, after which the residual is `fall` times `norm`. */
outcore_status oc_inner_step(oc_inner *inner, double fall, bool *is_over);

/* ---- For their caller ---- */

outcore_status oc_inner_begin(oc_inner *inner);
/* Meets the first request together with all that have its operator, and lets those solves go on. */
outcore_status oc_inner_advance(oc_inner *const *inner, int64_t count, bool *are_over);
/* Does nothing if it has ended already. */
void oc_inner_end(oc_inner *inner);

#endif
