/* bsell.h: a tile's rows in blocked sliced ELLPACK form, with each value split in two halves.
 *
 * The rows come in nodes of `block` unknowns. A slice is eight nodes, one in each lane, and a
 * sequence of columns with a dense block for each lane. Its first column is the diagonal. The
 * others are either all runs, whose lanes read consecutive nodes, or all gathers.
 *
 * The leading half of a double is a number of 21 bits with the full range, which suffices for a
 * smoother. With the trailing half it is exact, so one copy serves the Krylov method too.
 */
#ifndef OC_BSELL_H
#define OC_BSELL_H

#include <complex.h>
#include <string.h>

#include "lib/kernels/sell.h"

enum { OC_LARGEST_BLOCK = 12 };

typedef struct {
    uint32_t columns : 31, gathers : 1; /* the columns after the diagonal, and their kind */
} oc_bslice;

/* A local vector has the `length` values of each unknown one after another. The tile's own nodes
 * start at `own`, and the first and last OC_LANES values are zeros. */
typedef struct {
    int32_t nodes, length, own;
    int block;
    bool wide;
    oc_bslice *slice;
    int32_t *run; /* where lane 0 reads */
    void *index;  /* uint16_t for each lane, or uint32_t in a wide tile */

    /* By column of a slice, column of the block, row of the block, and lane. */
    int32_t *leading, *trailing; /* the second is NULL if it is all zeros, or not wanted */

    /* Leading halves, by slice, row of the block, and lane. */
    int32_t *inverse; /* of the diagonal D that smoothers divide by */
    /* Unless this is NULL, the unknowns are pairs of real and imaginary parts, and D is complex.
     * Row i of D^-1 then has this entry too, in the column of its pair's other unknown. */
    int32_t *skew;
    /* Unless this is NULL, smoothers take (A x)_i as row_sum_i x_i + the sum of a_ij (x_j - x_i).
     * Rounding the a_ij then leaves A times a constant as it is. */
    int32_t *row_sum;
    /* Unless this is NULL, they leave out of that sum the lanes whose bit is clear in their column,
     * which adds those entries to the diagonal. */
    uint8_t *strong;
} oc_bsell;

/* y = keep x + weight D^-1 (r - A x) + plus, where NULL stands for zero. */
typedef struct {
    double keep, weight;
    const double *r, *plus;
} oc_relaxation;

/* Several vectors, whose values of one row lie side by side. */
typedef struct {
    int64_t width;          /* a multiple of the kernels' own */
    const double *const *x; /* where each node of the local vector is; NULL stands for zero */
    double *y;
    double *entries; /* room for those of the longest slice */
} oc_interleaved;

static inline int32_t oc_leading_half(double x)
{
    uint64_t bits;

    memcpy(&bits, &x, sizeof bits);
    return (int32_t)((bits + (UINT64_C(1) << 31)) >> 32);
}

static inline int32_t oc_trailing_half(double x)
{
    uint64_t bits;

    memcpy(&bits, &x, sizeof bits);
    return (int32_t)bits;
}

static inline double oc_join_halves(int32_t leading, int32_t trailing)
{
    uint64_t bits = ((uint64_t)leading << 32) + (uint64_t)trailing;
    double x;

    memcpy(&x, &bits, sizeof x);
    return x;
}

/* Where `inverse` and `row_sum` have row i of a node. */
static inline int64_t oc_bsell_place(int block, int32_t node, int i)
{
    return ((int64_t)(node / OC_LANES) * block + i) * OC_LANES + node % OC_LANES;
}

static inline double oc_bsell_inverse(const oc_bsell *A, int32_t node, int i)
{
    return oc_join_halves(A->inverse[oc_bsell_place(A->block, node, i)], 0);
}

/* Row i of D^-1, with the skew entry as its imaginary part. The reciprocal is row i of D. */
static inline double complex oc_bsell_inverse_row(const oc_bsell *A, int32_t node, int i)
{
    int64_t place = oc_bsell_place(A->block, node, i);

    return __builtin_complex(oc_join_halves(A->inverse[place], 0),
                             A->skew ? oc_join_halves(A->skew[place], 0) : 0);
}

static inline double complex oc_bsell_diagonal_row(const oc_bsell *A, int32_t node, int i)
{
    double complex inverse = oc_bsell_inverse_row(A, node, i);

    return inverse == 0 ? 0 : A->skew ? 1 / inverse : 1 / creal(inverse);
}

#endif
