typedef double real;
#define OC_COMPLEX double _Complex
#define OC_PARTS 2
#define OC_BLAS(f) cblas_z##f
#define OC_LAPACK(f) LAPACKE_z##f
#define OC_LARGEST cblas_izamax
#define OC_TABLE oc_arithmetic_complex
#include "lib/direct/arithmetic/arithmetic.inc"
