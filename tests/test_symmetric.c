/* Cholesky and L D L' against dense LAPACK and the definition of the backward error. */
#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/direct.h"

static void expect_text(const rig *r, const char *name, const char *text)
{
    assert_string_equal(outcore_report_text(r->ctx, name), text);
}

static void expect_inertia(const rig *r, int64_t negative, int64_t zero)
{
    assert_int_equal(figure(r, "inertia.negative"), negative);
    assert_int_equal(figure(r, "inertia.zero"), zero);
    assert_int_equal(figure(r, "inertia.positive"), r->n - negative - zero);
    expect_text(r, "inertia_status", zero ? "uncertain" : "certain");
}

static int64_t negative_eigenvalues(const csr *A)
{
    lapack_int n = (lapack_int)A->n;
    double complex *dense = complex_dense(A);
    double *value = zeroed(n, sizeof *value);
    int64_t count = 0;

    assert_int_equal(LAPACKE_zheev(LAPACK_COL_MAJOR, 'N', 'L', n, dense, n, value), 0);
    while (count < n && value[count] < 0)
        count++;
    free(value);
    free(dense);
    return count;
}

/* Solves for a b that has a solution even if A is singular. */
static void expect_solution(const rig *r, const csr *A)
{
    double *x = random_vector(2 * A->n, 1), *b = random_vector(2 * A->n, 2);

    if (!A->is_complex) multiply(A, x, b);
    assert_succeeds(r, rig_solve(r, b, x));
    assert_true(backward_error(A, false, b, x) <= 1e-14);
    free(x);
    free(b);
}

static csr rescaled(csr A, double diagonal, double others)
{
    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] *= A.column[p] == i ? diagonal : others;
    return A;
}

/* Every other diagonal entry changes its sign. */
static csr alternating(csr A)
{
    for (int64_t i = 0; i < A.n; i += 2)
        *entry_of(&A, i, i) *= -1;
    return A;
}

/* Nothing dominates, and so many diagonal entries in ten are zero. Frees A. */
static csr random_symmetric(csr A, int zeros, uint64_t *seed)
{
    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] = A.column[p] == i && 10 * uniform(seed) < zeros ? 0 : uniform(seed) - 0.5;

    csr S = mixed_with_transpose(&A, 1, 1);
    csr_free(&A);
    return S;
}

static csr shape(size_t k)
{
    switch (k) {
    case 0: return grid(1, 1, 1, false, 1);
    case 1: return grid(500, 1, 1, false, 0);
    case 2: return grid(9000, 1, 1, false, 1);
    case 3: return grid(45, 50, 1, false, 0.7);
    case 4: return grid(15, 16, 5, true, 0.9);
    case 5: return arrow(900, 3);
    default: return scattered(1700, 3, 1);
    }
}

static void the_factors_are_exact_in_every_order_and_shape(void **state UNUSED)
{
    const char *orders[] = {"natural", "amd", "dissection"};

    for (size_t k = 0; k < 7; k++)
        for (size_t form = 0; form < 6; form++) {
            csr A = symmetrized(shape(k));
            char options[64];

            if (form == 1) A = rescaled(A, -1, -1);
            if (form >= 3) A = alternating(A);
            if (form == 2 || form >= 4) A = turned(A, form < 5);
            snprintf(options, sizeof options, "method=%s order=%s refine=no",
                     form < 3 ? "cholesky" : "ldlt", orders[(k + form) % 3]);
            expect_accurate(&A, options, 2e-13);
            csr_free(&A);
        }
}

