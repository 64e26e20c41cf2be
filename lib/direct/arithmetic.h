/* arithmetic.h: all that the direct solver does to numbers, for real and for complex ones. The rest
 * of it sees only arrays of doubles, of which `parts` make a number. */
#ifndef OC_ARITHMETIC_H
#define OC_ARITHMETIC_H

#include <complex.h>

#include "lib/matrix/matrix.h"

/* Column-major. `stride` counts numbers. */
typedef struct {
    double *a;
    int32_t rows, columns;
    int64_t stride;
} oc_view;

/* Where the rows, or the columns, of one view lie in another: at index[k] - first. */
typedef struct {
    const int32_t *index; /* NULL for the same places */
    int32_t first;
} oc_index_map;

/* An entry of A in its front. The parts of its value follow it. */
typedef struct {
    int32_t row, column;
} oc_spot;

/* A pivot smaller than `below` is given the size `raised`, and keeps its sign. */
typedef struct {
    double below, raised;
} oc_pivot_floor;

typedef enum { OC_WITH_L, OC_WITH_U, OC_WITH_U_TRANSPOSED, OC_WITH_L_TRANSPOSED } oc_triangle_use;

typedef struct {
    int parts;

    /* Into a view that starts at the front's row `top` and column `left`. */
    void (*add_entries)(oc_view to, int32_t top, int32_t left, const oc_spot *entry, int64_t count);
    /* to(rows, columns) += from, and to = from(rows, :). */
    void (*scatter_add)(oc_view to, oc_index_map rows, oc_index_map columns, oc_view from);
    void (*gather)(oc_view to, oc_view from, oc_index_map rows);

    /* P A = L U in place. Row k is exchanged with row swap[k]. Returns the pivots raised. */
    int32_t (*factor)(oc_view A, int32_t *swap, oc_pivot_floor floor);
    /* B <- T^-1 B, where T is P' L or U of a factored LU, or the transpose of either. */
    void (*solve)(oc_view LU, const int32_t *swap, oc_triangle_use which, oc_view B);
    /* B <- B U^-1 */
    void (*solve_from_right)(oc_view LU, oc_view B);
    /* C -= A B, or A' B. */
    void (*subtract_product)(oc_view C, oc_view A, bool transposed, oc_view B);
    /* The largest magnitude in the upper triangle, or in all of a view without gaps. */
    double (*largest)(oc_view A, bool upper);

    /* r = b - A x in extra precision and size = |A| |x| + |b|, for these rows. A NULL b is zero. */
    void (*residual)(const oc_rows *rows, const double *b, const double *x, double *r,
                     double *size);
    double (*magnitude)(const double *x, int64_t i);
    /* A step of LAPACK's estimator of the 1-norm, xLACN2. `work` has 2 n numbers. */
    void (*estimate_norm)(int32_t n, double *x, double *work, double *estimate, int32_t *request,
                          int32_t state[3]);
} oc_arithmetic;

extern const oc_arithmetic oc_arithmetic_real, oc_arithmetic_complex;

static inline oc_view oc_subview(oc_view A, int parts, int32_t top, int32_t left, int32_t rows,
                                 int32_t columns)
{
    return (oc_view){A.a + (top + left * A.stride) * parts, rows, columns, A.stride};
}

#endif
