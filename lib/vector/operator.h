/* operator.h: a linear operator on vectors, which is all that a Krylov method knows of a matrix or
 * a preconditioner.
 *
 * A sweep takes several steps of the recurrence
 *
 *     v_j = scale_j (K v_(j-1) - shift_j v_(j-1) + coupling_j v_(j-2)).
 *
 * An operator that is a chain of sparse factors takes them all in one pass over its matrices
 * (lib/powers). Any other need only say how it is applied.
 */
#ifndef OC_OPERATOR_H
#define OC_OPERATOR_H

#include "lib/vector/multivector.h"

typedef struct oc_operator oc_operator;

typedef struct {
    oc_recurrence recurrence; /* the first step's coupling is zero */
    oc_column result;         /* a multivector's columns are filled in order, from its first */
} oc_step;

/* Appends tasks for a local tile, whose results are complete, while those are still at hand. */
typedef void oc_follower(void *context, oc_plan *plan, int64_t local);

typedef struct {
    const oc_operator *K;
    oc_column start;
    int64_t steps;
    const oc_step *step;
    oc_follower *follow; /* or NULL */
    void *context;
} oc_sweep;

/* The first member of a larger struct, which has one of the two calls. Both are collective. */
struct oc_operator {
    const oc_map *map; /* of its results */
    /* y = K x, for a y of one column that is apart from x. */
    outcore_status (*apply)(const oc_operator *K, oc_column x, oc_multivector *y);
    outcore_status (*sweep)(const oc_sweep *sweep);
};

outcore_status oc_sweep_run(const oc_sweep *sweep);

/* An operator whose `sweep` can take only one plain step, into a vector, hands on all others. */
bool oc_is_one_product(const oc_sweep *sweep);
outcore_status oc_sweep_by_steps(const oc_sweep *sweep);

/* *y = K x, in a new vector. */
outcore_status oc_apply(const oc_operator *K, oc_column x, oc_multivector **y);
/* Replaces the vector *x by K x. NULL stands for the identity. */
outcore_status oc_apply_in_place(const oc_operator *K, oc_multivector **x);

/* Two operators, one after the other. */
typedef struct {
    oc_operator base;
    const oc_operator *first, *second;
} oc_product;

oc_product oc_product_of(const oc_operator *first, const oc_operator *second);

#endif
