/* operators.h: a layout and a preconditioner as the operators that Krylov methods take. */
#ifndef OC_OPERATORS_H
#define OC_OPERATORS_H

#include "lib/krylov/system.h"
#include "lib/powers/sweep.h"
#include "lib/precond/precond.h"
#include "lib/vector/user_function.h"

/* M^-1, for a kind that is no chain. */
typedef struct {
    oc_operator base;
    const oc_precond *M;
} oc_applied_precond;

/* M^-1 on its own, for any kind. It must not move. */
typedef struct {
    oc_applied_precond applied;
    oc_chain_operator factor[2];
    oc_product product;
} oc_inverse;

typedef struct {
    oc_operator base;
    const oc_user_function *function;
    const oc_transform *transform;
} oc_applied_function;

/* `system` points into the rest, so this must not move. */
typedef struct {
    oc_system system;
    oc_chain_operator K, rounded_K, A, left, right;
    oc_inverse M;
    oc_applied_function function;
    oc_product product;
} oc_operators;

/* If A has a function, that takes the place of M's matrix. */
void oc_operators_init(oc_operators *operators, const oc_precond *M, const oc_user_function *A);

/* Replaces the vector *v by M^-1 v. Collective. */
outcore_status oc_precondition(const oc_precond *M, oc_multivector **v);

#endif
