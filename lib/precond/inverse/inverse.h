/* inverse.h: sparse approximate inverses, whose lines are computed independently.
 *
 * A line is a column for a right inverse, which makes A M - I small, and a row for a left one.
 */
#ifndef OC_INVERSE_H
#define OC_INVERSE_H

#include "lib/kernels/kernels.h"
#include "lib/matrix/matrix.h"

typedef enum {
    OC_ADAPTIVE, /* Grote and Huckle, "Parallel Preconditioning with Sparse Approximate Inverses" */
    OC_A_PRIORI, /* Chow, "A Priori Sparsity Patterns for Parallel Sparse Approximate Inverse
                    Preconditioners" */
    OC_FACTORED  /* the same patterns, for G A H near I */
} oc_inverse_kind;

enum {
    OC_DENSE_LINE = 1024,  /* a line of A with more entries takes no part in other lines of M */
    OC_MOST_PATTERN = 256, /* entries in a line of an a priori pattern */
    OC_MOST_ADAPTED = 500
};

typedef struct {
    oc_inverse_kind kind;
    bool left;
    const oc_kernels *kernels;

    /* Adaptive: a line grows until its residual is at most `tol`, up to `most` entries. */
    double tol;
    int32_t most;

    /* A priori. */
    int32_t power, keep; /* zero keeps any number */
    double threshold, filter;
    bool each_level; /* sparsify every power, and not only A */

    /* The pattern of M or G to use, or for OC_ADAPTIVE to start from; or NULL. */
    const oc_matrix *pattern;
    bool is_triangular; /* it is that of an earlier G, whatever its order now */
} oc_inverse_settings;

typedef struct {
    oc_matrix *factor[2]; /* M alone, or G and H, for the inverse H G */
    double distance;      /* |A M - I| or |M A - I| in the Frobenius norm; NaN for two factors */
    int64_t missed;       /* lines above `tol`, or with a singular problem */
} oc_inverse;

/* Collective. The caller destroys the factors, on failure too. */
outcore_status oc_inverse_make(const oc_matrix *A, const oc_inverse_settings *settings,
                               oc_inverse *out);

#endif
