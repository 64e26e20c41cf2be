/* operator.h: a linear operator on vectors, which is all that a Krylov method knows of a matrix or
 * a preconditioner.
 *
 * A sweep takes several steps of the recurrence
 *
 *     v_j = scale_j (K v_(j-1) - shift_j v_(j-1) + coupling_j v_(j-2)).
 *
 * An operator that is a chain of sparse factors takes them all in one pass over its matrices
 * (lib/powers). Any other need only say how it is applied. Several sweeps with one operator run
 * together, and share that pass.
 */
#ifndef OC_OPERATOR_H
#define OC_OPERATOR_H

#include "lib/vector/multivector.h"

typedef struct oc_operator oc_operator;

enum { OC_MOST_SWEEPS = 32 };

/* Appends tasks for a local tile whose result is complete, while that is still at hand. */
typedef void oc_follower(void *context, oc_plan *plan, int64_t local);

typedef struct {
    oc_recurrence recurrence; /* the first step's coupling is zero */
    oc_column result;         /* a multivector's columns are filled in order, from its first */
    /* Unless this is NULL, K is A M^-1, and the followers of this step find M^-1 v_(j-1) here. */
    oc_multivector *preconditioned;
    /* Or NULL. It may also read the results of this step in the sweeps that are listed before. */
    oc_follower *follow;
    void *context;
} oc_step;

typedef struct {
    const oc_operator *K;
    oc_column start;
    int64_t steps;
    oc_step *step;
} oc_sweep;

/* The first member of a larger struct, which has one of the two calls. Both are collective. */
struct oc_operator {
    const oc_map *map; /* of its results */
    /* y = K x, for a y of one column that is apart from x. */
    outcore_status (*apply)(const oc_operator *K, oc_column x, oc_multivector *y);
    outcore_status (*sweep)(const oc_sweep *sweep, int64_t count);
};

/* Up to OC_MOST_SWEEPS, with one operator and in one field. Each gives what it would give alone. */
outcore_status oc_sweep_run(const oc_sweep *sweep, int64_t count);
int64_t oc_most_steps(const oc_sweep *sweep, int64_t count);

/* An operator whose `sweep` can take only one plain step, into a vector, hands on all others. */
bool oc_are_products(const oc_sweep *sweep, int64_t count);
outcore_status oc_sweep_by_steps(const oc_sweep *sweep, int64_t count);

/* One tile's vectors in a step, as the kernel `recur` takes them. Each has `parts` real columns. */
typedef struct {
    void *image, *last, *before, *next, *kept;
    bool is_single;
} oc_step_vectors;

void oc_recur(const oc_kernels *kernels, const oc_recurrence *recurrence, int32_t rows, int parts,
              oc_step_vectors v);

/* y[k] = K x[k], in new vectors that the caller destroys on failure too. */
outcore_status oc_apply(const oc_operator *K, const oc_column *x, oc_multivector **y,
                        int64_t count);
/* Replaces each vector x[k] by K x[k]. NULL stands for the identity. */
outcore_status oc_apply_in_place(const oc_operator *K, oc_multivector **x, int64_t count);

/* Two operators, one after the other. */
typedef struct {
    oc_operator base;
    const oc_operator *first, *second;
} oc_product;

oc_product oc_product_of(const oc_operator *first, const oc_operator *second);

#endif
