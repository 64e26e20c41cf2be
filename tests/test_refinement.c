/* The direct solver's streamed vectors: the norm estimator against LAPACK's, solves with room for
 * only one whole vector, and refinement that stops when it has done enough. */
#include <complex.h>
#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

#include "lib/direct/norm_estimate.h"
#include "lib/driver/solver.h"
#include "tests/direct.h"

/* ---- The estimator ---- */

/* B = diag(d) + u v^H + full. Without the last it is dense, and yet cheap at any size. */
typedef struct {
    int64_t n;
    bool is_complex;
    double complex *d, *u, *v, *full;
} square;

static double complex *random_numbers(int64_t n, bool is_complex, uint64_t *seed)
{
    double complex *x = zeroed(n, sizeof *x);

    for (int64_t i = 0; i < n; i++) {
        x[i] = (uniform(seed) - 0.5) * pow(10, uniform(seed));
        if (is_complex) x[i] *= cexp(7 * I * uniform(seed));
    }
    return x;
}

static void multiply_numbers(const square *B, bool adjoint, double complex *x)
{
    const double complex *left = adjoint ? B->v : B->u, *right = adjoint ? B->u : B->v;
    double complex *y = zeroed(B->n, sizeof *y), dot = 0;

    for (int64_t i = 0; i < B->n; i++)
        dot += conj(right[i]) * x[i];
    for (int64_t i = 0; i < B->n; i++) {
        y[i] = (adjoint ? conj(B->d[i]) : B->d[i]) * x[i] + left[i] * dot;
        for (int64_t j = 0; B->full && j < B->n; j++)
            y[i] += (adjoint ? conj(B->full[j + i * B->n]) : B->full[i + j * B->n]) * x[j];
    }
    memcpy(x, y, (size_t)B->n * sizeof *x);
    free(y);
}

static void multiply_doubles(const square *B, bool adjoint, double *x)
{
    double complex *z = zeroed(B->n, sizeof *z);

    for (int64_t i = 0; i < B->n; i++)
        z[i] = B->is_complex ? x[2 * i] + I * x[2 * i + 1] : x[i];
    multiply_numbers(B, adjoint, z);
    for (int64_t i = 0; i < B->n; i++)
        memcpy(x + i * oc_parts(B->is_complex), z + i, (size_t)oc_parts(B->is_complex) * sizeof *x);
    free(z);
}

static outcore_status multiply_streamed(const void *B, bool adjoint, oc_dense *x)
{
    double *whole = zeroed(x->rows, sizeof *whole);

    assert_ok(oc_dense_get(x, 0, 0, x->rows, whole));
    multiply_doubles(B, adjoint, whole);
    assert_ok(oc_dense_set(x, 0, 0, x->rows, whole));
    free(whole);
    return OUTCORE_OK;
}

static double lapack_estimate(const square *B)
{
    lapack_int n = (lapack_int)B->n, request = 0, state[3] = {0}, *signs = zeroed(n, sizeof *signs);
    double complex *x = zeroed(n, sizeof *x), *work = zeroed(n, sizeof *work);
    double norm = 0;

    do {
        if (request) multiply_doubles(B, request == 2, (double *)x);
        if (B->is_complex)
            LAPACKE_zlacn2_work(n, work, x, &norm, &request, state);
        else
            LAPACKE_dlacn2_work(n, (double *)work, (double *)x, signs, &norm, &request, state);
    } while (request);
    free(work);
    free(x);
    free(signs);
    return norm;
}

static void the_estimate_is_that_of_lapack(void **state)
{
    const outcore_context *ctx = *state;
    uint64_t seed = 1;

    for (int round = 0; round < 204; round++) {
        int64_t n = round < 200 ? 1 + round / 4 : 2 * OC_DENSE_PIECE + round;
        square B = {.n = n, .is_complex = round % 2};
        const oc_matrix like = {.core = ctx->core, .rows = n, .is_complex = B.is_complex};
        double norm;

        B.d = random_numbers(n, B.is_complex, &seed);
        B.u = random_numbers(n, B.is_complex, &seed);
        B.v = random_numbers(n, B.is_complex, &seed);
        for (int64_t i = 0; i < n; i++)
            B.u[i] /= (double)n;
        if (round < 200) B.full = random_numbers(n * n, B.is_complex, &seed);
        assert_ok(oc_estimate_norm(&like, multiply_streamed, &B, &norm));
        assert_true(fabs(norm / lapack_estimate(&B) - 1) < 1e-10);

        B.d[n - 1] = NAN;
        assert_ok(oc_estimate_norm(&like, multiply_streamed, &B, &norm));
        assert_true(isinf(norm));
        free(B.full);
        free(B.v);
        free(B.u);
        free(B.d);
    }
}

