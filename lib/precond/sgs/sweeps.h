/* sweeps.h: a matrix in panels, and its symmetric Gauss-Seidel preconditioner
 * M = (D + L) D^-1 (D + U), as operators. */
#ifndef OC_SGS_SWEEPS_H
#define OC_SGS_SWEEPS_H

#include "lib/precond/sgs/panels.h"
#include "lib/vector/operator.h"

typedef enum {
    OC_SGS_A,
    OC_SGS_LEFT,    /* (D + L)^-1 */
    OC_SGS_RIGHT,   /* (D + U)^-1 D */
    OC_SGS_INVERSE, /* M^-1, which is those two */
    OC_SGS_SPLIT,   /* A between them, in one pass over its entries */
    OC_SGS_OPERATORS
} oc_sgs_operation;

typedef struct {
    oc_operator base;
    const oc_panels *panels;
    oc_sgs_operation operation;
} oc_sgs_operator;

oc_sgs_operator oc_sgs_operator_of(const oc_panels *panels, oc_sgs_operation operation);

#endif
