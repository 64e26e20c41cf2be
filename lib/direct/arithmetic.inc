/* arithmetic.inc: arithmetic.h, written once. real.c and complex.c say what a number is. */
#include <cblas.h>
#include <lapacke.h>

#include "lib/direct/arithmetic.h"

typedef OC_SCALAR scalar;

#define GEMV OC_BLAS(gemv)
#define GEMM OC_BLAS(gemm)
#define TRSV OC_BLAS(trsv)
#define TRSM OC_BLAS(trsm)

/* Up to this order, plain loops beat a call to the BLAS. */
enum { TINY = 8 };

static scalar *column_of(oc_view A, int64_t j)
{
    return (scalar *)A.a + j * A.stride;
}

static oc_view part(oc_view A, int32_t top, int32_t left, int32_t rows, int32_t columns)
{
    return oc_subview(A, OC_PARTS, top, left, rows, columns);
}

/* y -= a x */
static inline void subtract_multiple(int32_t n, scalar a, const scalar *restrict x,
                                     scalar *restrict y)
{
#pragma omp simd
    for (int32_t i = 0; i < n; i++)
        y[i] -= OC_TIMES(a, x[i]);
}

/* ---- Assembly ---- */

static void add_entries(oc_view to, int32_t top, int32_t left, const oc_spot *entry, int64_t count)
{
    for (; count > 0; count--, entry += 1 + OC_PARTS)
        column_of(to, entry->column - left)[entry->row - top] += *(const scalar *)(entry + 1);
}

