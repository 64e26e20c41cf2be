/* The direct solver against dense LAPACK and the definition of the backward error. */
#include <complex.h>
#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/direct.h"

/* Turns every entry by an angle of its own. */
static csr complexified(csr A)
{
    double *value = zeroed(2 * A.start[A.n], sizeof *value);
    uint64_t seed = 4;

    for (int64_t p = 0; p < A.start[A.n]; p++) {
        double complex turned = A.value[p] * cexp(I * uniform(&seed));
        memcpy(value + 2 * p, &turned, sizeof turned);
    }
    free(A.value);
    A.value = value;
    A.is_complex = true;
    return A;
}

/* The rows in reverse, which leaves the diagonal empty, scaled over many orders of magnitude. */
static csr scrambled(csr A)
{
    csr B = csr_with_room(A.n, A.start[A.n]);

    for (int64_t i = 0, q = 0; i < A.n; B.start[++i] = q)
        for (int64_t p = A.start[A.n - 1 - i]; p < A.start[A.n - i]; p++, q++) {
            B.column[q] = A.column[p];
            B.value[q] = A.value[p] * pow(10, (double)(i % 7 - A.column[p] % 5));
        }
    csr_free(&A);
    return B;
}

static void agrees_with_partial_pivoting(void **state UNUSED)
{
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        csr A = scrambled(scattered(700, 6, 3));
        if (is_complex) A = complexified(A);
        lapack_int n = (lapack_int)A.n, *pivot = calloc((size_t)n, sizeof *pivot);
        double complex *dense = complex_dense(&A), *exact = calloc((size_t)n, sizeof *exact);
        double *b = random_vector(2 * A.n, 1), *x = random_vector(2 * A.n, 0), error = 0,
               largest = 0, inverse;
        double norm = LAPACKE_zlange(LAPACK_COL_MAJOR, 'I', n, n, dense, n);
        rig r;

        for (int64_t i = 0; i < n; i++)
            exact[i] = number(b, i, is_complex);
        assert_int_equal(LAPACKE_zgesv(LAPACK_COL_MAJOR, n, 1, dense, n, pivot, exact, n), 0);
        assert_int_equal(LAPACKE_zgetri(LAPACK_COL_MAJOR, n, dense, n, pivot), 0);
        inverse = LAPACKE_zlange(LAPACK_COL_MAJOR, 'I', n, n, dense, n);

        rig_open(&r, &A, "condition=yes tol=1e-4");
        assert_succeeds(&r, rig_solve(&r, b, x));
        assert_string_equal(outcore_report_text(r.ctx, "method"), "gesp");
        for (int64_t i = 0; i < n; i++) {
            error = fmax(error, cabs(number(x, i, is_complex) - exact[i]));
            largest = fmax(largest, cabs(exact[i]));
        }
        assert_true(error < 1e-8 * largest);
        assert_true(figure(&r, "condition") <= 1.001 * norm * inverse &&
                    figure(&r, "condition") > norm * inverse / 4);
        assert_true(figure(&r, "forward_error") >= DBL_EPSILON / 2 &&
                    figure(&r, "forward_error") < 1e-10);
        rig_close(&r);
        free(x);
        free(b);
        free(exact);
        free(dense);
        free(pivot);
        csr_free(&A);
    }
}

/* Whole numbers make b exact, and so the true error is known. */
static void the_forward_error_is_bounded(void **state UNUSED)
{
    enum { N = 12 };
    double pascal[N * N], ones[N], b[N], x[N], error = 0;
    rig r;

    for (int k = 0; k < N * N; k++)
        pascal[k] = k < N || k % N == 0 ? 1 : pascal[k - 1] + pascal[k - N];
    for (int i = 0; i < N; i++)
        ones[i] = 1;
    csr A = from_dense(N, pascal);
    multiply(&A, ones, b);
    rig_open(&r, &A, "method=gesp condition=yes refine=no perturb=no");
    assert_succeeds(&r, rig_solve(&r, b, x));
    for (int i = 0; i < N; i++)
        error = fmax(error, fabs(x[i] - 1));
    assert_true(error > 0 && error <= figure(&r, "forward_error") &&
                figure(&r, "forward_error") < 1e-3);
    rig_close(&r);
    csr_free(&A);
}

