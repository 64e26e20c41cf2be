/* arithmetic.inc: arithmetic.h, written once over what the including file supplies:
 *
 *   real, OC_PARTS          float or double, and 1 or 2 of them in a number
 *   OC_COMPLEX              the type of a complex number
 *   OC_BLAS(f), OC_LAPACK(f), OC_LARGEST
 *                           the routines for such numbers
 *   OC_TABLE                the table to define
 */
#include <cblas.h>
#include <lapacke.h>
#include <string.h>
#include <tgmath.h>

#include "lib/direct/arithmetic/arithmetic.h"

#if OC_PARTS == 1
typedef real scalar;
#define FOR_BLAS(x) (x)
#define CONJUGATE(x) (x)
#define QUICK_ABS(x) fabs(x)
#define HERK OC_BLAS(syrk)
#define HETRF OC_LAPACK(sytrf_rk_work)

static inline scalar times(scalar a, scalar b)
{
    return a * b;
}
#else
typedef OC_COMPLEX scalar;
#define FOR_BLAS(x) (&(scalar){x})
#define CONJUGATE(x) conj(x)
#define QUICK_ABS(x) (fabs(creal(x)) + fabs(cimag(x)))
#define HERK OC_BLAS(herk)
#define HETRF OC_LAPACK(hetrf_rk_work)

/* Without the operator's search for infinities, which keeps loops from being vectorized. */
static inline scalar times(scalar a, scalar b)
{
    union {
        real part[2];
        scalar whole;
    } product = {
        {creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b)}};

    return product.whole;
}
#endif

#define GEMV OC_BLAS(gemv)
#define GEMM OC_BLAS(gemm)
#define TRSV OC_BLAS(trsv)
#define TRSM OC_BLAS(trsm)

/* So few are taken one by one, which is quicker, and rounds each as if it were alone. */
enum { FEW_COLUMNS = 2 };

static scalar *column_of(oc_view A, int64_t j)
{
    return (scalar *)A.a + j * A.stride;
}

static oc_view part(oc_view A, int32_t top, int32_t left, int32_t rows, int32_t columns)
{
    return oc_subview(A, sizeof(scalar), top, left, rows, columns);
}

static CBLAS_TRANSPOSE for_blas(oc_transposition op)
{
    if (op == OC_AS_IS) return CblasNoTrans;
    return op == OC_ADJOINT && OC_PARTS == 2 ? CblasConjTrans : CblasTrans;
}

/* ---- Assembly ---- */

static void scatter_add(oc_view to, oc_index_map rows, oc_index_map columns, oc_view from,
                        bool lower)
{
    int32_t top = rows.index[0] - rows.first;
    bool consecutive = rows.index[from.rows - 1] - rows.index[0] == from.rows - 1;

    for (int32_t j = 0; j < from.columns; j++) {
        scalar *restrict y = column_of(to, columns.index ? columns.index[j] - columns.first : j);
        const scalar *restrict x = column_of(from, j);
        int32_t first = lower ? j : 0;

        if (consecutive) {
#pragma omp simd
            for (int32_t i = first; i < from.rows; i++)
                y[top + i] += x[i];
        } else {
#pragma GCC unroll 4
            for (int64_t i = first; i < from.rows; i++)
                y[(int64_t)rows.index[i] - rows.first] += x[i];
        }
    }
}

static void gather(oc_view to, oc_view from, oc_index_map rows)
{
    for (int32_t j = 0; j < to.columns; j++)
        for (int32_t i = 0; i < to.rows; i++)
            column_of(to, j)[i] = column_of(from, j)[rows.index ? rows.index[i] - rows.first : i];
}

static void load(oc_view to, const double *from, int64_t stride)
{
    for (int32_t j = 0; j < to.columns; j++, from += stride * OC_PARTS)
        for (int32_t k = 0; k < to.rows * OC_PARTS; k++)
            ((real *)column_of(to, j))[k] = (real)from[k];
}

static void store(oc_view from, double *to, int64_t stride)
{
    for (int32_t j = 0; j < from.columns; j++, to += stride * OC_PARTS)
        for (int32_t k = 0; k < from.rows * OC_PARTS; k++)
            to[k] = ((const real *)column_of(from, j))[k];
}

/* ---- Products and solves ---- */

#include "lib/direct/arithmetic/loops.inc"

/* y -= op(A) x */
static void subtract_image(scalar *y, oc_view A, oc_transposition op, const scalar *x)
{
    if (is_small(A, 1, SMALL_VECTOR_PRODUCT))
        subtract_small_image(y, A, op, x);
    else
        GEMV(CblasColMajor, for_blas(op), A.rows, A.columns, FOR_BLAS(-1), A.a, (int)A.stride,
             (const void *)x, 1, FOR_BLAS(1), (void *)y, 1);
}