/* ---- Solves ---- */

/* Tridiagonal. In three places there is a block [1 1; 1 1 + d] whose pivot d is raised, so that
 * refinement stalls. */
static csr with_tiny_pivots(int64_t n)
{
    csr A = grid(n, 1, 1, false, 1);

    for (int k = 1; k <= 3; k++) {
        int64_t i = k * n / 4;

        *entry_of(&A, i, i - 1) = *entry_of(&A, i + 1, i + 2) = 0;
        *entry_of(&A, i - 1, i) = *entry_of(&A, i + 2, i + 1) = 0;
        *entry_of(&A, i, i) = *entry_of(&A, i, i + 1) = *entry_of(&A, i + 1, i) = 1;
        *entry_of(&A, i + 1, i + 1) = 1 + pow(10, -9 - k);
    }
    return A;
}

/* Charges all of the budget but `room`, and returns how much that is. */
static int64_t leave_room(const rig *r, int64_t room)
{
    oc_usage usage = oc_core_usage(r->ctx->core);
    int64_t ballast = usage.budget - usage.held - room;

    assert_ok(oc_charge(r->ctx->core, ballast));
    return ballast;
}

enum { LARGE = 400000 };

/* Solves in memory, and then with no room for a second whole vector. Frees A. */
static void expect_same_bits(csr A, const char *options, double raised, const char *estimate)
{
    const char *machines[] = {"alone=1 threads=1", "threads=3"};
    const char *names[] = {"iterations", "residual", "backward_error", estimate};
    double *b = zeroed(A.n, sizeof *b), *x = random_vector(2 * A.n, 1), figures[LENGTH(names)];

    multiply(&A, x, b);
    for (int tight = 0; tight < 2; tight++) {
        int64_t ballast;
        rig r;

        rig_open(&r, &A, "method=gesp order=natural %s %s", options, machines[tight]);
        ballast = tight ? leave_room(&r, 16 * A.n) : 0;
        assert_succeeds(&r, rig_solve(&r, b, x + tight * A.n));
        assert_true(figure(&r, "perturbed_pivots") == raised);
        assert_true((disk_words(&r, "solve") > 0) == tight);
        for (size_t k = 0; k < LENGTH(names) && names[k]; k++) {
            if (!tight) figures[k] = figure(&r, names[k]);
            if (figure(&r, names[k]) != figures[k])
                fail_msg("%s is %a, and in memory %a", names[k], figure(&r, names[k]), figures[k]);
        }
        oc_refund(r.ctx->core, ballast);
        rig_close(&r);
    }
    assert_memory_equal(x, x + A.n, (size_t)A.n * sizeof *x);
    assert_true(backward_error(&A, false, b, x) <= 1e-14);
    free(x);
    free(b);
    csr_free(&A);
}

static void refinement_and_estimates_need_one_whole_vector(void **state UNUSED)
{
    only_among_long_tests();
    expect_same_bits(grid(LARGE, 1, 1, false, 1), "condition=yes", 0, "forward_error");
}

static void gmres_and_the_probe_need_no_more(void **state UNUSED)
{
    only_among_long_tests();
    expect_same_bits(with_tiny_pivots(LARGE), "", 3, NULL);
}

/* Real factors take the two parts in turn. The solution overwrites the right-hand side. */
static void a_complex_column_needs_no_more(void **state UNUSED)
{
    csr A = grid(LARGE, 1, 1, false, 1);
    double *b = random_vector(2 * A.n, 1), *x = random_vector(4 * A.n, 0);
    outcore_vectors *X;
    int64_t ballast;
    rig r;

    rig_open(&r, &A, "method=gesp order=natural");
    assert_ok(outcore_vectors_create(r.ctx, A.n, 1, OUTCORE_COMPLEX, &X));
    assert_ok(outcore_vectors_set(X, 0, 0, A.n, b));
    ballast = leave_room(&r, 16 * A.n);
    assert_succeeds(&r, outcore_solver_solve_vectors(r.solver, X, X));
    oc_refund(r.ctx->core, ballast);
    assert_ok(outcore_vectors_get(X, 0, 0, A.n, x));
    for (int part = 0; part < 2; part++) {
        for (int64_t i = 0; i < A.n; i++) {
            x[2 * A.n + i] = x[2 * i + part];
            x[3 * A.n + i] = b[2 * i + part];
        }
        assert_true(backward_error(&A, false, x + 3 * A.n, x + 2 * A.n) <= 2 * DBL_EPSILON);
    }
    outcore_vectors_destroy(&X);
    rig_close(&r);
    free(x);
    free(b);
    csr_free(&A);
}