static void inertia_and_determinant_are_those_of_dense_lapack(void **state UNUSED)
{
    const char *options[] = {"", "scale=none order=natural", "scale=equilibrate",
                             "order=dissection"};
    uint64_t seed = 1;

    for (int round = 0; round < 48; round++) {
        csr A = round < 46 ? grid(4 + round / 4, 4 + round / 4 * 2 % 10, 2, round % 2, 1)
                           : scattered(700, 40, seed);
        bool is_hermitian = round % 5 != 4;
        rig r;

        A = random_symmetric(A, round % 11, &seed);
        if (round % 5 >= 3 || round == 46) A = turned(A, is_hermitian);
        rig_open(&r, &A, "method=ldlt fallback=no %s", options[round % 4]);
        expect_determinant(&r, &A, 1e-9);
        if (is_hermitian)
            expect_inertia(&r, negative_eigenvalues(&A), 0);
        else
            assert_null(outcore_report_text(r.ctx, "inertia_status"));
        expect_solution(&r, &A);
        assert_true(figure(&r, "iterations") <= 5);
        rig_close(&r);
        csr_free(&A);
    }
}

static void definite_matrices_have_one_sign(void **state UNUSED)
{
    for (int form = 0; form < 4; form++) {
        csr A = rescaled(symmetrized(grid(15, 11, 3, false, 1)), form % 2 ? -1e-30 : 1e30,
                         form % 2 ? -1e-30 : 1e30);
        rig r;

        if (form >= 2) A = turned(A, true);
        rig_open(&r, &A, "method=auto");
        expect_text(&r, "method", "cholesky");
        expect_text(&r, "determinant_status", "accurate");
        expect_determinant(&r, &A, 1e-12);
        expect_inertia(&r, form % 2 ? A.n : 0, 0);
        rig_close(&r);
        csr_free(&A);
    }
}

static void expect_refusal(const csr *A, const char *method, outcore_status status,
                           const char *words)
{
    rig r;

    assert_int_equal(rig_try(&r, A, "method=%s", method), status);
    assert_mentions(outcore_context_message(r.ctx), words);
    rig_close(&r);
}

static void a_named_method_refuses_what_auto_goes_on_with(void **state UNUSED)
{
    csr weak = rescaled(symmetrized(grid(20, 20, 1, false, 1)), 0.5, 1),
        saddle = network_flow(9, 1);
    csr wave = turned(symmetrized(grid(9, 9, 1, false, 1)), false);
    csr nearly = symmetrized(grid(20, 20, 1, false, 1));
    rig r;

    expect_refusal(&weak, "cholesky", OUTCORE_ESINGULAR, "not definite");
    expect_refusal(&saddle, "cholesky", OUTCORE_ESINGULAR, "not definite");
    expect_refusal(&wave, "cholesky", OUTCORE_EINVAL, "not Hermitian");
    rig_open(&r, &weak, "method=auto");
    expect_text(&r, "method", "ldlt");
    expect_inertia(&r, negative_eigenvalues(&weak), 0);
    expect_solution(&r, &weak);
    rig_close(&r);

    /* Rounding does not spoil the symmetry, but one entry does, however small its row. */
    *entry_of(&nearly, 7, 8) *= 1 + 1e-14;
    expect_accurate(&nearly, "method=cholesky", 2 * DBL_EPSILON);
    *entry_of(&nearly, 7, 8) *= 1 + 1e-6;
    *entry_of(&nearly, 100, 100) = 1e30;
    expect_refusal(&nearly, "cholesky", OUTCORE_EINVAL, "not symmetric");
    expect_refusal(&nearly, "ldlt", OUTCORE_EINVAL, "symmetric");
    csr_free(&nearly);
    nearly = from_dense(2, (double[]){4e30, 1, -1, 4e-30});
    expect_refusal(&nearly, "ldlt", OUTCORE_EINVAL, "symmetric");
    csr_free(&nearly);
    csr_free(&wave);
    csr_free(&saddle);
    csr_free(&weak);
}