static void subtract_product(oc_view C, oc_view A, oc_transposition op, oc_view B)
{
    if (C.columns <= FEW_COLUMNS)
        for (int32_t j = 0; j < C.columns; j++)
            subtract_image(column_of(C, j), A, op, column_of(B, j));
    else if (op == OC_AS_IS && is_small(C, B.rows, SMALL_PRODUCT))
        subtract_small_product(C, A, B, OC_AS_IS);
    else
        GEMM(CblasColMajor, for_blas(op), CblasNoTrans, C.rows, C.columns, B.rows, FOR_BLAS(-1),
             A.a, (int)A.stride, B.a, (int)B.stride, FOR_BLAS(1), C.a, (int)C.stride);
}

/* Exchanges `count` rows, or undoes that. */
static void exchange(oc_view B, const int32_t *swap, int32_t count, bool undo)
{
    for (int32_t step = 0; step < count; step++) {
        int32_t k = undo ? count - 1 - step : step;
        for (int32_t j = 0; swap[k] != k && j < B.columns; j++) {
            scalar *b = column_of(B, j), kept = b[k];
            b[k] = b[swap[k]];
            b[swap[k]] = kept;
        }
    }
}

/* B <- op(T)^-1 B */
static void solve_triangle(oc_view T, CBLAS_UPLO which, CBLAS_DIAG diagonal, oc_transposition op,
                           oc_view B)
{
    bool is_one_by_one = B.columns <= FEW_COLUMNS;

    if (B.rows == 1 && diagonal == CblasUnit) return;
    if (is_one_by_one ? B.rows * B.rows <= SMALL_SOLVE
                      : is_small(B, B.rows, SMALL_SOLVE_BY_COLUMNS))
        for (int32_t j = 0; j < B.columns; j++)
            solve_small(T, which, diagonal, op, B.rows, column_of(B, j));
    else if (is_one_by_one)
        for (int32_t j = 0; j < B.columns; j++)
            TRSV(CblasColMajor, which, for_blas(op), diagonal, B.rows, T.a, (int)T.stride,
                 (void *)column_of(B, j), 1);
    else
        TRSM(CblasColMajor, CblasLeft, which, for_blas(op), diagonal, B.rows, B.columns,
             FOR_BLAS(1), T.a, (int)T.stride, B.a, (int)B.stride);
}

/* B <- B op(T)^-1, where op(T) is upper triangular */
static void solve_from_right(oc_view T, CBLAS_DIAG diagonal, oc_transposition op, oc_view B)
{
    if (is_small(B, B.columns, SMALL_SOLVE))
        solve_small_from_right(T, diagonal, op, B);
    else
        TRSM(CblasColMajor, CblasRight, op == OC_AS_IS ? CblasUpper : CblasLower, for_blas(op),
             diagonal, B.rows, B.columns, FOR_BLAS(1), T.a, (int)T.stride, B.a, (int)B.stride);
}

/* B <- op(P' L)^-1 B, for an L with a unit diagonal. */
static void solve_exchanged(oc_pivots P, oc_transposition op, oc_view B)
{
    if (op == OC_AS_IS) exchange(B, P.swap, B.rows, false);
    solve_triangle(P.tile, CblasLower, CblasUnit, op, B);
    if (op != OC_AS_IS) exchange(B, P.swap, B.rows, true);
}

/* ---- Sizes ---- */

static double largest(oc_view A, bool upper)
{
    double most = 0;

    for (int32_t j = 0; j < (upper ? A.columns : 1); j++) {
        const scalar *a = column_of(A, j);
        int count = upper ? j + 1 : A.rows * A.columns;
        double size = fabs(
            a[count <= SHORT_SEARCH ? largest_of_few(count, a) : (int32_t)OC_LARGEST(count, a, 1)]);

        most = size > most ? size : most;
    }
    return most;
}

static void tally_pivot(oc_pivot_tally *tally, double size, bool is_negative)
{
    tally->log_determinant += log(size);
    tally->negative += is_negative;
    tally->tiny += size <= OC_TINY_PIVOT;
    tally->tiny_negative += size <= OC_TINY_PIVOT && is_negative;
}

#include "lib/direct/arithmetic/lu.inc"
#include "lib/direct/arithmetic/symmetric.inc"

const oc_arithmetic OC_TABLE = {
    .parts = OC_PARTS,
    .bytes = sizeof(scalar),
    .scatter_add = scatter_add,
    .gather = gather,
    .load = load,
    .store = store,
    .subtract_product = subtract_product,
    .largest = largest,
    .steps = {
        [OC_LU] = {lu_factor, lu_solve_from_right, lu_update, lu_solve, lu_tally},
        [OC_CHOLESKY] = {cholesky_factor, cholesky_solve_from_right, cholesky_update,
                         cholesky_solve, cholesky_tally},
        [OC_LDLT] = {ldlt_factor, ldlt_solve_from_right, ldlt_update, ldlt_solve, ldlt_tally},
    }};
