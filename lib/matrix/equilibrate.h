/* equilibrate.h: scaling rows and then columns by powers of two, which is free of rounding. */
#ifndef OC_EQUILIBRATE_H
#define OC_EQUILIBRATE_H

#include "lib/matrix/dense.h"

/* *scaled = D_r A D_c for a square A, with the largest entry of every row and column in [1/2, 1).
 * The two columns of *scales are D_r and D_c. The caller destroys both, on failure too. */
outcore_status oc_matrix_equilibrate(const oc_matrix *A, oc_matrix **scaled, oc_dense **scales);

#endif
