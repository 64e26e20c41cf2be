/* blas1.h: operations on single vectors, each in one pass. Real vectors take the real part of a
 * coefficient. A `divisor`, unless it is NULL, divides the rows in a norm or an inner product. */
#ifndef OC_BLAS1_H
#define OC_BLAS1_H

#include <complex.h>

#include "lib/vector/pass.h"

/* Runs a pass over a few single columns, with C given as complex numbers whatever their field. */
outcore_status oc_combine(oc_pass pass, const double complex *C);

/* x = a x */
outcore_status oc_scal(double complex a, oc_multivector *x);
/* y = a x + b y */
outcore_status oc_axpby(double complex a, oc_multivector *x, double complex b, oc_multivector *y);
/* y += a x, and then *squares = |y|^2. */
outcore_status oc_axpy_squares(double complex a, oc_multivector *x, oc_multivector *y,
                               const oc_multivector *divisor, double *squares);
/* y += a x, and then x = z + b x. */
outcore_status oc_axpy_zpbx(double complex a, oc_multivector *x, oc_multivector *y,
                            oc_multivector *z, double complex b);

/* x' x */
outcore_status oc_squares(oc_multivector *x, double *squares);

/* The 2-norm. It neither overflows nor underflows on the way. */
outcore_status oc_norm(const oc_multivector *x, const oc_multivector *divisor, double *norm);
/* The same for real numbers in memory, as a task has them. */
double oc_array_norm(int32_t rows, const double *x);

/* z = min(a x, y), for real vectors. A NULL y counts as ones. */
outcore_status oc_least(double a, const oc_multivector *x, const oc_multivector *y,
                        oc_multivector *z);

#endif
