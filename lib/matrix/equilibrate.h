/* equilibrate.h: scales for the rows, and then for the columns, that bring the largest entry of
 * each near 1. They are powers of two, so they round nothing. */
#ifndef OC_EQUILIBRATE_H
#define OC_EQUILIBRATE_H

#include "lib/matrix/dense.h"

/* The two columns of *scales, which the caller destroys on failure too. If `symmetric`, both are
 * the square roots of the rows' scales. Only A->own is filled in. Collective. */
outcore_status oc_matrix_equilibrate(const oc_matrix *A, bool symmetric, oc_dense **scales);

#endif
