/* The solves against dense LAPACK, against classical GMRES, and against themselves in other stores.
 */
#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/kernels/kernels.h"
#include "tests/systems.h"

/* Solves from zero, checks the residual independently, and returns the iterations. */
static double solve_into(const csr *A, const double *b, double *x, const char *options)
{
    double iterations;
    rig r;

    memset(x, 0, (size_t)A->n * sizeof *x);
    rig_open(&r, A, "%s", options);
    if (rig_solve(&r, b, x)) fail_msg("%s: %s", options, outcore_context_message(r.ctx));
    assert_string_equal(outcore_report_text(r.ctx, "status"), "solved");
    assert_true(relative_residual(A, b, x) <= 1.001e-8);
    assert_true(fabs(figure(&r, "residual") - relative_residual(A, b, x)) < 1e-11);
    assert_true((disk_words(&r, "solve") > 0) == (strstr(options, "memory") != NULL));
    assert_true(figure(&r, "memory.peak") <= figure(&r, "memory.budget"));
    iterations = figure(&r, "iterations");
    rig_close(&r);
    return iterations;
}

static double iterations_of(const csr *A, const char *options, const char *more)
{
    double *b = random_vector(A->n, 1), *x = random_vector(A->n, 0), iterations;
    char line[256];

    snprintf(line, sizeof line, "%s %s", options, more);
    iterations = solve_into(A, b, x, line);
    free(x);
    free(b);
    return iterations;
}

static void agrees_with_dense_lu(void **state UNUSED)
{
    const char *methods[] = {"ca-gmres", "gmres"}, *sides[] = {"right", "left", "split"};
    const char *sets[] = {"auto", "portable", "avx2", "avx512"};
    csr A = grid(35, 33, 1, true, 0.9);
    double *dense = densified(&A), *b = random_vector(A.n, 1), *exact = random_vector(A.n, 1);
    double *x = random_vector(A.n, 0);
    lapack_int n = (lapack_int)A.n, *pivot = calloc((size_t)n, sizeof *pivot);

    assert_int_equal(LAPACKE_dgesv(LAPACK_COL_MAJOR, n, 1, dense, n, pivot, exact, n), 0);
    for (int k = 0; k < 72; k++) {
        char options[256];
        if (!oc_kernels_select((oc_isa)(1 + k / 24))) continue;
        snprintf(options, sizeof options,
                 "method=%s side=%s precond=%s scale=%s kernels=%s order=amml parts=3 steps=4",
                 methods[k % 2], sides[k / 2 % 3], k / 6 % 2 ? "none" : "ca-ilu0",
                 k / 12 % 2 ? "equilibrate" : "none", sets[1 + k / 24]);
        solve_into(&A, b, x, options);
        assert_true(relative_distance(A.n, x, exact) < 1e-6);
    }
    free(pivot);
    free(x);
    free(exact);
    free(b);
    free(dense);
    csr_free(&A);
}

/* After k steps the residual is the least over the Krylov space, as a dense solver finds it. */
static void minimizes_the_residual(void **state UNUSED)
{
    enum { K = 9 };
    csr A = scattered(300, 4, 9);
    int n = (int)A.n;
    double *b = random_vector(n, 1), *krylov = random_vector((int64_t)n * (K + 1), 1);
    double *x = calloc((size_t)n, sizeof *x), least = 0, norm = 0;
    rig r;

    for (int64_t j = 0; j < K; j++)
        multiply(&A, krylov + j * n, krylov + (j + 1) * n);
    assert_int_equal(LAPACKE_dgels(LAPACK_COL_MAJOR, 'N', n, K, 1, krylov + n, n, krylov, n), 0);
    for (int i = 0; i < n; i++) {
        if (i >= K) least = hypot(least, krylov[i]);
        norm = hypot(norm, b[i]);
    }
    rig_open(&r, &A, "precond=none steps=4 max-iterations=%d", K);
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
    assert_mentions(outcore_context_message(r.ctx), "iterations ran out");
    assert_true(figure(&r, "iterations") == K && r.ctx->facts.solve.history_length == K + 1);
    assert_true(fabs(relative_residual(&A, b, x) / (least / norm) - 1) < 1e-6);
    assert_true(fabs(r.ctx->facts.solve.history[K] / (least / norm) - 1) < 1e-6);
    rig_close(&r);
    free(x);
    free(krylov);
    free(b);
    csr_free(&A);
}

