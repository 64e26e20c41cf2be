/* The iterative methods under "precision=mixed" reach the x that double precision does. */
#include <stdlib.h>

#include "tests/systems.h"

static const char *const kernel_sets[] = {"portable", "avx2", "avx512"};

/* Solves for a known x, and returns the iterations. */
static double expect_x(const rig *r, const csr *A, double most_error)
{
    const int64_t doubles = csr_doubles(A);
    double *exact = random_vector(doubles, 1), *b = zeroed(doubles, 8), *x = zeroed(doubles, 8);

    multiply(A, exact, b);
    assert_succeeds(r, rig_solve(r, b, x));
    if (!(relative_distance(doubles, x, exact) <= most_error))
        fail_msg("x is off by %g", relative_distance(doubles, x, exact));
    free(exact), free(b), free(x);
    return figure(r, "iterations");
}

static void compare(const csr *A, const char *options, double most_error, const char *precision)
{
    double in_double, in_mixed;
    rig r;

    rig_open(&r, A, "tol=1e-12 %s", options);
    assert_string_equal(outcore_report_text(r.ctx, "precision"), "double");
    in_double = expect_x(&r, A, most_error);
    rig_close(&r);
    rig_open(&r, A, "tol=1e-12 precision=mixed %s", options);
    assert_string_equal(outcore_report_text(r.ctx, "precision"), precision);
    in_mixed = expect_x(&r, A, most_error);
    if (in_mixed > 1.3 * in_double + 5)
        fail_msg("%s: %g iterations, and %g in double", options, in_mixed, in_double);
    rig_close(&r);
}

static void every_kind_reaches_double_accuracy(void **state UNUSED)
{
    static const char *const options[] = {
        "precond=ca-ilu0 method=ca-gmres restart=20 steps=7",
        "precond=ca-ilu0 method=ca-gmres order=amml parts=4 steps=3 side=left",
        "precond=ca-ilu0 method=gmres side=split",
        "precond=ca-ilu0 method=ca-gmres restart=200",
        "precond=ilu method=ca-gmres parts=3",
        "precond=ilu method=bicgstab drop=0.01",
        "precond=none method=ca-gmres restart=30",
        "precond=jacobi method=ca-gmres restart=30",
        "precond=spai method=ca-gmres",
        "precond=fsai method=ca-gmres"};
    csr A = grid(33, 29, 1, false, 0.95), Z = with_phases(grid(17, 15, 1, true, 0.9), 1);
    csr S = symmetrized(grid(33, 29, 1, false, 1));

    for (size_t k = 0; k < LENGTH(options); k++) {
        compare(&A, options[k], 1e-9, "mixed");
        compare(&Z, options[k], 1e-9, "mixed");
    }
    compare(&S, "precond=ca-ilu0 method=cg", 1e-9, "mixed");
    compare(&S, "precond=fsai method=ca-cg", 1e-9, "mixed");
    csr_free(&A), csr_free(&Z), csr_free(&S);
}

/* The dense row makes a wide tile, and a chain of rows makes slices of one. */
static void every_kernel_set_takes_floats(void **state UNUSED)
{
    csr all[] = {grid(12, 11, 9, true, 0.9), arrow(70000, 3),
                 with_phases(shuffled(grid(20, 19, 1, false, 1), 1), 2)};

    for (size_t m = 0; m < LENGTH(all); csr_free(&all[m++]))
        for (size_t k = 0; k < LENGTH(kernel_sets); k++) {
            const int64_t doubles = csr_doubles(&all[m]);
            double *v = random_vector(doubles, 2), *z[] = {zeroed(doubles, 8), zeroed(doubles, 8)};
            bool has_kernels = true;
            rig r;

            for (int is_mixed = 0; is_mixed < 2 && has_kernels; is_mixed++) {
                has_kernels =
                    !rig_try(&r, &all[m], "precond=ca-ilu0 order=natural kernels=%s precision=%s",
                             kernel_sets[k], is_mixed ? "mixed" : "double");
                if (has_kernels) assert_ok(rig_powers(&r, 1, v, z[is_mixed]));
                if (has_kernels && is_mixed) expect_x(&r, &all[m], 1e-4);
                rig_close(&r);
            }
            assert_true(has_kernels || k > 0);
            if (has_kernels) {
                assert_true(relative_distance(doubles, z[1], z[0]) < 1e-5);
                assert_true(relative_distance(doubles, z[1], z[0]) > 1e-10);
            }
            free(v), free(z[0]), free(z[1]);
        }
}

static void values_beyond_floats_are_kept_in_double(void **state UNUSED)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        csr A = grid(20, 17, 1, false, 1);

        for (int64_t p = 0; p < A.start[A.n]; p++)
            A.value[p] *= pow(1e45, sign);
        compare(&A, "precond=ca-ilu0 method=ca-gmres parts=2", 1e-9, "double");
        compare(&A, "precond=jacobi method=bicgstab", 1e-9, "double");
        csr_free(&A);
    }
}

