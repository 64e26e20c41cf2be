/* expansion.h: whether a graph has small separators, judged from a few of its rows. */
#ifndef OC_EXPANSION_H
#define OC_EXPANSION_H

#include "lib/matrix/matrix.h"

/* True for a large graph that expands as a random one does, which no order can help. Collective. */
outcore_status oc_lacks_separators(const oc_matrix *A, double bandwidth, bool *answer);

#endif
