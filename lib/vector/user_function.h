/* user_function.h: a linear map that the caller applies, to its own rows and in its own order and
 * scale. */
#ifndef OC_USER_FUNCTION_H
#define OC_USER_FUNCTION_H

#include "lib/vector/transform.h"

typedef struct {
    outcore_operator *function;
    void *user;
    bool is_complex;
    bool is_inverse; /* it takes residuals to solutions, as a preconditioner does */
} oc_user_function;

/* On plain arrays of this rank's rows. Collective. */
outcore_status oc_user_function_call(oc_core *core, const oc_user_function *f, const double *x,
                                     double *y);

/* y = f(x), for vectors in the solver's order and scale. Collective. */
outcore_status oc_user_function_apply(const oc_user_function *f, const oc_transform *T, oc_column x,
                                      oc_multivector *y);

#endif
