/* scalar.h: the numbers of a source that is compiled once for each field. The including file first
 * defines OC_PARTS, as 1 for real numbers or 2 for complex ones. */
#ifndef OC_SCALAR_H
#define OC_SCALAR_H

#include <cblas.h>

#include "lib/matrix/matrix.h"

#if OC_PARTS == 1
typedef double scalar;
#define OC_NAME(name) name##_real
#define OC_NRM2 cblas_dnrm2
#else
typedef double complex scalar;
#define OC_NAME(name) name##_complex
#define OC_NRM2 cblas_dznrm2
#endif

static inline scalar make_scalar(double real, double imaginary)
{
    return OC_PARTS == 1 ? real : (scalar)__builtin_complex(real, imaginary);
}

/* C's own product looks for infinities in a result that is NaN, which slows every loop. */
static inline scalar times(scalar a, scalar b)
{
    if (OC_PARTS == 1) return a * b;
    return make_scalar(creal(a) * creal(b) - cimag(a) * cimag(b),
                       creal(a) * cimag(b) + cimag(a) * creal(b));
}

static inline scalar conjugate(scalar a)
{
    return make_scalar(creal(a), -cimag(a));
}

static inline double magnitude(scalar a)
{
    return oc_modulus((const double[]){creal(a), cimag(a)}, OC_PARTS);
}

/* |a|^2 */
static inline double squared(scalar a)
{
    return creal(times(conjugate(a), a));
}

/* a / |a|, and for zero a number of magnitude one. */
static inline scalar sign_of(scalar a)
{
    return cimag(a) == 0 ? copysign(1, creal(a)) : a / magnitude(a);
}

static inline bool is_finite(scalar a)
{
    return isfinite(creal(a)) && isfinite(cimag(a));
}

static inline const scalar *values_of(oc_row row)
{
    return (const scalar *)row.value;
}

static inline double norm_of(oc_row row)
{
    return OC_NRM2((int)oc_min(row.length, INT32_MAX), row.value, 1);
}

#endif
