/* gmres.h: restarted GMRES on a layout, preconditioned from either side or both. */
#ifndef OC_GMRES_H
#define OC_GMRES_H

#include "lib/krylov/cycle.h"

/* Hears the estimated relative residual, as an oc_cycle_listener does. */
typedef oc_cycle_listener oc_gmres_listener;

typedef enum {
    OC_GMRES_CONVERGED,
    OC_GMRES_OUT_OF_ITERATIONS,
    OC_GMRES_STAGNATED,
    OC_GMRES_OVERFLOWED,
    OC_GMRES_CANCELLED
} oc_gmres_end;

typedef struct {
    const oc_layout *layout; /* whose K is the factors before A, A, and the factors after it */
    oc_cycle_shape shape;
    const oc_panel *row_scale; /* by which the system was multiplied, or NULL */
    double tol;
    int64_t max_iterations;
    oc_gmres_listener *listen;
    void *context;

    /* The outcome. */
    oc_gmres_end end;
    int64_t iterations;
    double residual; /* |b - A x| / |b|, recomputed and without the scaling */
} oc_gmres;

/* Replaces the guess *x by the best solution found; NULL stands for zero in both. A missed
 * tolerance is an outcome and not a failure. */
outcore_status oc_gmres_solve(oc_gmres *gmres, oc_panel *b, oc_panel **x);

/* The plans of a solve from zero that takes one whole cycle. */
outcore_status oc_gmres_rehearse(oc_gmres *gmres, oc_panel *b);

#endif
