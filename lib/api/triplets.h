/* triplets.h: the caller's entries one by one, for arrays that do not give whole rows in order. */
#ifndef OC_TRIPLETS_H
#define OC_TRIPLETS_H

#include "lib/api/csr.h"
#include "lib/matrix/dense.h"
#include "lib/matrix/router.h"

/* Their places are in `compressed`, or else in `kept`, or else in the COO arrays. */
typedef struct {
    int64_t count;
    const double *value;
    unsigned flags;
    const oc_csr *compressed; /* which has passed its check */
    const oc_dense *kept;     /* a column of rows and one of columns, from 0 */
    const void *row, *column;
} oc_triplets;

/* Makes them the entries of A, with their mirror images if they are a triangle. If their flags ask
 * for it, A keeps their places, to serve as `kept`. `status` is that of opening the router, which
 * this concludes. Collective. */
outcore_status oc_triplets_take(outcore_matrix *A, const oc_triplets *triplets, int64_t columns,
                                oc_router *router, outcore_status status);

#endif
