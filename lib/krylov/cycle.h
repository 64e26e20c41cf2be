/* cycle.h: restart cycles of CA-GMRES(s, t), after Hoemmen, "Communication-Avoiding Krylov Subspace
 * Methods" (2010): t sweeps of s steps, each orthogonalized as a block. Classical GMRES is the case
 * s = 1 with no shifts, where every vector is orthogonalized twice by classical Gram-Schmidt. */
#ifndef OC_CYCLE_H
#define OC_CYCLE_H

#include "lib/krylov/basis.h"
#include "lib/krylov/newton.h"
#include "lib/krylov/projection.h"
#include "lib/krylov/system.h"

typedef struct {
    bool classical;
    /* Keeps each M_r^-1 v, so that M_r need not be exact or even linear (Saad, "A Flexible
     * Inner-Outer Preconditioned GMRES Algorithm", 1993). The correction is then that of x. It
     * needs `classical`, and no M_l. */
    bool flexible;
    int64_t steps, restart;
    int64_t early_restart; /* for as long as cycles so short converge fast, or 0 */
} oc_cycle_shape;

/* Hears the residual norm after each direction, and after the last of each block with `pause` set.
 * It returns OUTCORE_CANCELLED, only at a pause, to end the cycle. */
typedef outcore_status oc_cycle_listener(void *context, double residual_norm, bool pause);

typedef struct {
    double target;      /* for the residual norm */
    int64_t directions; /* the most to add */
    oc_cycle_listener *listen;
    void *context;
    bool is_dry_run; /* then the cycle is a whole one, in which no block loses rank */
} oc_cycle_goal;

typedef struct {
    oc_core *core;
    const oc_system *system;
    oc_cycle_shape shape;
    oc_cycle_goal goal;
    oc_basis basis;
    oc_projection projection;
    oc_newton newton;
    oc_step *step;
    oc_column_range *preconditioned; /* M_r^-1 of each direction, if flexible */
    int64_t steps;                   /* s, as far as the blocks have kept their rank */
    double rate;       /* the logarithm of the residual's recent fall in one iteration */
    double tolerance;  /* for the amplification of rounding errors; below 1 is as classical GMRES */
    double dependence; /* the worst among this cycle's directions */
    double least_gain, most_gain; /* whose ratio bounds the condition number of K from below */
    bool shifts_are_final;

    /* The vector that the next sweep starts from. */
    oc_column start;
    oc_multivector *formed; /* its multivector, unless it is a column of the basis */
    int64_t next_shift;
    oc_small coordinates; /* its own, and room for another's */
    double growth;        /* of the amplification in one step, as a logarithm */

    bool is_slow;   /* a cycle has gained too little for an early restart */
    bool exhausted; /* the cycle ended because no further direction was to be had */
} oc_cycle;

/* Clear it on failure too. */
outcore_status oc_cycle_init(oc_cycle *cycle, const oc_system *system, oc_cycle_shape shape,
                             bool is_complex);
void oc_cycle_clear(oc_cycle *cycle);

/* Begins a cycle for K u = beta r. It takes over r, whose norm is about 1. */
outcore_status oc_cycle_begin(oc_cycle *cycle, oc_multivector **r, double beta,
                              const oc_cycle_goal *goal);
/* While it goes on, it asks for a block, and takes that once the request has been met. */
bool oc_cycle_goes_on(const oc_cycle *cycle);
outcore_status oc_cycle_request(oc_cycle *cycle, oc_request *request);
outcore_status oc_cycle_take_block(oc_cycle *cycle);
/* All of those, for a cycle that shares its sweeps with no other. */
outcore_status oc_cycle_run(oc_cycle *cycle, oc_multivector **r, double beta,
                            const oc_cycle_goal *goal);
/* Adds the cycle's correction to *u, which may be NULL for zero, and drops the basis. Unless `r` is
 * NULL, it receives the new residual over its norm, at no cost of a product. */
outcore_status oc_cycle_finish(oc_cycle *cycle, oc_multivector **u, oc_multivector **r);

/* Lowers the tolerance, for a K so ill conditioned that the residual has not fallen as reckoned. */
void oc_cycle_take_care(oc_cycle *cycle);

#endif
