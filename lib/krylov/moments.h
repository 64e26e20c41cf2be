/* moments.h: vectors as polynomials in K times two others, and their inner products.
 *
 * K = A M^-1 is self-adjoint in <x, y> = x' M^-1 y. With Chebyshev's polynomials T_j for an
 * interval from 0 to `top`, the basis is T_j(K) v_a, for a = 0 and 1. Since 2 T_i T_j = T_(i+j) +
 * T_|i-j|, all its inner products follow from the moments <v_a, T_k(K) v_b>, and those from the
 * products of each vector with itself and the next. So no vector has to be at hand for longer than
 * a step.
 */
#ifndef OC_MOMENTS_H
#define OC_MOMENTS_H

#include "lib/vector/operator.h"

/* Real coefficients of the T_j(K) v_a, for j up to `degree`. Those beyond it are zero. */
typedef struct {
    double *of[2];
    int64_t degree;
} oc_polynomials;

typedef struct {
    double top;
    double (*moment)[2][2]; /* their real parts */
} oc_moments;

/* The step from T_j to T_(j+1). */
oc_recurrence oc_chebyshev_step(double top, int64_t j);

/* Notes moment k, given <T_i v_a, T_j v_b> for i = k - j and j = k / 2. They must come in order. */
void oc_moments_note(const oc_moments *m, int64_t k, int a, int b, double product);

/* <x, y>. *bound receives the sum of its terms' sizes, of which rounding makes an error. */
double oc_moments_product(const oc_moments *m, oc_polynomials x, oc_polynomials y, double *bound);

/* y = K x */
void oc_polynomials_multiply(const oc_moments *m, oc_polynomials x, oc_polynomials *y);
/* y = a x + b y */
void oc_polynomials_add(double a, oc_polynomials x, double b, oc_polynomials *y);
/* x = v_a, or zero for a negative a. */
void oc_polynomials_reset(oc_polynomials *x, int a);

#endif
