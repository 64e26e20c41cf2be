/* newton.h: the scaled Newton basis v_j = (K - theta_j) v_(j-1) / rho. Its shifts are Ritz values
 * in Leja order, each as far as can be from those before, which keeps the v_j independent for long.
 */
#ifndef OC_NEWTON_H
#define OC_NEWTON_H

#include "lib/vector/operator.h"

enum { OC_MOST_SHIFTS = 48 };

/* For real vectors, a complex shift is followed by its conjugate. Until there are shifts, `centre`
 * serves for all. */
typedef struct {
    bool is_complex; /* as the vectors are */
    int64_t shifts;
    double complex shift[OC_MOST_SHIFTS];
    double centre, rho;
} oc_newton;

/* Takes at most OC_MOST_SHIFTS values. */
void oc_newton_choose(oc_newton *newton, int64_t count, const double complex *value);

/* Sets the recurrences of a sweep that starts with shift number `first`. */
void oc_newton_steps(const oc_newton *newton, int64_t first, int64_t steps, oc_step *step);

#endif
