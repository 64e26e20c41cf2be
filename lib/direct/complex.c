#include <complex.h>
#include <math.h>

/* Without the operator's search for infinities, which keeps loops from being vectorized. */
static inline double complex times(double complex a, double complex b)
{
    union {
        double part[2];
        double complex whole;
    } product = {
        {creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b)}};

    return product.whole;
}

#define OC_SCALAR double complex
#define OC_WIDE long double complex
#define OC_PARTS 2
#define OC_ABS(x) cabs(x)
#define OC_QUICK_ABS(x) (fabs(creal(x)) + fabs(cimag(x)))
#define OC_TIMES(a, b) times(a, b)
#define OC_BLAS(f) cblas_z##f
#define OC_LARGEST cblas_izamax
#define OC_FOR_BLAS(x) (&(double complex){x})
#define OC_LACN2(n, v, x, signs, ...) LAPACKE_zlacn2_work(n, v, x, __VA_ARGS__)
#define OC_TABLE oc_arithmetic_complex
#include "lib/direct/arithmetic.inc"