static void scatter_add(oc_view to, oc_index_map rows, oc_index_map columns, oc_view from)
{
    int32_t top = rows.index[0] - rows.first;
    bool consecutive = rows.index[from.rows - 1] - rows.index[0] == from.rows - 1;

    for (int32_t j = 0; j < from.columns; j++) {
        scalar *restrict y = column_of(to, columns.index ? columns.index[j] - columns.first : j);
        const scalar *restrict x = column_of(from, j);
        if (consecutive) {
#pragma omp simd
            for (int32_t i = 0; i < from.rows; i++)
                y[top + i] += x[i];
        } else {
#pragma GCC unroll 4
            for (int64_t i = 0; i < from.rows; i++)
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

/* ---- Products and solves ---- */

static void subtract_product(oc_view C, oc_view A, bool transposed, oc_view B)
{
    CBLAS_TRANSPOSE how = transposed ? CblasTrans : CblasNoTrans;

    if (C.columns == 1)
        GEMV(CblasColMajor, how, A.rows, A.columns, OC_FOR_BLAS(-1), A.a, (int)A.stride, B.a, 1,
             OC_FOR_BLAS(1), C.a, 1);
    else
        GEMM(CblasColMajor, how, CblasNoTrans, C.rows, C.columns, B.rows, OC_FOR_BLAS(-1), A.a,
             (int)A.stride, B.a, (int)B.stride, OC_FOR_BLAS(1), C.a, (int)C.stride);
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

static void solve_triangle(oc_view LU, bool lower, bool transposed, oc_view B)
{
    CBLAS_UPLO which = lower ? CblasLower : CblasUpper;
    CBLAS_TRANSPOSE how = transposed ? CblasTrans : CblasNoTrans;
    CBLAS_DIAG diagonal = lower ? CblasUnit : CblasNonUnit;

    if (B.columns == 1)
        TRSV(CblasColMajor, which, how, diagonal, B.rows, LU.a, (int)LU.stride, B.a, 1);
    else
        TRSM(CblasColMajor, CblasLeft, which, how, diagonal, B.rows, B.columns, OC_FOR_BLAS(1),
             LU.a, (int)LU.stride, B.a, (int)B.stride);
}

static void solve(oc_view LU, const int32_t *swap, oc_triangle_use which, oc_view B)
{
    if (which == OC_WITH_L) exchange(B, swap, B.rows, false);
    solve_triangle(LU, which == OC_WITH_L || which == OC_WITH_L_TRANSPOSED,
                   which >= OC_WITH_U_TRANSPOSED, B);
    if (which == OC_WITH_L_TRANSPOSED) exchange(B, swap, B.rows, true);
}

static void solve_from_right(oc_view LU, oc_view B)
{
    TRSM(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, B.rows, B.columns,
         OC_FOR_BLAS(1), LU.a, (int)LU.stride, B.a, (int)B.stride);
}

/* ---- LU with exchanges inside the block. LAPACK's cannot raise a pivot on its way. ---- */

static int32_t factor_narrow(oc_view A, int32_t *swap, oc_pivot_floor floor)
{
    int32_t raised = 0;

    for (int32_t k = 0; k < A.columns; k++) {
        scalar *a = column_of(A, k), reciprocal;
        double size = OC_QUICK_ABS(a[k]);
        int32_t offset = 0;

        for (int32_t i = k + 1; i < A.rows; i++)
            if (OC_QUICK_ABS(a[i]) > size) {
                size = OC_QUICK_ABS(a[i]);
                offset = i - k;
            }
        exchange(part(A, k, 0, A.rows - k, A.columns), &offset, 1, false);
        swap[k] = k + offset;
        if ((size = OC_ABS(a[k])) < floor.below) {
            a[k] = size > 0 ? a[k] / size * floor.raised : floor.raised;
            raised++;
        }
        reciprocal = 1 / a[k];
        for (int32_t i = k + 1; i < A.rows; i++)
            a[i] = OC_TIMES(a[i], reciprocal);
        for (int32_t j = k + 1; j < A.columns; j++)
            subtract_multiple(A.rows - k - 1, column_of(A, j)[k], a + k + 1,
                              column_of(A, j) + k + 1);
    }
    return raised;
}

/* By halves, so that nearly all the work is in the level-3 BLAS. A may be taller than wide. */
static int32_t factor(oc_view A, int32_t *swap, oc_pivot_floor floor)
{
    int32_t n = (int32_t)oc_round_up(A.columns / 2, TINY), m = A.columns - n, below = A.rows - n,
            raised;

    if (A.columns <= 2 * TINY) return factor_narrow(A, swap, floor);
    raised = factor(part(A, 0, 0, A.rows, n), swap, floor);
    exchange(part(A, 0, n, A.rows, m), swap, n, false);
    solve_triangle(A, true, false, part(A, 0, n, n, m));
    subtract_product(part(A, n, n, below, m), part(A, n, 0, below, n), false, part(A, 0, n, n, m));
    raised += factor(part(A, n, n, below, m), swap + n, floor);
    exchange(part(A, n, 0, below, n), swap + n, m, false);
    for (int32_t k = n; k < A.columns; k++)
        swap[k] += n;
    return raised;
}

static double largest(oc_view A, bool upper)
{
    double most = 0;

    for (int32_t j = 0; j < (upper ? A.columns : 1); j++) {
        const scalar *a = column_of(A, j);
        int count = upper ? j + 1 : A.rows * A.columns;
        most = fmax(most, OC_ABS(a[OC_LARGEST(count, a, 1)]));
    }
    return most;
}

/* ---- Vectors ---- */

static void residual(const oc_rows *rows, const double *b, const double *x, double *r, double *size)
{
    for (int64_t k = 0, i = rows->first; k < rows->count; k++, i++) {
        OC_WIDE sum = b ? ((const scalar *)b)[i] : 0;
        double bound = OC_ABS((scalar)sum);

        for (int64_t p = rows->start[k]; p < rows->start[k + 1]; p += OC_PARTS) {
            scalar a = *(const scalar *)(rows->value + p),
                   y = *(const scalar *)(x + rows->column[p]);
            sum -= (OC_WIDE)a * y;
            bound += OC_ABS(OC_TIMES(a, y));
        }
        ((scalar *)r)[i] = (scalar)sum;
        size[i] = bound;
    }
}

static double magnitude(const double *x, int64_t i)
{
    return OC_ABS(((const scalar *)x)[i]);
}

static void estimate_norm(int32_t n, double *x, double *work, double *estimate, int32_t *request,
                          int32_t state[3])
{
    OC_LACN2(n, (scalar *)work, (scalar *)x, (lapack_int *)(work + n), estimate, request, state);
}

const oc_arithmetic OC_TABLE = {
    .parts = OC_PARTS,
    .add_entries = add_entries,
    .scatter_add = scatter_add,
    .gather = gather,
    .factor = factor,
    .solve = solve,
    .solve_from_right = solve_from_right,
    .subtract_product = subtract_product,
    .largest = largest,
    .residual = residual,
    .magnitude = magnitude,
    .estimate_norm = estimate_norm,
};