/* Eigenvalues far off the real axis, which need shifts in conjugate pairs. */
static csr rotations(void)
{
    csr A = grid(600, 1, 1, false, 1);

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] = A.column[p] == i ? 0.3 : (double)(A.column[p] - i);
    return A;
}

/* A few eigenvalues many orders of magnitude above the rest make every long block lose rank. */
static csr outliers(void)
{
    csr A = grid(25, 25, 1, false, 1);

    for (int64_t i = 0; i < 5; i++)
        for (int64_t p = A.start[100 * i]; p < A.start[100 * i + 1]; p++)
            if (A.column[p] == 100 * i) A.value[p] *= pow(10, 2 + (double)i);
    return A;
}

static void converges_as_classical_gmres_does(void **state UNUSED)
{
    csr matrices[] = {grid(70, 70, 1, false, 1), rotations(), outliers(),
                      grid(90, 90, 1, true, 0.7)};
    const char *options[] = {"precond=none restart=60", "precond=none restart=40",
                             "precond=none restart=200", "precond=ca-ilu0 restart=30"};
    const char *steps[] = {"steps=1", "steps=4", "steps=10", "steps=30"};

    for (size_t m = 0; m < LENGTH(matrices); m++) {
        double classical = iterations_of(&matrices[m], options[m], "method=gmres");
        for (size_t s = 0; s < LENGTH(steps); s++) {
            double ours = iterations_of(&matrices[m], options[m], steps[s]);
            if (ours > 1.15 * classical + 4)
                fail_msg("%s %s: %g iterations against %g", options[m], steps[s], ours, classical);
        }
        csr_free(&matrices[m]);
    }
}

static void same_bits_in_any_store_on_any_threads(void **state UNUSED)
{
    const char *options[] = {"order=amml parts=4 steps=4", "order=wavefront steps=6 side=left",
                             "order=natural method=gmres scale=equilibrate"};
    const char *machines[] = {"memory=22M", "memory=16M threads=1", "threads=5"};
    csr A = grid(250, 240, 1, false, 1);
    double *b = random_vector(A.n, 1), *x = random_vector(2 * A.n, 0);

    for (size_t k = 0; k < LENGTH(options); k++)
        for (size_t m = 0; m <= LENGTH(machines); m++) {
            char line[256];
            snprintf(line, sizeof line, "%s restart=30 %s", options[k], m ? machines[m - 1] : "");
            solve_into(&A, b, m ? x + A.n : x, line);
            if (m) assert_memory_equal(x, x + A.n, (size_t)A.n * sizeof *x);
        }
    free(x);
    free(b);
    csr_free(&A);
}

static double words_an_iteration(const csr *A, const char *method)
{
    double *b = random_vector(A->n, 1), *x = calloc((size_t)A->n, sizeof *x), words;
    rig r;

    rig_open(&r, A, "method=%s restart=30 max-iterations=60 tol=1e-15 memory=32M", method);
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
    words = disk_words(&r, "solve") / figure(&r, "iterations");
    rig_close(&r);
    free(x);
    free(b);
    return words;
}

static void an_iteration_moves_less_than_the_matrix(void **state UNUSED)
{
    only_among_long_tests();
    csr A = grid(200, 1250, 1, false, 1);
    double matrix = (12 * (double)A.start[A.n] + 4 * (double)A.n) / 8;

    assert_true(words_an_iteration(&A, "ca-gmres") < matrix);
    assert_true(words_an_iteration(&A, "gmres") > 2 * matrix);
    csr_free(&A);
}

static void expect_answer(int64_t n, const double *by_rows, const double *b, const double *exact,
                          const char *options)
{
    csr A = from_dense(n, by_rows);
    double *x = random_vector(n, 0);

    solve_into(&A, b, x, options);
    assert_true(relative_distance(n, x, exact) < 1e-7);
    free(x);
    csr_free(&A);
}

