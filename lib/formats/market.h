/* market.h: the Matrix Market exchange format. */
#ifndef OC_MARKET_H
#define OC_MARKET_H

#include "lib/formats/input.h"
#include "lib/formats/sink.h"

bool oc_market_recognise(const oc_input *input);
outcore_status oc_market_read(oc_input *input, oc_sink *sink);

outcore_status oc_market_write_matrix(const oc_matrix *A, const char *file, bool gzip);
outcore_status oc_market_write_dense(const oc_dense *X, const char *file, bool gzip);

#endif