static void the_factors_are_exact_in_every_order_and_shape(void **state UNUSED)
{
    const char *orders[] = {"natural", "amd", "dissection"};
    csr matrices[] = {grid(1, 1, 1, false, 1),
                      grid(50, 1, 1, false, 0),
                      grid(30000, 1, 1, false, 1),
                      grid(45, 50, 1, false, 0.7),
                      complexified(grid(21, 22, 5, true, 0.9)),
                      arrow(900, 3),
                      arrow(1500, 1499),
                      scattered(1700, 3, 1),
                      scrambled(shuffled(grid(20, 25, 3, false, 1), 2))};

    for (size_t m = 0; m < LENGTH(matrices); m++) {
        for (size_t k = 0; k < LENGTH(orders); k++) {
            char options[64];
            snprintf(options, sizeof options, "method=gesp order=%s refine=no", orders[k]);
            expect_accurate(&matrices[m], options, m == LENGTH(matrices) - 1 ? 1e-9 : 2e-13);
        }
        expect_accurate(&matrices[m], "method=gesp", 2 * DBL_EPSILON);
        csr_free(&matrices[m]);
    }
}

/* Random values leave nothing dominant, and try the exchanges, refinement and what follows it. */
static void random_matrices_reach_the_goal(void **state UNUSED)
{
    uint64_t seed = 5;

    for (int round = 0; round < 24; round++) {
        csr A = round % 2 ? scattered(30 + 40 * round, 3, seed)
                          : grid(5 + round, 20, 2, round % 4, 0.9);
        for (int64_t p = 0; p < A.start[A.n]; p++)
            A.value[p] = (uniform(&seed) - 0.5) * pow(10, round % 3 * uniform(&seed));
        if (round % 3 == 0) A = complexified(A);
        expect_accurate(&A, "method=gesp", 1e-14);
        csr_free(&A);
    }
}

static void the_determinant_is_that_of_dense_lapack(void **state UNUSED)
{
    uint64_t seed = 6;

    for (int round = 0; round < 20; round++) {
        csr A = scrambled(scattered(round < 19 ? 2 + 9 * round : 1100, 4, seed));
        rig r;

        for (int64_t p = 0; p < A.start[A.n]; p++)
            A.value[p] *= round % 2 ? 1 : uniform(&seed) - 0.5;
        if (round % 5 == 0) A = complexified(A);
        rig_open(&r, &A, "method=gesp");
        expect_determinant(&r, &A, 1e-10);
        assert_null(outcore_report_text(r.ctx, "inertia_status"));
        rig_close(&r);
        csr_free(&A);
    }
}

/* The largest front alone is larger than the budget. */
static void same_bits_in_any_store(void **state UNUSED)
{
    const char *machines[] = {"alone=1 threads=1", "threads=3", "memory=24M"};
    csr A = scattered(5200, 4, 1);
    double *b = random_vector(A.n, 1), *x = random_vector(2 * A.n, 0);

    for (size_t k = 0; k < LENGTH(machines); k++) {
        rig r;
        rig_open(&r, &A, "method=gesp %s", machines[k]);
        assert_succeeds(&r, rig_solve(&r, b, k ? x + A.n : x));
        assert_true(backward_error(&A, false, b, x) <= DBL_EPSILON);
        assert_true(8 * figure(&r, "factor_entries") > 1.5 * (24 << 20));
        assert_true((disk_words(&r, "setup") > 0) == (k == 2));
        assert_true(figure(&r, "load_balance") > 0.7 && figure(&r, "load_balance") <= 1);
        if (k) assert_memory_equal(x, x + A.n, (size_t)A.n * sizeof *x);
        if (k && world_size() > 1)
            assert_true(figure(&r, "moved.solve.network.preconditioner.words_out") == 0);
        rig_close(&r);
    }
    free(x);
    free(b);
    csr_free(&A);
}

