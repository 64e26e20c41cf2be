/* ilu0.h: incomplete LU without fill, a tile at a time. */
#ifndef OC_ILU0_H
#define OC_ILU0_H

#include "lib/powers/keyed_rows.h"

/* A pivot breaks down if nothing but rounding is left of its diagonal entry, or if it has the wrong
 * sign. The elimination then goes on, to no purpose, so that ranks can agree on it afterwards. */
typedef struct {
    const double *diagonal; /* before the elimination */
    bool is_positive;
} oc_pivot_rule;

bool oc_pivot_is_sound(double pivot, double diagonal, bool is_positive);

typedef struct {
    double flops;
    int32_t failed_row; /* the first whose pivot broke down, or -1 */
} oc_ilu0_result;

int64_t oc_ilu0_workspace(int64_t longest_row);

/* Eliminates from `A`, in place, with the finished rows of the `count` tiles in `above`, which
 * ascend. Calls on one tile must take its lower neighbours in order, and last of all A itself: that
 * finishes its rows, leaving the reciprocals of the pivots on the diagonal. */
oc_ilu0_result oc_ilu0_eliminate(const oc_keyed_rows *A, const oc_keyed_rows *above, int32_t count,
                                 oc_pivot_rule rule, void *workspace);

#endif
