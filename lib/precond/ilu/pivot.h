/* pivot.h: when an incomplete factorization breaks down, in the field of scalar.h. */
#ifndef OC_PIVOT_H
#define OC_PIVOT_H

#include <float.h>

#include "lib/precond/scalar.h"

/* A few subtractions leave an error of some epsilon times the diagonal entry. */
static inline bool pivot_is_sound(scalar pivot, scalar diagonal, bool is_positive)
{
    return is_finite(pivot) && isfinite(1 / magnitude(pivot)) &&
           (is_positive ? creal(pivot) : magnitude(pivot)) > 4 * DBL_EPSILON * magnitude(diagonal);
}

#endif
