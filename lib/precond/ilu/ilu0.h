/* ilu0.h: incomplete LU without fill, a tile at a time. */
#ifndef OC_ILU0_H
#define OC_ILU0_H

#include "lib/powers/keyed_rows.h"

/* A pivot breaks down if nothing but rounding is left of its diagonal entry, or if it has the wrong
 * sign in its real part. The elimination then goes on, to no purpose, so that ranks can agree on it
 * afterwards. */
typedef struct {
    const double *diagonal; /* before the elimination */
    bool is_positive;
} oc_pivot_rule;

typedef struct {
    double flops;
    int32_t failed_row; /* the first whose pivot broke down, or -1 */
} oc_ilu0_result;

typedef struct {
    int64_t (*workspace)(int64_t longest_row);
    /* Eliminates from `A`, in place, with the finished rows of the `count` tiles in `above`, which
     * ascend. Calls on one tile must take its lower neighbours in order, and last of all A itself:
     * that finishes its rows, leaving the reciprocals of the pivots on the diagonal. */
    oc_ilu0_result (*eliminate)(const oc_keyed_rows *A, const oc_keyed_rows *above, int32_t count,
                                oc_pivot_rule rule, void *workspace);
} oc_ilu0;

extern const oc_ilu0 oc_ilu0_real, oc_ilu0_complex;

#endif
