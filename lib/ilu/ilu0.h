/* ilu0.h: incomplete LU without fill, a tile at a time. */
#ifndef OC_ILU0_H
#define OC_ILU0_H

#include "lib/order/tiling.h"

/* A tile's rows, with keys for columns. Row r has its lower entries from start[r] up to middle[r],
 * in ascending order, and its upper entries from there up to start[r + 1]. Its diagonal entry,
 * which is always in the pattern, is value[start[rows] + r]. */
typedef struct {
    int32_t tile, rows;
    int32_t *start, *middle;
    oc_key *key;
    double *value;
} oc_tile_rows;

static inline int32_t oc_diagonal_at(const oc_tile_rows *A, int32_t r)
{
    return A->start[A->rows] + r;
}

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
} oc_elimination;

int64_t oc_ilu0_workspace(int64_t longest_row);

/* Eliminates from `A`, in place, with the finished rows of the `count` tiles in `above`, which
 * ascend. Calls on one tile must take its lower neighbours in order, and last of all A itself: that
 * finishes its rows, leaving the reciprocals of the pivots on the diagonal. */
oc_elimination oc_ilu0_eliminate(const oc_tile_rows *A, const oc_tile_rows *above, int32_t count,
                                 oc_pivot_rule rule, void *workspace);

#endif