static void small_and_awkward_systems(void **state UNUSED)
{
    const char *options[] = {"precond=none steps=8", "precond=none method=gmres",
                             "precond=ca-ilu0"};
    double jordan[30 * 30] = {0}, ones[30], alternating[30], shift[8 * 8] = {0};

    for (int64_t i = 0; i < 30; i++) {
        jordan[i * 31] = 10;
        if (i < 29) jordan[i * 31 + 1] = 10;
        ones[i] = 1;
        alternating[i] = i % 2 ? 0.1 : 0;
    }
    for (size_t k = 0; k < LENGTH(options); k++) {
        expect_answer(1, (double[]){4}, (double[]){2}, (double[]){0.5}, options[k]);
        expect_answer(2, (double[]){1, 0, 0, 1}, ones, ones, options[k]);
        expect_answer(30, jordan, ones, alternating, options[k]);
        /* A diagonal entry that is not stored still takes part in ILU0. */
        expect_answer(2, (double[]){1, 1, 1, 0}, ones, (double[]){1, 0}, options[k]);
    }

    /* The residual does not fall at all until the last step. */
    for (int i = 0; i < 8; i++)
        shift[(i + 1) % 8 * 8 + i] = 1;
    for (size_t k = 0; k < 2; k++)
        expect_answer(8, shift, (double[8]){1}, (double[8]){[7] = 1}, options[k]);
}

static void extreme_scales(void **state UNUSED)
{
    const char *options[] = {"precond=none", "precond=none method=gmres", "side=left", "side=split",
                             "side=right"};
    const double scales[][2] = {{1e200, 1e200}, {1e-200, 1e-200}, {1, 1e-250}, {1e-100, 1e150}};

    for (size_t s = 0; s < LENGTH(scales); s++) {
        csr A = grid(12, 12, 1, false, 1);
        double *b = random_vector(A.n, 1), *x = random_vector(A.n, 0);
        for (int64_t p = 0; p < A.start[A.n]; p++)
            A.value[p] *= scales[s][0];
        for (int64_t i = 0; i < A.n; i++)
            b[i] *= scales[s][1];
        for (size_t k = 0; k < LENGTH(options); k++)
            solve_into(&A, b, x, options[k]);
        free(x);
        free(b);
        csr_free(&A);
    }
}

static void equilibration_undoes_bad_scaling(void **state UNUSED)
{
    csr A = grid(20, 20, 1, false, 1);
    double plain = iterations_of(&A, "precond=none", "");

    for (int64_t p = 0; p < A.start[A.n]; p++)
        A.value[p] *= pow(2, (double)(A.column[p] % 3));
    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] *= pow(10, (double)(i % 5));
    assert_true(iterations_of(&A, "precond=none", "scale=equilibrate") < 4 * plain);
    assert_true(iterations_of(&A, "precond=none", "restart=400 fallback=no") > 2 * plain);
    csr_free(&A);
}

/* The basis shows in the memory: one of 30 vectors takes 40 MB more than one of 10. */
static void a_large_system_restarts_early_only_while_that_is_fast(void **state UNUSED)
{
    enum { OPEN, SHORT, LONG, RUNS };
    const char *restart[RUNS] = {"auto", "10", "30"};

    for (int is_fast = 0; is_fast < 2; is_fast++) {
        csr A = symmetrized(grid(500, 500, 1, false, 1));
        double iterations[RUNS], peak[RUNS];

        for (int64_t i = 0; i < A.n; i++) {
            double *d = entry_of(&A, i, i), others = -fabs(*d);

            for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
                others += fabs(A.value[p]);
            for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
                A.value[p] = -fabs(A.value[p]) / others;
            *d = is_fast ? 1.2 : 1.02;
        }
        for (int run = 0; run < RUNS; run++) {
            rig r;

            rig_open(&r, &A, "method=ca-gmres precond=none restart=%s", restart[run]);
            iterations[run] = rig_iterations(&r, &A);
            peak[run] = figure(&r, "memory.peak");
            rig_close(&r);
        }
        assert_true(iterations[OPEN] <= 1.1 * iterations[LONG] + 1);
        assert_true(is_fast ? peak[OPEN] < peak[LONG] - 1e7 : iterations[OPEN] < iterations[SHORT]);
        csr_free(&A);
    }
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(agrees_with_dense_lu),
        cmocka_unit_test(minimizes_the_residual),
        cmocka_unit_test(converges_as_classical_gmres_does),
        cmocka_unit_test(small_and_awkward_systems),
        cmocka_unit_test(extreme_scales),
        cmocka_unit_test(equilibration_undoes_bad_scaling),
    };
    const struct CMUnitTest alone[] = {
        cmocka_unit_test(same_bits_in_any_store_on_any_threads),
        cmocka_unit_test(an_iteration_moves_less_than_the_matrix),
        cmocka_unit_test(a_large_system_restarts_early_only_while_that_is_fast),
    };

    return run_in_world(anywhere, alone);
}
