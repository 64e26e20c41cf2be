/* operators.h: a layout and a preconditioner as the operators that Krylov methods take. */
#ifndef OC_OPERATORS_H
#define OC_OPERATORS_H

#include "lib/krylov/system.h"
#include "lib/powers/sweep.h"
#include "lib/precond/precond.h"

/* M^-1, for a kind that is no chain. */
typedef struct {
    oc_operator base;
    const oc_precond *M;
} oc_applied_precond;

/* `system` points into the rest, so this must not move. */
typedef struct {
    oc_system system;
    oc_chain_operator K, A, left, right;
    oc_applied_precond M;
    oc_product product;
} oc_operators;

void oc_operators_init(oc_operators *operators, const oc_precond *M);

/* Replaces the vector *v by M^-1 v. Collective. */
outcore_status oc_precondition(const oc_precond *M, oc_multivector **v);

#endif
