/* krylov.h: the iterative methods for any operator, preconditioned from either side or both. */
#ifndef OC_KRYLOV_H
#define OC_KRYLOV_H

#include "lib/krylov/cycle.h"

typedef struct oc_krylov_method oc_krylov_method;

/* GMRES is classical or communication-avoiding, as the shape says. Both CGs want K = A M^-1. */
extern const oc_krylov_method oc_gmres, oc_cg, oc_ca_cg, oc_bicgstab;

enum { OC_MOST_SYSTEMS = OC_MOST_SWEEPS / 2 };

/* Hears the estimated relative residual, as an oc_cycle_listener does. */
typedef oc_cycle_listener oc_krylov_listener;

typedef enum {
    OC_CONVERGED,
    OC_OUT_OF_ITERATIONS,
    OC_STAGNATED,
    OC_OVERFLOWED,
    OC_INDEFINITE,
    OC_CANCELLED
} oc_krylov_end;

/* The solve of one system A x = b. */
typedef struct {
    const oc_system *system;
    const oc_krylov_method *method;
    oc_cycle_shape shape;            /* for GMRES, and the steps for CA-CG */
    const oc_multivector *row_scale; /* by which the system was multiplied, or NULL */
    const oc_multivector *row_size; /* of the user's rows, times that; NULL if all are much alike */
    double tol, atol;
    int64_t max_iterations;
    oc_krylov_listener *listen;

    /* Unless these are NULL, the first is asked at each restart, or every so many steps, whether
     * a checkpoint is due. The second is then shown each system's present x, and the third is
     * called once. That changes no iterate. */
    outcore_status (*is_due)(void *context, bool *answer);
    outcore_status (*keep)(void *context, const oc_multivector *x);
    outcore_status (*save)(void *context);
    int64_t steps_between_offers;
    void *context;

    /* The guess x is replaced by the best solution found; NULL stands for zero in both. */
    oc_multivector *b, *x;

    /* The outcome. */
    oc_krylov_end end;
    int64_t iterations;
    double residual;        /* |b - A x| / |b|, recomputed and without the scaling */
    double scaled_residual; /* as in lib/vector/residuals.h; zero without `row_size` */
    double tolerance;       /* relative, from `tol` and `atol` */
    bool is_weighted; /* heavy rows hid the others, so the method and its listener took a norm that
                         shows all */
} oc_krylov;

/* Solves up to OC_MOST_SYSTEMS that have their operators, method and field in common. They share
 * each pass over the matrices, and each gets the x that it would get alone. A missed tolerance is
 * an outcome and not a failure. */
outcore_status oc_krylov_solve(oc_krylov *krylov, int64_t count);

/* The plans of a solve from zero that takes one cycle of GMRES, or a few iterations of another. */
outcore_status oc_krylov_dry_run(oc_krylov *krylov, int64_t count);

#endif