/* Without matching or scaling, the diagonal of this well-conditioned matrix is far too small. */
static csr weak_diagonal(void)
{
    csr A = grid(2000, 1, 1, false, 1);

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] = A.column[p] == i         ? 1e-30
                         : A.column[p] == (i ^ 1) ? 1 + (double)(i % 3)
                                                  : 1e-30;
    return A;
}

static void each_safeguard_can_be_switched_off(void **state UNUSED)
{
    csr A = shuffled(weak_diagonal(), 1);
    double *b = random_vector(A.n, 1), *x = random_vector(A.n, 0);
    rig r;

    rig_open(&r, &A, "method=gesp refine=no");
    assert_succeeds(&r, rig_solve(&r, b, x));
    assert_true(figure(&r, "perturbed_pivots") == 0 && figure(&r, "iterations") == 0 &&
                figure(&r, "pivot_growth") < 2);
    rig_close(&r);

    rig_open(&r, &A, "method=gesp scale=none order=natural fallback=no");
    assert_succeeds(&r, rig_solve(&r, b, x));
    assert_true(figure(&r, "perturbed_pivots") > 0 && figure(&r, "iterations") > 0 &&
                figure(&r, "pivot_growth") > 1e6);
    assert_true(backward_error(&A, false, b, x) <= 1e-15);
    assert_ok(outcore_solver_set(r.solver, "refine", "no"));
    assert_ok(outcore_solver_set(r.solver, "tol", "1e-11"));
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
    rig_close(&r);

    rig_open(&r, &A, "method=gesp scale=none order=natural perturb=no");
    assert_true(figure(&r, "perturbed_pivots") == 0 && figure(&r, "pivot_growth") > 1e25);
    rig_close(&r);
    free(x);
    free(b);
    csr_free(&A);
}

/* Blocks [1 1; 1 1 + d] have a last pivot d, below the threshold and yet no rounding error. */
static csr tiny_pivots(int64_t blocks)
{
    csr A = grid(2 * blocks, 1, 1, false, 1);

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] = A.column[p] / 2 != i / 2    ? 0
                         : A.column[p] == i && i % 2 ? 1 + pow(10, -9 - 4 * (double)i / (double)A.n)
                                                     : 1;
    return A;
}

static void a_stall_leads_to_gmres_and_then_to_other_settings(void **state UNUSED)
{
    for (int64_t blocks = 3; blocks <= 3000; blocks *= 1000) {
        csr A = tiny_pivots(blocks);
        double *b = random_vector(A.n, 1), *x = random_vector(A.n, 0);
        rig r;

        rig_open(&r, &A, "method=gesp fallback=no tol=1e-2");
        assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
        assert_true(figure(&r, "perturbed_pivots") == (double)blocks);
        assert_ok(outcore_solver_set(r.solver, "fallback", "yes"));
        assert_succeeds(&r, rig_solve(&r, b, x));
        assert_true(backward_error(&A, false, b, x) <= 1e-12);
        assert_true(figure(&r, "perturbed_pivots") == (blocks == 3 ? 3 : 0));
        rig_close(&r);
        free(x);
        free(b);
        csr_free(&A);
    }
}

static void singular_matrices_are_reported(void **state UNUSED)
{
    csr structural = from_dense(3, (double[]){1, 1, 1, 1, 0, 0, 1, 0, 0});
    csr numerical[] = {from_dense(3, (double[]){1, 2, 3, 4, 5, 6, 7, 8, 9}),
                       grid(30, 30, 1, false, 1)};
    double *b = random_vector(900, 1), *x = random_vector(900, 0);
    rig r;

    assert_int_equal(rig_try(&r, &structural, "method=gesp"), OUTCORE_ESINGULAR);
    assert_mentions(outcore_context_message(r.ctx), "singular");
    rig_close(&r);

    /* A Laplacian, whose rows sum to zero. */
    for (int64_t i = 0; i < 900; i++)
        for (int64_t p = numerical[1].start[i], end = numerical[1].start[i + 1]; p < end; p++)
            numerical[1].value[p] =
                numerical[1].column[p] == i ? (double)(end - numerical[1].start[i] - 1) : -1;
    for (size_t m = 0; m < LENGTH(numerical); m++) {
        rig_open(&r, &numerical[m], "method=gesp");
        assert_int_equal(rig_solve(&r, b, x), OUTCORE_ESINGULAR);
        assert_mentions(outcore_context_message(r.ctx), "singular");
        assert_string_equal(outcore_report_text(r.ctx, "determinant_status"), "singular");
        rig_close(&r);
        csr_free(&numerical[m]);
    }
    free(x);
    free(b);
    csr_free(&structural);
}