/* A rod held by a weak spring. Rounded to floats it has none, so the sweeps must turn to doubles.
 */
static void a_matrix_that_floats_cannot_tell_from_singular_is_solved(void **state UNUSED)
{
    enum { N = 60 };
    csr A = csr_with_room(N, 3 * (int64_t)N);
    double *b = zeroed(N, 8), *x = zeroed(N, 8);
    rig r;

    for (int64_t i = 0; i < N; i++) {
        if (i > 0) csr_add(&A, i, i - 1, -1);
        csr_add(&A, i, i, (i > 0) + (i < N - 1) + (i == 0 ? 0x1p-27 : 0));
        if (i < N - 1) csr_add(&A, i, i + 1, -1);
    }
    b[N - 1] = 1;
    rig_open(&r, &A, "precond=ca-ilu0 method=ca-gmres precision=mixed tol=1e-6");
    assert_succeeds(&r, rig_solve(&r, b, x));
    for (int64_t i = 0; i < N; i++)
        assert_true(fabs(x[i] / (0x1p27 + (double)i) - 1) < 1e-5);
    rig_close(&r);
    free(b), free(x);
    csr_free(&A);
}

static void the_result_depends_on_neither_budget_nor_threads(void **state UNUSED)
{
    static const char *const ways[] = {"alone=yes threads=1", "threads=2 memory=4M spills=maybe"};
    csr A = grid(150, 120, 1, false, 1);
    double *b = random_vector(A.n, 1), *x[] = {zeroed(A.n, 8), zeroed(A.n, 8)};
    rig r;

    for (int k = 0; k < 2; k++) {
        rig_open(&r, &A,
                 "precond=ca-ilu0 method=ca-gmres precision=mixed order=wavefront parts=4 "
                 "steps=4 restart=16 %s",
                 ways[k]);
        assert_succeeds(&r, rig_solve(&r, b, x[k]));
        rig_close(&r);
    }
    assert_memory_equal(x[0], x[1], (size_t)A.n * sizeof *b);
    free(b), free(x[0]), free(x[1]);
    csr_free(&A);
}

static void saved_and_transposed_factors_serve(void **state UNUSED)
{
    csr A = grid(25, 21, 1, true, 0.8), T = csr_transpose(&A);
    saved_file file;
    double iterations;
    rig r;

    rig_open(&r, &A, "precond=ca-ilu0 method=ca-gmres precision=mixed");
    iterations = expect_x(&r, &A, 1e-5);
    file = rig_save(&r);
    assert_ok(outcore_solver_set(r.solver, "transpose", "yes"));
    assert_true(expect_x(&r, &T, 1e-5) <= 1.5 * iterations);
    rig_close(&r);
    rig_open(&r, &A, "method=ca-gmres precision=mixed factors=%s", file.path);
    assert_true(fabs(expect_x(&r, &A, 1e-5) - iterations) <= 1);
    assert_null(outcore_report_text(r.ctx, "warning"));
    rig_close(&r);
    remove_saved(file);
    csr_free(&A), csr_free(&T);
}

static void it_moves_fewer_words(void **state UNUSED)
{
    csr A = grid(300, 200, 1, false, 1);
    double words[2];
    rig r;

    for (int is_mixed = 0; is_mixed < 2; is_mixed++) {
        rig_open(&r, &A,
                 "precond=ca-ilu0 method=ca-gmres restart=30 threads=1 memory=7M precision=%s",
                 is_mixed ? "mixed" : "double");
        words[is_mixed] = 1 / expect_x(&r, &A, 1e-5);
        words[is_mixed] *= disk_words(&r, "solve");
        rig_close(&r);
    }
    if (!(words[1] < 0.7 * words[0])) fail_msg("%g words, and %g in double", words[1], words[0]);
    csr_free(&A);
}

static void auto_takes_it_for_a_large_matrix_unless_a_method_is_named(void **state UNUSED)
{
    csr A = grid(36, 36, 36, true, 1);
    rig r;

    rig_open(&r, &A, "restart=30");
    assert_string_equal(outcore_report_text(r.ctx, "precision"), "mixed");
    expect_x(&r, &A, 1e-5);
    rig_close(&r);
    rig_open(&r, &A, "method=ca-gmres");
    assert_string_equal(outcore_report_text(r.ctx, "precision"), "double");
    rig_close(&r);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(every_kind_reaches_double_accuracy),
        cmocka_unit_test(values_beyond_floats_are_kept_in_double),
        cmocka_unit_test(a_matrix_that_floats_cannot_tell_from_singular_is_solved),
        cmocka_unit_test(the_result_depends_on_neither_budget_nor_threads),
        cmocka_unit_test(saved_and_transposed_factors_serve),
    };
    const struct CMUnitTest alone[] = {
        cmocka_unit_test(every_kernel_set_takes_floats),
        cmocka_unit_test(it_moves_fewer_words),
        cmocka_unit_test(auto_takes_it_for_a_large_matrix_unless_a_method_is_named),
    };

    return run_in_world(anywhere, alone);
}