/* A subdomain that is eliminated with all its pressures has a pivot of zero. */
static void unstable_pivots_are_delayed(void **state UNUSED)
{
    const char *options[] = {"method=ldlt fallback=no", "method=ldlt fallback=no scale=none",
                             "method=gesp scale=none"};
    csr A = network_flow(60, 1);

    for (int64_t p = 0; p < A.start[A.n]; p++)
        A.value[p] *= fabs(A.value[p]) == 1 ? 1 : 1e4;
    for (size_t k = 0; k < LENGTH(options); k++) {
        rig r;

        rig_open(&r, &A, "%s", options[k]);
        expect_solution(&r, &A);
        if (k < 2) expect_inertia(&r, 60 * 60 - 1, 0);
        if (k > 0) assert_mentions(outcore_report_text(r.ctx, "reason"), "delayed");
        assert_true(figure(&r, "perturbed_pivots") == 0 && figure(&r, "iterations") <= 5);
        rig_close(&r);
    }
    csr_free(&A);
}

static void the_inertia_of_a_singular_matrix_is_uncertain(void **state UNUSED)
{
    csr floating = network_flow(20, 0),
        hollow = from_dense(3, (double[]){0, 1, 0, 1, 0, 1, 0, 1, 0});
    rig r;

    rig_open(&r, &floating, "method=ldlt");
    expect_inertia(&r, 20 * 20 - 1, 1);
    expect_text(&r, "determinant_status", "singular");
    assert_true(figure(&r, "determinant_sign") == 0 &&
                isnan(outcore_report_number(r.ctx, "log_determinant")));
    expect_solution(&r, &floating);
    assert_mentions(outcore_report_text(r.ctx, "warning"), "singular");
    rig_close(&r);
    rig_open(&r, &hollow, "method=ldlt");
    expect_inertia(&r, 1, 1);

    saved_file file = rig_save(&r);
    rig_close(&r);
    rig_open(&r, &hollow, "factors=%s", file.path);
    expect_text(&r, "determinant_status", "singular");
    rig_close(&r);
    remove_saved(file);
    csr_free(&hollow);
    csr_free(&floating);
}

/* A chain of ever stiffer springs is singular, and yet rounding may leave all its pivots large. */
static void a_hidden_null_vector_is_not_taken_for_definite(void **state UNUSED)
{
    for (int64_t n = 60; n < 80; n++) {
        csr A = grid(n, 1, 1, false, 1);
        rig r;

        for (int64_t i = 0; i < n; i++)
            *entry_of(&A, i, i) = 0;
        for (int64_t i = 0; i + 1 < n; i++) {
            double stiffness = ldexp(1, (int)oc_min(i, 45));

            *entry_of(&A, i, i + 1) = *entry_of(&A, i + 1, i) = -stiffness;
            *entry_of(&A, i, i) += stiffness;
            *entry_of(&A, i + 1, i + 1) += stiffness;
        }
        rig_open(&r, &A, "method=auto");
        expect_text(&r, "inertia_status", "uncertain");
        rig_close(&r);
        csr_free(&A);
    }
}

/* The scaling makes this look singular, though its condition number is only 2e8 or 2e9. */
static void a_regularized_saddle_point_is_regular(void **state UNUSED)
{
    for (int digits = 8; digits <= 9; digits++) {
        double d = pow(10, -digits), b[] = {1, 2, 3, 4, 5}, x[5] = {0};
        csr A = from_dense(5, (double[]){d, 0, 0, 1, 1, 0,  d, 0, 1, 1, 0, 0, d,
                                         1, 1, 1, 1, 1, -d, 0, 1, 1, 1, 0, -d});
        rig r;

        rig_open(&r, &A, "method=ldlt tol=1e-5");
        expect_inertia(&r, 2, 0);
        assert_true(fabs(figure(&r, "log_determinant") - log(6 * d * d * d)) < 1e-5);
        assert_succeeds(&r, rig_solve(&r, b, x));
        assert_true(fabs((x[3] - x[4]) * d - 1) < 1e-6);
        rig_close(&r);
        csr_free(&A);
    }
}

/* The square of the second difference has a condition number of 3e16 here, and a quartic for its x.
 */
