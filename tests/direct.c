#include "tests/direct.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

double complex number(const double *x, int64_t i, bool is_complex)
{
    return is_complex ? x[2 * i] + I * x[2 * i + 1] : x[i];
}

double backward_error(const csr *A, bool transposed, const double *b, const double *x)
{
    long double complex *r = calloc((size_t)A->n, sizeof *r);
    double *size = calloc((size_t)A->n, sizeof *size), worst = 0;

    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++) {
            int64_t row = transposed ? A->column[p] : i, column = transposed ? i : A->column[p];
            long double complex term = (long double complex)number(A->value, p, A->is_complex) *
                                       number(x, column, A->is_complex);
            r[row] -= term;
            size[row] += (double)cabsl(term);
        }
    for (int64_t i = 0; i < A->n; i++) {
        double complex given = number(b, i, A->is_complex);
        double error = (double)cabsl(r[i] + given) / (size[i] + cabs(given));
        if (!(error <= worst)) worst = error;
    }
    free(size);
    free(r);
    return worst;
}

double complex *complex_dense(const csr *A)
{
    double complex *dense = calloc((size_t)(A->n * A->n), sizeof *dense);

    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            dense[i + A->n * A->column[p]] = number(A->value, p, A->is_complex);
    return dense;
}

csr turned(csr A, bool is_hermitian)
{
    double complex *value = zeroed(A.start[A.n], sizeof *value);

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++) {
            int64_t j = A.column[p];
            double side = i == j ? 0 : is_hermitian && j > i ? -1 : 1;

            value[p] = A.value[p] * cexp(I * side * (double)((i + j + i * j) % 17));
        }
    free(A.value);
    A.value = (double *)value;
    A.is_complex = true;
    return A;
}

csr network_flow(int64_t side, int64_t fixed)
{
    int64_t across = side * (side - 1), edges = 2 * across, n = edges + side * side - fixed;
    csr upper = csr_with_room(n, 4 * edges), A;
    uint64_t seed = 7;

    for (int64_t e = 0; e < n; e++) {
        int64_t k = e % across, step = e < across ? 1 : side;
        int64_t from = e < across ? k / (side - 1) * side + k % (side - 1) : k;

        upper.start[e + 1] = upper.start[e];
        if (e >= edges) continue;
        csr_add(&upper, e, e, 1 + uniform(&seed));
        if (k + 1 < across) csr_add(&upper, e, e + 1, -0.5);
        if (from >= fixed) csr_add(&upper, e, edges + from - fixed, 1);
        if (from + step >= fixed) csr_add(&upper, e, edges + from + step - fixed, -1);
    }
    A = mixed_with_transpose(&upper, 1, 1);
    csr_free(&upper);
    return A;
}

void expect_accurate(const csr *A, const char *options, double most)
{
    double *b = random_vector(2 * A->n, 1), *x = random_vector(2 * A->n, 0);
    rig r;

    rig_open(&r, A, "%s", options);
    for (int transposed = 0; transposed < 2; transposed++) {
        double error;
        assert_ok(outcore_solver_set(r.solver, "transpose", transposed ? "yes" : "no"));
        assert_succeeds(&r, rig_solve(&r, b, x));
        error = backward_error(A, transposed, b, x);
        if (!(error <= most)) fail_msg("%s, transposed %d: %g", options, transposed, error);
        assert_true(fabs(figure(&r, "backward_error") - error) <= 1e-3 * error + 1e-18);
    }
    assert_true(figure(&r, "memory.peak") <= figure(&r, "memory.budget"));
    rig_close(&r);
    free(x);
    free(b);
}

void expect_determinant(const rig *r, const csr *A, double tolerance)
{
    lapack_int n = (lapack_int)A->n, *pivot = zeroed(n, sizeof *pivot);
    double complex *LU = complex_dense(A), phase = 1;
    double size = 0, reported = figure(r, "log_determinant");

    assert_int_equal(LAPACKE_zgetrf(LAPACK_COL_MAJOR, n, n, LU, n, pivot), 0);
    for (int64_t k = 0; k < n; k++) {
        size += log(cabs(LU[k * (n + 1)]));
        phase *= LU[k * (n + 1)] / cabs(LU[k * (n + 1)]) * (pivot[k] == k + 1 ? 1 : -1);
    }
    if (!(fabs(reported - size) <= tolerance * n)) fail_msg("%.15g is not %.15g", reported, size);
    if (A->is_complex)
        assert_true(isnan(outcore_report_number(r->ctx, "determinant_sign")));
    else
        assert_true(fabs(figure(r, "determinant_sign") - creal(phase)) < 1e-9);
    free(LU);
    free(pivot);
}
