/* small.h: the small dense matrices of the Krylov methods, real or complex. A vector is the first
 * column of one, and triangles are upper. */
#ifndef OC_SMALL_H
#define OC_SMALL_H

#include "lib/vector/multivector.h"

/* Column-major, with `rows` numbers from one column to the next. */
typedef struct {
    double *at;
    int64_t rows;
    bool is_complex;
} oc_small;

static inline double complex oc_entry(oc_small A, int64_t i, int64_t j)
{
    return oc_get_number(A.at, j * A.rows + i, A.is_complex);
}

static inline void oc_set_entry(oc_small A, int64_t i, int64_t j, double complex a)
{
    oc_set_number(A.at, j * A.rows + i, A.is_complex, a);
}

/* The submatrix that starts at entry (i, j). */
static inline oc_small oc_from(oc_small A, int64_t i, int64_t j)
{
    A.at += (j * A.rows + i) * oc_parts(A.is_complex);
    return A;
}

static inline double oc_size_of_entry(oc_small A, int64_t i, int64_t j)
{
    return oc_modulus(oc_from(A, i, j).at, oc_parts(A.is_complex));
}

/* The same numbers, in columns of another length. */
static inline oc_small oc_with_rows(oc_small A, int64_t rows)
{
    A.rows = rows;
    return A;
}

/* All zeros. Free its `at`. */
outcore_status oc_small_create(oc_core *core, int64_t rows, int64_t columns, bool is_complex,
                               oc_small *A);

/* Sets n numbers to zero, and returns x. */
oc_small oc_small_zero(oc_small x, int64_t n);
void oc_small_copy(oc_small to, oc_small from, int64_t rows, int64_t columns);
void oc_small_scale(oc_small x, int64_t n, double a);
double oc_small_squares(oc_small x, int64_t n);
double oc_small_norm(oc_small x, int64_t n);
/* y += A x */
void oc_small_add_product(oc_small y, oc_small A, int64_t rows, int64_t columns, oc_small x);

/* With a triangle T of order n: x = T x, x = T^-1 x, x = T'^-1 x, and X = X T^-1. */
void oc_triangle_multiply(oc_small T, int64_t n, oc_small x);
void oc_triangle_solve(oc_small T, int64_t n, oc_small x);
void oc_triangle_solve_adjoint(oc_small T, int64_t n, oc_small x);
void oc_triangle_divide(oc_small T, int64_t n, oc_small X, int64_t rows);

/* T = chol(I - Y' Y), for n columns. Returns how many of them could be factored. */
int64_t oc_complement_triangle(oc_small T, int64_t n, oc_small Y, int64_t rows);

/* The eigenvalues of a Hessenberg matrix, which is spoilt and has two more columns as a workspace.
 * Those of a real one have conjugates adjacent. False if they could not be found. */
bool oc_hessenberg_eigenvalues(oc_small H, int64_t n, double complex *value);

#endif
