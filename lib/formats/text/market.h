/* market.h: writing the Matrix Market exchange format. */
#ifndef OC_MARKET_H
#define OC_MARKET_H

#include "lib/matrix/dense.h"

outcore_status oc_market_write_matrix(const oc_matrix *A, const char *file, bool gzip);
outcore_status oc_market_write_dense(const oc_dense *X, const char *file, bool gzip);

#endif