static void factors_that_barely_invert_give_way_to_better_ones(void **state UNUSED)
{
    enum { N = 20000 };
    csr A = csr_with_room(N, 5L * N);
    double *b = zeroed(N, sizeof *b), *x = zeroed(N, sizeof *x), *exact = zeroed(N, sizeof *exact);
    rig r;

    for (int64_t i = 0; i < N; i++) {
        const double stencil[] = {1, -4, i == 0 || i == N - 1 ? 5 : 6, -4, 1};
        double t = (double)i + 1, end = N + 1;

        A.start[i + 1] = A.start[i];
        for (int64_t j = oc_max(i - 2, 0); j < oc_min(i + 3, N); j++)
            csr_add(&A, i, j, stencil[j - i + 2]);
        b[i] = pow(N, -4);
        exact[i] = b[i] * t * (end - t) * (end * end + t * (end - t) + 1) / 24;
    }
    rig_open(&r, &A, "method=auto");
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_ESINGULAR);
    assert_true(relative_distance(N, x, exact) < 0.01);
    rig_close(&r);
    free(exact);
    free(x);
    free(b);
    csr_free(&A);
}

static void same_bits_in_any_store_and_from_a_file(void **state UNUSED)
{
    only_among_long_tests();
    const char *machines[] = {"alone=1 threads=1", "threads=3", "memory=20M spills=maybe"};

    for (int is_definite = 0; is_definite < 2; is_definite++) {
        csr A = is_definite ? symmetrized(scattered(5200, 4, 1)) : network_flow(170, 1);
        double *b = random_vector(A.n, 1), *x = random_vector(2 * A.n, 0), determinant = 0;
        saved_file file;
        rig r;

        for (size_t k = 0; k <= LENGTH(machines); k++) {
            if (k < LENGTH(machines))
                rig_open(&r, &A, "method=%s order=amd %s%s", is_definite ? "cholesky" : "ldlt",
                         machines[k], k == 2 && !is_definite ? " memory=36M" : "");
            else
                rig_open(&r, &A, "factors=%s", file.path);
            assert_succeeds(&r, rig_solve(&r, b, k ? x + A.n : x));
            assert_true(backward_error(&A, false, b, x) <= 1e-14);
            expect_inertia(&r, is_definite ? 0 : 170 * 170 - 1, 0);
            if (!k) determinant = figure(&r, "log_determinant");
            assert_true(fabs(figure(&r, "log_determinant") / determinant - 1) < 1e-11);
            if (k) assert_memory_equal(x, x + A.n, (size_t)A.n * sizeof *x);
            if (k == 2 && world_size() == 1) assert_true(disk_words(&r, "setup") > 0);
            if (k == 1) file = rig_save(&r);
            rig_close(&r);
        }
        remove_saved(file);
        free(x);
        free(b);
        csr_free(&A);
    }
}

static outcore_status update(rig *r, const csr *A)
{
    outcore_matrix *old = r->matrix;
    outcore_status status;

    assert_ok(rig_matrix(r, A, &r->matrix));
    status = outcore_solver_update(r->solver, r->matrix);
    outcore_matrix_destroy(&old);
    return status;
}

static void new_values_get_the_method_that_they_need(void **state UNUSED)
{
    csr A = symmetrized(grid(14, 12, 2, false, 1));
    rig r, named;

    rig_open(&r, &A, "method=auto");
    rig_open(&named, &A, "method=cholesky");
    for (int step = 0; step < 4; step++) {
        const char *method[] = {"cholesky", "ldlt", "ldlt", "gesp"};
        const double diagonal[] = {2, 0.2, 1e-9, 1e10};

        A = rescaled(A, diagonal[step], 1);
        if (step == 3) *entry_of(&A, 0, 1) *= 2;
        assert_succeeds(&r, update(&r, &A));
        expect_text(&r, "method", method[step]);
        expect_determinant(&r, &A, 1e-8);
        if (step < 3) expect_inertia(&r, negative_eigenvalues(&A), 0);
        if (step == 3) assert_null(outcore_report_text(r.ctx, "inertia_status"));
        expect_solution(&r, &A);
        if (step == 1) assert_int_equal(update(&named, &A), OUTCORE_ESINGULAR);
    }

    /* A refusal is how optimizers learn that they must shift the diagonal. */
    *entry_of(&A, 0, 1) /= 2;
    assert_succeeds(&named, update(&named, &A));
    expect_solution(&named, &A);
    rig_close(&named);
    rig_close(&r);
    csr_free(&A);
}

