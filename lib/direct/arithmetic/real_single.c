typedef float real;
#define OC_PARTS 1
#define OC_BLAS(f) cblas_s##f
#define OC_LAPACK(f) LAPACKE_s##f
#define OC_LARGEST cblas_isamax
#define OC_TABLE oc_arithmetic_real_single
#include "lib/direct/arithmetic/arithmetic.inc"
