/* pass.h: one trip through some multivectors, which forms combinations of their columns, or inner
 * products, or both. Sums are taken tile by tile and added in a fixed order, so that they do not
 * depend on the threads, the ranks, or where the blocks were.
 *
 * All the multivectors are of one map and one field. The small matrices are column-major and of
 * that field too, with a complex number as a pair of doubles.
 */
#ifndef OC_PASS_H
#define OC_PASS_H

#include "lib/vector/operator.h"

typedef struct {
    /* W is these columns, side by side. */
    const oc_column_range *input;
    int64_t inputs;

    /* First Y = W C, for these columns Y. They may be among the inputs. */
    const oc_column_range *output;
    int64_t outputs;
    const double *C;

    /* Then, with V the last `fresh` columns of W, G = W' V, and R from V = Q R by TSQR. The entries
     * below the diagonal of V' V are unspecified. Either may be NULL, but R needs G. */
    int64_t fresh;
    double *G, *R;
    const oc_multivector
        *divisor; /* unless NULL, G and R are those of the rows divided by this real vector */

    oc_step *behind; /* in a request: the step that it follows, tile by tile */
} oc_pass;

/* Collective if there is a G. */
outcore_status oc_pass_run(const oc_pass *pass);

/* One or two sweeps, and the passes that take inner products of their results. */
typedef struct {
    oc_sweep sweep[2];
    int64_t sweeps;
    const oc_pass *pass;
    int64_t passes;
} oc_request;

/* Requests with one operator share one pass over its matrices, and one reduction. Collective. */
outcore_status oc_requests_run(const oc_request *request, int64_t count);

/* x / divisor, and zero where x is, as in the padding. */
static inline void oc_divide(int64_t rows, const double *x, const double *divisor, double *quotient)
{
    for (int64_t i = 0; i < rows; i++)
        quotient[i] = x[i] == 0 ? 0 : x[i] / divisor[i];
}

#endif
