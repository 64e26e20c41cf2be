#include "lib/krylov/small.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

static const double complex one = 1;

static int doubles_in(oc_small x, int64_t n)
{
    return (int)n * oc_parts(x.is_complex);
}

outcore_status oc_small_create(oc_core *core, int64_t rows, int64_t columns, bool is_complex,
                               oc_small *A)
{
    *A = (oc_small){.rows = rows, .is_complex = is_complex};
    return OC_NEW(core, A->at, rows * columns * oc_parts(is_complex));
}

oc_small oc_small_zero(oc_small x, int64_t n)
{
    memset(x.at, 0, (size_t)doubles_in(x, n) * sizeof *x.at);
    return x;
}

void oc_small_copy(oc_small to, oc_small from, int64_t rows, int64_t columns)
{
    for (int64_t j = 0; j < columns; j++)
        memcpy(oc_from(to, 0, j).at, oc_from(from, 0, j).at,
               (size_t)doubles_in(to, rows) * sizeof *to.at);
}

void oc_small_scale(oc_small x, int64_t n, double a)
{
    cblas_dscal(doubles_in(x, n), a, x.at, 1);
}

double oc_small_squares(oc_small x, int64_t n)
{
    return cblas_ddot(doubles_in(x, n), x.at, 1, x.at, 1);
}

double oc_small_norm(oc_small x, int64_t n)
{
    return cblas_dnrm2(doubles_in(x, n), x.at, 1);
}

void oc_small_add_product(oc_small y, oc_small A, int64_t rows, int64_t columns, oc_small x)
{
    int m = (int)rows, n = (int)columns;

    if (A.is_complex)
        cblas_zgemv(CblasColMajor, CblasNoTrans, m, n, &one, A.at, (int)A.rows, x.at, 1, &one, y.at,
                    1);
    else
        cblas_dgemv(CblasColMajor, CblasNoTrans, m, n, 1, A.at, (int)A.rows, x.at, 1, 1, y.at, 1);
}

void oc_triangle_multiply(oc_small T, int64_t n, oc_small x)
{
    if (T.is_complex)
        cblas_ztrmv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, (int)n, T.at,
                    (int)T.rows, x.at, 1);
    else
        cblas_dtrmv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, (int)n, T.at,
                    (int)T.rows, x.at, 1);
}

static void solve(oc_small T, int64_t n, CBLAS_TRANSPOSE how, oc_small x)
{
    if (T.is_complex)
        cblas_ztrsv(CblasColMajor, CblasUpper, how, CblasNonUnit, (int)n, T.at, (int)T.rows, x.at,
                    1);
    else
        cblas_dtrsv(CblasColMajor, CblasUpper, how, CblasNonUnit, (int)n, T.at, (int)T.rows, x.at,
                    1);
}

void oc_triangle_solve(oc_small T, int64_t n, oc_small x)
{
    solve(T, n, CblasNoTrans, x);
}

void oc_triangle_solve_adjoint(oc_small T, int64_t n, oc_small x)
{
    solve(T, n, T.is_complex ? CblasConjTrans : CblasTrans, x);
}

void oc_triangle_divide(oc_small T, int64_t n, oc_small X, int64_t rows)
{
    if (T.is_complex)
        cblas_ztrsm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, (int)rows,
                    (int)n, &one, T.at, (int)T.rows, X.at, (int)X.rows);
    else
        cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, (int)rows,
                    (int)n, 1, T.at, (int)T.rows, X.at, (int)X.rows);
}

int64_t oc_complement_triangle(oc_small T, int64_t n, oc_small Y, int64_t rows)
{
    int order = (int)n, ld = (int)T.rows, failed;

    for (int64_t j = 0; j < n; j++)
        oc_set_entry(oc_small_zero(oc_from(T, 0, j), n), j, 0, 1);
    if (T.is_complex) {
        cblas_zherk(CblasColMajor, CblasUpper, CblasConjTrans, order, (int)rows, -1, Y.at,
                    (int)Y.rows, 1, T.at, ld);
        failed = LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'U', order, (void *)T.at, ld);
    } else {
        cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, order, (int)rows, -1, Y.at, (int)Y.rows,
                    1, T.at, ld);
        failed = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', order, T.at, ld);
    }
    return failed > 0 ? failed - 1 : n;
}

bool oc_hessenberg_eigenvalues(oc_small H, int64_t n, double complex *value)
{
    int order = (int)n, ld = (int)H.rows;
    double *real = oc_from(H, 0, n).at, *imaginary = oc_from(H, 0, n + 1).at;

    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            if (!isfinite(creal(oc_entry(H, i, j)) + cimag(oc_entry(H, i, j)))) return false;
    if (H.is_complex)
        return !LAPACKE_zhseqr_work(LAPACK_COL_MAJOR, 'E', 'N', order, 1, order, (void *)H.at, ld,
                                    value, NULL, 1, (void *)real, order);
    if (LAPACKE_dhseqr_work(LAPACK_COL_MAJOR, 'E', 'N', order, 1, order, H.at, ld, real, imaginary,
                            NULL, 1, (double *)value, order))
        return false;
    for (int64_t k = 0; k < n; k++)
        value[k] = __builtin_complex(real[k], imaginary[k]);
    return true;
}