/* Factors on disk are probed by the first solve, in its own pass over them, or before they are
 * saved. */
static void expect_certainty_once_used(const rig *r, const csr *A, bool solves)
{
    expect_text(r, "inertia_status", "uncertain");
    if (solves) {
        expect_solution(r, A);
        assert_true(figure(r, "moved.solve.disk.preconditioner.words_in") <
                    2.4 * (1 + figure(r, "iterations")) * figure(r, "factor_entries"));
    } else {
        remove_saved(rig_save(r));
    }
    expect_inertia(r, 0, 0);
}

static void the_factors_take_half_as_a_dry_run_foretells(void **state UNUSED)
{
    const char *methods[] = {"gesp", "cholesky", "ldlt"};
    csr A = symmetrized(grid(30, 30, 30, false, 1));
    double entries[3], words[2];

    for (size_t k = 0; k < LENGTH(methods); k++)
        for (int real = 0; real < (k ? 2 : 1); real++) {
            rig r;

            rig_open(&r, &A, "method=%s memory=20M threads=1 dry-run=%s", methods[k],
                     real ? "no" : "yes");
            entries[k] = figure(&r, "factor_entries");
            words[real] = disk_words(&r, "setup");
            if (real) assert_true(fabs(words[0] / words[1] - 1) < 0.25);
            if (real) expect_certainty_once_used(&r, &A, k == 1);
            if (k) assert_true(entries[k] < 0.55 * entries[0]);
            rig_close(&r);
        }
    csr_free(&A);
}

/* The matrix alone takes more than that. */
static void everything_fits_32_mib_and_32_bytes_a_row(void **state UNUSED)
{
    only_among_long_tests();
    const char *methods[] = {"cholesky", "ldlt"};

    for (size_t k = 0; k < LENGTH(methods); k++) {
        csr A = k ? network_flow(370, 1) : symmetrized(grid(720, 720, 1, false, 1));
        rig r;

        rig_open(&r, &A, "method=%s memory=%.0f", methods[k], 32 * (0x1p20 + (double)A.n));
        expect_solution(&r, &A);
        assert_true(figure(&r, "memory.peak") <= figure(&r, "memory.budget"));
        rig_close(&r);
        csr_free(&A);
    }
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(the_factors_are_exact_in_every_order_and_shape),
        cmocka_unit_test(inertia_and_determinant_are_those_of_dense_lapack),
        cmocka_unit_test(definite_matrices_have_one_sign),
        cmocka_unit_test(a_named_method_refuses_what_auto_goes_on_with),
        cmocka_unit_test(unstable_pivots_are_delayed),
        cmocka_unit_test(the_inertia_of_a_singular_matrix_is_uncertain),
        cmocka_unit_test(a_hidden_null_vector_is_not_taken_for_definite),
        cmocka_unit_test(a_regularized_saddle_point_is_regular),
        cmocka_unit_test(same_bits_in_any_store_and_from_a_file),
        cmocka_unit_test(new_values_get_the_method_that_they_need),
    };
    const struct CMUnitTest alone[] = {
        cmocka_unit_test(factors_that_barely_invert_give_way_to_better_ones),
        cmocka_unit_test(everything_fits_32_mib_and_32_bytes_a_row),
        cmocka_unit_test(the_factors_take_half_as_a_dry_run_foretells),
    };

    return run_in_world(anywhere, alone);
}
