/* norm_estimate.h: the 1-norm of a square matrix B that is known only by its products. */
#ifndef OC_NORM_ESTIMATE_H
#define OC_NORM_ESTIMATE_H

#include "lib/direct/streamed.h"

/* x <- B x, or B^H x. */
typedef outcore_status oc_streamed_product(const void *context, bool adjoint, oc_dense *x);

/* A lower bound that is seldom far off, from at most 10 products, or infinity if one of them
 * overflows. B has the size and the field of `like`. */
outcore_status oc_estimate_norm(const oc_matrix *like, oc_streamed_product *multiply,
                                const void *context, double *norm);

#endif
