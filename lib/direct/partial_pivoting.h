/* partial_pivoting.h: the pivots that elimination with real exchanges would take. */
#ifndef OC_PARTIAL_PIVOTING_H
#define OC_PARTIAL_PIVOTING_H

#include "lib/order/matching.h"

/* Eliminates the rows of the scaled A in the order that `position` gives their matched columns. It
 * matches each row anew with the column of its pivot, and lists those in `pivot_column` as they
 * come. Rows of which nothing above `negligible` is left come last. If the memory or a fixed amount
 * of work does not suffice, the matching stays and *found is false. Collective; the root does the
 * work. */
outcore_status oc_pivot_partially(const oc_matrix *A, const int32_t *position, double negligible,
                                  oc_matching *matching, int32_t *pivot_column, bool *found);

#endif
