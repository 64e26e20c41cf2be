typedef float real;
#define OC_COMPLEX float _Complex
#define OC_PARTS 2
#define OC_BLAS(f) cblas_c##f
#define OC_LAPACK(f) LAPACKE_c##f
#define OC_LARGEST cblas_icamax
#define OC_TABLE oc_arithmetic_complex_single
#include "lib/direct/arithmetic/arithmetic.inc"