/* Rows times powers of i, over several pieces, have the solution of the real system. */
static void complex_rows_span_pieces(void **state UNUSED)
{
    csr A = grid(OC_DENSE_PIECE / 2 + 999, 3, 1, false, 1), C = A;
    double *b = random_vector(A.n, 1), *x = zeroed(A.n, sizeof *x);
    double complex *value = zeroed(A.start[A.n], sizeof *value), *z = zeroed(A.n, sizeof *z);
    rig r;

    for (int64_t i = 0; i < A.n; i++) {
        double complex turn = (double complex[]){1, I, -1, -I}[i % 4];

        z[i] = turn * b[i];
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            value[p] = turn * A.value[p];
    }
    C.value = (double *)value;
    C.is_complex = true;
    rig_open(&r, &C, "method=gesp");
    assert_succeeds(&r, rig_solve(&r, (double *)z, (double *)z));
    for (int64_t i = 0; i < A.n; i++) {
        x[i] = creal(z[i]);
        assert_true(fabs(cimag(z[i])) < 1e-12);
    }
    assert_true(backward_error(&A, false, b, x) <= 2 * DBL_EPSILON);
    assert_true(fabs(figure(&r, "backward_error") / backward_error(&A, false, b, x) - 1) < 1e-2);
    rig_close(&r);
    free(z);
    free(value);
    free(x);
    free(b);
    csr_free(&A);
}

static void refinement_stops_once_it_has_done_enough(void **state UNUSED)
{
    const struct {
        double enough;
        const char *tol;
        bool refines;
    } cases[] = {
        {0, "1e-8", true}, {1e-14, "1e-8", false}, {3e-16, "1e-8", true}, {1e-14, "1e-17", true}};
    csr A = scattered(900, 5, 1);
    double *b = random_vector(A.n, 1), *x = random_vector(A.n, 0);
    rig r;

    rig_open(&r, &A, "method=gesp");
    for (size_t k = 0; k < LENGTH(cases); k++) {
        r.solver->direct.factors.enough = cases[k].enough;
        assert_ok(outcore_solver_set(r.solver, "tol", cases[k].tol));
        assert_succeeds(&r, rig_solve(&r, b, x));
        assert_true((figure(&r, "iterations") > 0) == cases[k].refines);
        assert_true(backward_error(&A, false, b, x) <= fmax(cases[k].enough, DBL_EPSILON));
    }
    rig_close(&r);
    free(x);
    free(b);
    csr_free(&A);
}

static void no_matching_means_the_identity(void **state UNUSED)
{
    csr A = shuffled(grid(20, 20, 1, false, 1), 1);
    double *b = random_vector(A.n, 1), *x = random_vector(A.n, 0);
    int32_t *column_of;
    rig r;

    rig_open(&r, &A, "method=gesp scale=equilibrate refine=no");
    column_of = r.solver->direct.factors.matching.column_of;
    r.solver->direct.factors.matching.column_of = NULL;
    assert_succeeds(&r, rig_solve(&r, b, x));
    r.solver->direct.factors.matching.column_of = column_of;
    assert_true(backward_error(&A, false, b, x) <= 1e-14);
    rig_close(&r);
    free(x);
    free(b);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(refinement_and_estimates_need_one_whole_vector),
        cmocka_unit_test(gmres_and_the_probe_need_no_more),
        cmocka_unit_test(complex_rows_span_pieces),
        cmocka_unit_test(refinement_stops_once_it_has_done_enough),
        cmocka_unit_test(no_matching_means_the_identity),
    };
    const struct CMUnitTest alone[] = {
        context_test(the_estimate_is_that_of_lapack),
        cmocka_unit_test(a_complex_column_needs_no_more),
    };

    return run_in_world(anywhere, alone);
}
