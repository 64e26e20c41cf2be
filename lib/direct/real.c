#include <math.h>

#define OC_SCALAR double
#define OC_WIDE long double
#define OC_PARTS 1
#define OC_ABS(x) fabs(x)
#define OC_QUICK_ABS(x) fabs(x)
#define OC_TIMES(a, b) ((a) * (b))
#define OC_BLAS(f) cblas_d##f
#define OC_LARGEST cblas_idamax
#define OC_FOR_BLAS(x) (x)
#define OC_LACN2(n, v, x, signs, ...) LAPACKE_dlacn2_work(n, v, x, signs, __VA_ARGS__)
#define OC_TABLE oc_arithmetic_real
#include "lib/direct/arithmetic.inc"
