/* magnitudes.h: the sizes of a matrix's entries, real or complex, and scalings that even them. */
#ifndef OC_MAGNITUDES_H
#define OC_MAGNITUDES_H

#include <float.h>
#include <math.h>

#include "lib/matrix/matrix.h"

/* Of entry p. It is finite if its parts are. */
static inline double oc_magnitude(const oc_rows *rows, int64_t p)
{
    const double *x = rows->value + p * oc_parts(rows->is_complex);

    if (!rows->is_complex) return fabs(x[0]);
    return isfinite(x[0]) && isfinite(x[1]) ? fmin(hypot(x[0], x[1]), DBL_MAX) : INFINITY;
}

/* Finds whole u and v such that the largest 2^u_i |a_ij| 2^v_j of each row and column is in
 * [1/4, 2). A is square and finite; a row or column without a nonzero gets zero. */
outcore_status oc_even_magnitudes(const oc_matrix *A, double *u, double *v);

#endif