static void new_values_need_no_new_analysis(void **state UNUSED)
{
    const char *methods[] = {"method=gesp", "method=ca-gmres"};
    csr A = grid(40, 40, 2, false, 0.9), other = grid(40, 40, 2, false, 0.8);
    double *b = random_vector(A.n, 1), *x = random_vector(A.n, 0);

    for (size_t k = 0; k < LENGTH(methods); k++) {
        outcore_matrix *old, *wrong;
        rig r;

        rig_open(&r, &A, "%s", methods[k]);
        assert_ok(rig_matrix(&r, &other, &wrong));
        assert_refused(r.ctx, outcore_solver_update(r.solver, wrong), "another pattern");
        for (int64_t p = 0; p < A.start[A.n]; p++)
            A.value[p] *= A.value[p] > 0 ? 3 : 1 + (double)(p % 2);
        old = r.matrix;
        assert_ok(rig_matrix(&r, &A, &r.matrix));
        assert_succeeds(&r, outcore_solver_update(r.solver, r.matrix));
        outcore_matrix_destroy(&old);
        outcore_matrix_destroy(&wrong);
        assert_succeeds(&r, rig_solve(&r, b, x));
        assert_true(relative_residual(&A, b, x) < (k ? 1e-8 : 1e-15));
        assert_true(k || figure(&r, "iterations") <= 2);
        rig_close(&r);
    }
    free(x);
    free(b);
    csr_free(&other);
    csr_free(&A);
}

static void saved_factors_serve_any_number_of_ranks(void **state UNUSED)
{
    csr A = complexified(scrambled(grid(22, 22, 12, false, 1)));
    double *b = random_vector(2 * A.n, 1), *x = random_vector(4 * A.n, 0);
    char file[64];
    rig r;

    snprintf(file, sizeof file, "gesp-%d.h5", world_agree(getpid()));
    rig_open(&r, &A, "method=gesp");
    assert_succeeds(&r, rig_solve(&r, b, x));
    assert_succeeds(&r, outcore_solver_write(r.solver, file));
    rig_close(&r);
    for (int alone = 0; alone < 2; alone++) {
        rig_open(&r, &A, "factors=%s alone=%d", file, alone);
        assert_true(figure(&r, "flops") == 0);
        assert_succeeds(&r, rig_solve(&r, b, x + 2 * A.n));
        assert_memory_equal(x, x + 2 * A.n, 2 * (size_t)A.n * sizeof *x);
        rig_close(&r);
    }
    A.value[7] *= 2;
    assert_int_equal(rig_try(&r, &A, "factors=%s", file), OUTCORE_EINPUT);
    assert_mentions(outcore_context_message(r.ctx), "other values");
    rig_close(&r);
    if (world_rank() == 0) assert_int_equal(unlink(file), 0);
    free(x);
    free(b);
    csr_free(&A);
}

