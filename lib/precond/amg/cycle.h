/* cycle.h: a hierarchy as two operators: the product with its finest matrix, and the cycle. */
#ifndef OC_AMG_CYCLE_H
#define OC_AMG_CYCLE_H

#include "lib/precond/amg/level.h"
#include "lib/vector/operator.h"

typedef struct {
    oc_operator base;
    const oc_level *level;
    bool is_transposed, conjugates; /* the transpose of a real form is that of the adjoint */
} oc_level_operator;

oc_level_operator oc_product_operator(const oc_level *finest, bool is_transposed);
oc_level_operator oc_cycle_operator(const oc_level *finest, bool is_transposed);

#endif
