/* basis.h: an orthonormal basis Q that is never formed.
 *
 * The stored columns are W = Q R, for a small triangle R that their inner products determine. A new
 * block V joins W as it is, after the one pass that follows its sweep, if Q = W R^-1 is then
 * orthonormal enough: that is block Gram-Schmidt with Cholesky QR. If not, a second pass replaces V
 * by its orthogonalized form and measures that again, by TSQR where Cholesky QR has failed.
 */
#ifndef OC_BASIS_H
#define OC_BASIS_H

#include "lib/krylov/small.h"
#include "lib/vector/blas1.h"

/* With an amplification a, Cholesky QR leaves Q orthonormal to epsilon a^2 (Yamamoto and others,
 * "Roundoff Error Analysis of the CholeskyQR2 Algorithm", 2015), and K Z = Q H holds to epsilon a.
 * This a makes those 1e-9 and 1e-12, both below the usual tolerance. */
#define OC_TOLERABLE_AMPLIFICATION 3e3

/* Small matrices have `capacity` rows. */
typedef struct {
    oc_core *core;
    const oc_multivector *divisor; /* of the rows in inner products, or NULL */
    bool is_single;                /* new blocks are stored so */
    int64_t capacity, size;
    oc_column_range *range; /* with room for one more */
    int64_t ranges;

    oc_small R, T;         /* T = R^-1 */
    double *norm;          /* of each column of W */
    double *amplification; /* |diag(norm) T e_j|: q_j is off by its square times epsilon */

    /* Of the newest block. */
    int64_t fresh, fresh_ranges; /* its columns, which are the last, and their ranges */
    oc_small coordinates;        /* V = Q coordinates, for V as the sweep made it */
    bool rewritten;              /* it has had the second pass */
    bool spans_all;              /* its one column lies in the span of the others, and is no q_j */

    oc_pass pass; /* that follows its sweep */

    oc_small G, triangle, work;
} oc_basis;

/* Room for `capacity` columns, in blocks of at most `widest`. Clear it on failure too. */
outcore_status oc_basis_init(oc_basis *basis, oc_core *core, int64_t capacity, int64_t widest,
                             bool is_complex);
void oc_basis_clear(oc_basis *basis);

/* Starts again from one column, of the given norm, and takes it over. */
void oc_basis_restart(oc_basis *basis, oc_multivector **first, double norm);
/* Drops all the columns. */
void oc_basis_empty(oc_basis *basis);

/* Makes a new block for the results of a sweep's steps, and asks for it and its inner products. */
outcore_status oc_basis_request(oc_basis *basis, oc_sweep sweep, oc_request *request);
/* Once that is met, adds the block's columns up to its numerical rank; none only if the first is
 * not finite. The second pass is spared while no amplification exceeds `tolerance`. */
outcore_status oc_basis_orthogonalize(oc_basis *basis, double tolerance);
/* Keeps only the first `columns` of the newest block. */
void oc_basis_cut(oc_basis *basis, int64_t columns);

/* y = Q c for each of `count` columns c, which are overwritten. If `onto` is not
 * NULL, it is added to the first y, and may be that. */
outcore_status oc_basis_combine(oc_basis *basis, oc_small c, const oc_column_range *y,
                                int64_t count, oc_multivector *onto);

#endif