/* Real factors take the complex columns as twice as many real ones. */
static void many_columns_share_their_passes(void **state UNUSED)
{
    enum { COLUMNS = 5 };
    csr A = grid(24, 24, 24, false, 1);
    double *b = random_vector(2 * A.n * COLUMNS, 1), *x = random_vector(4 * A.n, 0);
    outcore_vectors *B, *X;
    rig r;

    rig_open(&r, &A, "method=gesp memory=24M");
    assert_ok(outcore_vectors_create(r.ctx, A.n, COLUMNS, OUTCORE_COMPLEX, &B));
    assert_ok(outcore_vectors_create(r.ctx, A.n, COLUMNS, OUTCORE_COMPLEX, &X));
    for (int64_t j = 0; j < COLUMNS; j++)
        assert_ok(outcore_vectors_set(B, j, 0, A.n, b + 2 * A.n * j));
    assert_succeeds(&r, outcore_solver_solve_vectors(r.solver, B, X));
    assert_in_range((int)(figure(&r, "moved.solve.disk.preconditioner.words_in") /
                          figure(&r, "factor_entries") * 10),
                    5, 40);
    for (int64_t k = 0; k < 2L * COLUMNS; k++) {
        assert_ok(outcore_vectors_get(X, k / 2, 0, A.n, x));
        for (int64_t i = 0; i < A.n; i++) {
            x[2 * A.n + i] = x[2 * i + k % 2];
            x[3 * A.n + i] = b[2 * (A.n * (k / 2) + i) + k % 2];
        }
        assert_true(backward_error(&A, false, x + 3 * A.n, x + 2 * A.n) <= 2 * DBL_EPSILON);
    }
    outcore_vectors_destroy(&X);
    outcore_vectors_destroy(&B);
    rig_close(&r);
    free(x);
    free(b);
    csr_free(&A);
}

static void a_dry_run_foretells_the_factorization(void **state UNUSED)
{
    csr A = grid(30, 30, 30, false, 1);
    double *b = random_vector(A.n, 1), *x = random_vector(A.n, 0), words[2], disk[2];

    for (int real = 0; real < 2; real++) {
        rig r;
        rig_open(&r, &A, "method=gesp memory=48M threads=1 dry-run=%s", real ? "no" : "yes");
        words[real] = disk_words(&r, "setup");
        assert_ok(outcore_solver_set(r.solver, "dry-run", "no"));
        disk[real] = figure(&r, "memory.disk");
        assert_succeeds(&r, rig_solve(&r, b, x));
        assert_true(backward_error(&A, false, b, x) <= 2 * DBL_EPSILON);
        rig_close(&r);
    }
    assert_true(fabs(words[0] / words[1] - 1) < 0.15 && disk[0] > 0.85 * disk[1]);
    free(x);
    free(b);
    csr_free(&A);
}

static void any_budget_solves_or_names_a_better_one(void **state UNUSED)
{
    csr A = scattered(1500, 3, 1);
    double *b = random_vector(A.n, 1), *x = random_vector(A.n, 0), needed = INFINITY;
    int solved = 0;

    for (int k = 0; k <= 30; k++) {
        rig r;
        outcore_status status = rig_try(&r, &A, "method=gesp spills=maybe memory=%.0f",
                                        k < 30 ? 20e3 * pow(1.25, k) : needed);
        if (!status) status = rig_solve(&r, b, x);
        if (status && k < 30) {
            assert_int_equal(status, OUTCORE_ENOMEM);
            needed = fmin(needed, figure(&r, "memory.needed"));
        } else {
            assert_succeeds(&r, status);
            assert_true(backward_error(&A, false, b, x) <= 2 * DBL_EPSILON);
            solved++;
        }
        rig_close(&r);
    }
    assert_in_range(solved, 2, 15);
    free(x);
    free(b);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(agrees_with_partial_pivoting),
        cmocka_unit_test(the_forward_error_is_bounded),
        cmocka_unit_test(the_factors_are_exact_in_every_order_and_shape),
        cmocka_unit_test(random_matrices_reach_the_goal),
        cmocka_unit_test(the_determinant_is_that_of_dense_lapack),
        cmocka_unit_test(same_bits_in_any_store),
        cmocka_unit_test(each_safeguard_can_be_switched_off),
        cmocka_unit_test(a_stall_leads_to_gmres_and_then_to_other_settings),
        cmocka_unit_test(singular_matrices_are_reported),
        cmocka_unit_test(new_values_need_no_new_analysis),
        cmocka_unit_test(saved_factors_serve_any_number_of_ranks),
        cmocka_unit_test(any_budget_solves_or_names_a_better_one),
    };
    const struct CMUnitTest alone[] = {
        cmocka_unit_test(many_columns_share_their_passes),
        cmocka_unit_test(a_dry_run_foretells_the_factorization),
    };

    return run_in_world(anywhere, alone);
}
