/* system.h: all that the Krylov methods know of a system: K = M_l^-1 A M_r^-1, and its three
 * factors. */
#ifndef OC_SYSTEM_H
#define OC_SYSTEM_H

#include "lib/vector/blas1.h"

typedef struct {
    const oc_operator *K, *A;
    /* K to single precision, which is cheaper to sweep and can fill a basis of floats; or NULL. */
    const oc_operator *rounded_K;
    const oc_operator *left, *right; /* M_l^-1 and M_r^-1, or NULL for the identity */
    double size_of_K;                /* to within a few orders of magnitude */
    double centre_of_K;              /* a guess at where its eigenvalues cluster */
    bool left_evens_rows;            /* M_l^-1 undoes whatever scale the rows of A have */
} oc_system;

#endif
