typedef double real;
#define OC_PARTS 1
#define OC_BLAS(f) cblas_d##f
#define OC_LAPACK(f) LAPACKE_d##f
#define OC_LARGEST cblas_idamax
#define OC_TABLE oc_arithmetic_real
#include "lib/direct/arithmetic/arithmetic.inc"
