/* That success means a right x, and that a system with a solution gets one. Each system is made
 * from its x, or has it in closed form. */
#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/systems.h"

typedef struct {
    csr A;
    double *b, *exact, *x;
} problem;

static problem problem_of(csr A)
{
    problem p = {A, zeroed(A.n, sizeof *p.b), random_vector(A.n, 7), zeroed(A.n, sizeof *p.x)};

    multiply(&A, p.exact, p.b);
    return p;
}

static void problem_free(problem *p)
{
    csr_free(&p->A);
    free(p->b);
    free(p->exact);
    free(p->x);
}

static outcore_status solve(rig *r, problem *p, const char *options)
{
    rig_open(r, &p->A, "%s", options);
    memset(p->x, 0, (size_t)p->A.n * sizeof *p->x);
    return rig_solve(r, p->b, p->x);
}

static const char *warning_of(const rig *r)
{
    const char *warning = outcore_report_text(r->ctx, "warning");

    return warning ? warning : "";
}

static double largest(int64_t n, const double *x)
{
    double most = 0;

    for (int64_t i = 0; i < n; i++)
        most = fmax(most, fabs(x[i]));
    return most;
}

/* ---- Rows that hide others ---- */

static void expect_right_x(problem *p, const char *options)
{
    rig r;

    if (strstr(options, "memory=") && world_size() > 1) return; /* messages need more */
    assert_succeeds(&r, solve(&r, p, options));
    if (!(relative_distance(p->A.n, p->x, p->exact) < 1e-4)) fail_msg("wrong x with %s", options);
    if (strstr(options, "memory=")) assert_true(disk_words(&r, "solve") > 0);
    rig_close(&r);
}

static void a_penalty_does_not_hide_the_other_rows(void **state UNUSED)
{
    const char *options[] = {"method=cg",
                             "method=cg precond=fsai",
                             "method=gmres",
                             "method=ca-gmres",
                             "method=ca-gmres side=left",
                             "method=ca-gmres side=split",
                             "method=bicgstab precond=ilu",
                             "method=ca-gmres order=amml parts=4",
                             "method=gesp",
                             "method=auto precond=none",
                             "method=auto precond=spai",
                             "method=cg tol=0 atol=1e16",
                             "method=ca-gmres restart=30 memory=3M"};
    csr A = symmetrized(grid(22, 22, 22, false, 1));

    for (int64_t i = 0; i < A.n; i += 22)
        *entry_of(&A, i, i) = 1e30;
    problem p = problem_of(A);
    for (size_t k = 0; k < LENGTH(options); k++)
        expect_right_x(&p, options[k]);
    problem_free(&p);
}

static void rows_of_the_identity_do_not_hide_tiny_ones(void **state UNUSED)
{
    const char *options[] = {"method=gmres", "method=ca-gmres", "method=bicgstab", "method=gesp",
                             "method=ca-gmres precond=none scale=equilibrate"};
    csr A = grid(60, 60, 1, false, 1);

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t q = A.start[i]; q < A.start[i + 1]; q++)
            A.value[q] = i % 60 ? 1e-14 * A.value[q] : A.column[q] == i;
    problem p = problem_of(A);
    for (size_t k = 0; k < LENGTH(options); k++)
        expect_right_x(&p, options[k]);
    problem_free(&p);
}

static void a_miss_in_the_light_rows_is_no_success(void **state UNUSED)
{
    csr A = grid(40, 40, 1, false, 1);
    rig r;

    *entry_of(&A, 5, 5) = 1e30;
    problem p = problem_of(A);
    assert_int_equal(solve(&r, &p, "method=gmres max-iterations=3"), OUTCORE_UNCONVERGED);
    assert_true(figure(&r, "residual") < 1e-8 && figure(&r, "scaled_residual") > 1e-6);
    assert_mentions(outcore_context_message(r.ctx), "common scale");
    rig_close(&r);
    problem_free(&p);
}

static void an_absolute_tolerance_suffices(void **state UNUSED)
{
    problem p = problem_of(symmetrized(grid(40, 40, 1, false, 1)));
    const char *options[] = {"method=cg atol=1e-3", "method=gmres atol=1e-3",
                             "method=bicgstab atol=1e-3"};
    double norm_b = 0;
    rig r;

    for (int64_t i = 0; i < p.A.n; i++)
        norm_b = hypot(norm_b, p.b[i]);
    for (size_t k = 0; k < LENGTH(options); k++) {
        assert_succeeds(&r, solve(&r, &p, options[k]));
        double residual = relative_residual(&p.A, p.b, p.x) * norm_b;
        assert_true(residual <= 1e-3 && residual > 1e-6);
        rig_close(&r);
    }
    assert_succeeds(&r, solve(&r, &p, "method=gesp tol=1e-30 atol=1e-3"));
    assert_string_equal(warning_of(&r), "");
    rig_close(&r);
    problem_free(&p);
}

/* ---- The direct solver's verdict ---- */

/* In (t 1; 1 0) x = (1, 1) the residual cannot fall below about t epsilon, yet x = (1, 1 - t) is
 * right to the last digit. The condition number is t^2. */
static void a_right_x_with_a_large_residual_is_kept(void **state UNUSED)
{
    const double t = 1e14 / 3;
    problem p = problem_of(from_dense(2, (double[]){t, 0.7, 0.3, 0}));
    rig r;

    p.b[0] = p.b[1] = 1;
    assert_succeeds(&r, solve(&r, &p, "method=gesp"));
    assert_true(figure(&r, "residual") > 1e-8 && figure(&r, "condition") > 1e20);
    assert_true(fabs(p.x[0] * 0.3 - 1) < 1e-15 && fabs(p.x[1] * 0.7 / (1 - t / 0.3) - 1) < 1e-15);
    assert_true(figure(&r, "forward_error") < 1e-13);
    assert_mentions(warning_of(&r), "error of x is likely below");
    rig_close(&r);
    problem_free(&p);
}

/* Elimination down the diagonal of this band lets the last column grow as 2^n, though the matrix is
 * well conditioned. Every entry has the same size, so no matching helps. */
static csr growing(int64_t n)
{
    csr A = csr_with_room(n, 5 * n);

    for (int64_t i = 0; i < n; i++) {
        for (int64_t j = oc_max(i - 3, 0); j < i; j++)
            csr_add(&A, i, j, -1);
        csr_add(&A, i, i, 1);
        if (i < n - 1) csr_add(&A, i, n - 1, 1);
    }
    return A;
}

static void real_exchanges_are_the_last_resort(void **state UNUSED)
{
    problem p = problem_of(growing(1500));
    rig r;

    assert_int_not_equal(solve(&r, &p, "method=gesp order=natural fallback=no"), OUTCORE_OK);
    rig_close(&r);
    assert_succeeds(&r, solve(&r, &p, "method=gesp order=natural"));
    assert_true(relative_distance(p.A.n, p.x, p.exact) < 1e-12);
    assert_true(figure(&r, "pivot_growth") < 1e4);
    rig_close(&r);
    problem_free(&p);
}

/* ---- Singular systems ---- */

/* A graph's Laplacian. The rows from `connected` on are empty. */
static csr laplacian(csr A, int64_t connected)
{
    A = symmetrized(A);
    for (int64_t i = 0; i < A.n; i++) {
        double sum = 0;
        for (int64_t q = A.start[i]; q < A.start[i + 1]; q++) {
            if (i >= connected || A.column[q] >= connected || A.column[q] == i) A.value[q] = 0;
            sum += A.value[q];
        }
        *entry_of(&A, i, i) = -sum;
    }
    return A;
}

static void expect_a_solution(problem *p, const char *options)
{
    rig r;

    assert_succeeds(&r, solve(&r, p, options));
    assert_true(relative_residual(&p->A, p->b, p->x) <= 1.001e-8);
    if (!(largest(p->A.n, p->x) < 100)) fail_msg("x has grown with %s", options);
    assert_mentions(warning_of(&r), "one solution of many");
    rig_close(&r);
}

static void closed_walls_have_a_solution(void **state UNUSED)
{
    const char *options[] = {"",
                             "method=cg",
                             "method=gmres",
                             "method=ca-gmres",
                             "method=bicgstab",
                             "method=cg precond=none",
                             "method=cg precond=fsai",
                             "precond=ilu",
                             "drop=1e-2",
                             "precond=spai",
                             "precond=psm",
                             "method=gmres scale=match"};

    for (int64_t empty = 0; empty <= 2; empty += 2) {
        problem p = problem_of(laplacian(grid(12, 11, 10, false, 1), 1320 - empty));
        for (size_t k = 0; k < LENGTH(options); k++)
            expect_a_solution(&p, options[k]);
        problem_free(&p);
    }
}

/* Incomplete factors of a tree are complete, and so have a pivot that is nothing but rounding. */
static void graphs_in_many_pieces_have_a_solution(void **state UNUSED)
{
    const char *options[] = {"", "method=cg", "method=ca-gmres", "method=bicgstab"};
    csr graphs[] = {grid(500, 1, 1, false, 1), grid(40, 40, 1, false, 0.3)};

    for (size_t g = 0; g < LENGTH(graphs); g++) {
        problem p = problem_of(laplacian(graphs[g], graphs[g].n));
        for (size_t k = 0; k < LENGTH(options); k++)
            expect_a_solution(&p, options[k]);
        problem_free(&p);
    }
}

/* Whether A has full rank, by its singular values. */
static bool is_regular(const csr *A)
{
    double *a = densified(A), sigma[16], unused[16];
    int n = (int)A->n;

    assert_int_equal(
        LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'N', 'N', n, n, a, n, sigma, NULL, 1, NULL, 1, unused), 0);
    free(a);
    return sigma[n - 1] > 1e-12 * sigma[0];
}

static void small_matrices_of_any_rank_are_solved_if_they_can_be(void **state UNUSED)
{
    uint64_t seed = 5;
    int singular = 0;

    for (int trial = 0; trial < 300; trial++) {
        csr A = scattered(1 + trial % 12, 1 + trial % 4, seed);
        rig r;

        for (int64_t q = 0; q < A.start[A.n]; q++)
            A.value[q] = floor(3 * uniform(&seed)) - 1;
        problem p = problem_of(A);
        assert_succeeds(&r, solve(&r, &p, ""));
        assert_true(largest(A.n, p.b) == 0 || relative_residual(&A, p.b, p.x) <= 1e-8);
        assert_true(largest(A.n, p.x) < 1e3);
        assert_int_equal(*warning_of(&r) == '\0', is_regular(&A));
        rig_close(&r);

        free(p.b);
        p.b = random_vector(A.n, seed);
        assert_int_equal(solve(&r, &p, ""), is_regular(&A) ? OUTCORE_OK : OUTCORE_ESINGULAR);
        assert_true(isfinite(figure(&r, "residual")));
        singular += !is_regular(&A);
        rig_close(&r);
        problem_free(&p);
    }
    assert_true(singular > 100 && singular < 280);
}

/* The product of two sparse factors of rank n - 2, whose pattern does not show that. */
static csr of_low_rank(int64_t n, uint64_t *seed)
{
    int64_t rank = n - 2;
    double *factor = zeroed(2 * n * rank, sizeof *factor),
           *product = zeroed(n * n, sizeof *product);

    for (int64_t k = 0; k < 2 * n * rank; k++)
        if (k % rank == (k / rank * 7 + k / rank / n) % rank || uniform(seed) < 2 / (double)n)
            factor[k] = floor(6 * uniform(seed)) - 2.5;
    for (int64_t i = 0; i < n * n; i++)
        for (int64_t k = 0; k < rank; k++)
            product[i] += factor[i / n * rank + k] * factor[(n + i % n) * rank + k];
    csr A = from_dense(n, product);
    free(product), free(factor);
    return A;
}

static void vast_factors_vouch_for_no_solution(void **state UNUSED)
{
    uint64_t seed = 9;

    for (int trial = 0; trial < (world_size() > 1 ? 30 : 200); trial++) {
        problem p = problem_of(of_low_rank(8 + trial % 50, &seed));
        double *impossible = random_vector(p.A.n, seed);
        rig r;

        rig_open(&r, &p.A, "%s", "");
        saved_file file = rig_save(&r);
        assert_int_equal(rig_solve(&r, impossible, p.x), OUTCORE_ESINGULAR);
        rig_close(&r);
        rig_open(&r, &p.A, "factors=%s", file.path);
        assert_succeeds(&r, rig_solve(&r, p.b, p.x));
        assert_true(relative_residual(&p.A, p.b, p.x) <= 1e-6);
        rig_close(&r);
        remove_saved(file);
        free(impossible);
        problem_free(&p);
    }
}

static void equal_columns_get_equal_solutions(void **state UNUSED)
{
    uint64_t seed = 4;

    for (int trial = 0; trial < 200; trial++) {
        problem p = problem_of(of_low_rank(8 + trial % 30, &seed));
        outcore_vectors *B, *X;
        rig r;

        rig_open(&r, &p.A, "%s", "");
        assert_ok(outcore_vectors_create(r.ctx, p.A.n, 2, 0, &B));
        assert_ok(outcore_vectors_create(r.ctx, p.A.n, 2, 0, &X));
        for (int k = 0; k < 2; k++)
            assert_ok(outcore_vectors_set(B, k, 0, p.A.n, p.b));
        assert_succeeds(&r, outcore_solver_solve_vectors(r.solver, B, X));
        assert_ok(outcore_vectors_get(X, 0, 0, p.A.n, p.exact));
        assert_ok(outcore_vectors_get(X, 1, 0, p.A.n, p.x));
        assert_true(largest(p.A.n, p.x) <= 1e3 * largest(p.A.n, p.exact));
        outcore_vectors_destroy(&X);
        outcore_vectors_destroy(&B);
        rig_close(&r);
        problem_free(&p);
    }
}

static void new_values_are_not_judged_by_old_scales(void **state UNUSED)
{
    csr before = grid(20, 20, 1, false, 1), A = mixed_with_transpose(&before, 1, 0);
    outcore_matrix *after;
    rig r;

    for (int64_t i = 0; i < A.n; i += 20)
        *entry_of(&A, i, i) = 1e30;
    problem p = problem_of(A);
    rig_open(&r, &before, "method=gesp");
    assert_ok(rig_matrix(&r, &A, &after));
    assert_succeeds(&r, outcore_solver_update(r.solver, after));
    assert_succeeds(&r, rig_solve(&r, p.b, p.x));
    assert_true(relative_distance(A.n, p.x, p.exact) < 1e-12);
    assert_string_equal(warning_of(&r), "");
    outcore_solver_destroy(&r.solver);
    outcore_matrix_destroy(&after);
    rig_close(&r);
    problem_free(&p);
    csr_free(&before);
}

static void a_source_within_closed_walls_has_no_solution(void **state UNUSED)
{
    const char *options[] = {"", "method=gesp", "method=cg fallback=no",
                             "method=gmres fallback=no max-iterations=300"};
    problem p = problem_of(laplacian(grid(30, 30, 1, false, 1), 900));
    rig r;

    p.b[17] += 1;
    for (size_t k = 0; k < LENGTH(options); k++) {
        outcore_status status = solve(&r, &p, options[k]);
        assert_true(status == OUTCORE_ESINGULAR || status == OUTCORE_UNCONVERGED);
        assert_mentions(outcore_context_message(r.ctx), "singular");
        rig_close(&r);
    }
    problem_free(&p);
}

/* ---- What auto picks, and what it tells ---- */

static void a_dense_row_does_not_hide_a_quick_factorization(void **state UNUSED)
{
    for (int64_t n = 2000; n <= 100000; n *= 50) {
        problem p = problem_of(arrow(n, n - 1));
        rig r;

        assert_succeeds(&r, solve(&r, &p, ""));
        assert_string_equal(outcore_report_text(r.ctx, "method"), "gesp");
        assert_true(relative_distance(n, p.x, p.exact) < 1e-8);
        rig_close(&r);
        problem_free(&p);
    }
}

static void options_without_effect_are_named(void **state UNUSED)
{
    const char *cases[][2] = {
        {"method=gesp restart=7", "restart is ignored"},
        {"method=gesp precond=spai", "precond is ignored"},
        {"method=cg restart=7", "restart is ignored"},
        {"precond=ca-ilu0 spai-tol=0.1", "spai-tol is ignored"},
        {"method=gmres perturb=no", "perturb is ignored"},
        {"precond=spai level=2", "level is ignored"},
        {"method=ca-gmres precond=ilu level=2 restart=8 steps=4 side=left", ""},
        {"method=gesp order=amd perturb=no", ""}};
    problem p = problem_of(symmetrized(grid(20, 20, 1, false, 1)));
    rig r;

    for (size_t k = 0; k < LENGTH(cases); k++) {
        assert_succeeds(&r, solve(&r, &p, cases[k][0]));
        assert_mentions(warning_of(&r), cases[k][1]);
        assert_int_equal(!*warning_of(&r), !*cases[k][1]);
        rig_close(&r);
    }
    problem_free(&p);
}

static void powers_that_overflow_are_named(void **state UNUSED)
{
    csr A = from_dense(2, (double[]){1e200, 0, 0, 1});
    double v[] = {1, 1}, powers[6];
    rig r;

    rig_open(&r, &A, "precond=none steps=3");
    assert_succeeds(&r, rig_powers(&r, 3, v, powers));
    assert_mentions(warning_of(&r), "overflow from step 2");
    assert_succeeds(&r, rig_powers(&r, 1, v, powers));
    assert_string_equal(warning_of(&r), "");
    rig_close(&r);
    csr_free(&A);
}

static void everything_fits_only_if_nothing_spills(void **state UNUSED)
{
    problem p = problem_of(symmetrized(grid(42, 42, 42, false, 1)));
    int fitted = 0, spilt = 0;

    for (int mebibytes = 16; mebibytes < 44; mebibytes += 3) {
        char options[96];
        rig r;

        snprintf(options, sizeof options,
                 "method=cg order=wavefront tol=0.01 spills=maybe memory=%dM", mebibytes);
        assert_succeeds(&r, solve(&r, &p, options));
        bool fits = strstr(outcore_report_text(r.ctx, "reason"), "everything fits") != NULL;
        bool spills = disk_words(&r, "setup") + disk_words(&r, "solve") > 0;
        assert_false(fits && spills);
        fitted += fits;
        spilt += spills;
        rig_close(&r);
    }
    assert_true(fitted > 0 && spilt > 0);
    problem_free(&p);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(a_penalty_does_not_hide_the_other_rows),
        cmocka_unit_test(rows_of_the_identity_do_not_hide_tiny_ones),
        cmocka_unit_test(a_miss_in_the_light_rows_is_no_success),
        cmocka_unit_test(an_absolute_tolerance_suffices),
        cmocka_unit_test(a_right_x_with_a_large_residual_is_kept),
        cmocka_unit_test(real_exchanges_are_the_last_resort),
        cmocka_unit_test(closed_walls_have_a_solution),
        cmocka_unit_test(graphs_in_many_pieces_have_a_solution),
        cmocka_unit_test(small_matrices_of_any_rank_are_solved_if_they_can_be),
        cmocka_unit_test(vast_factors_vouch_for_no_solution),
        cmocka_unit_test(new_values_are_not_judged_by_old_scales),
        cmocka_unit_test(a_source_within_closed_walls_has_no_solution),
        cmocka_unit_test(a_dense_row_does_not_hide_a_quick_factorization),
        cmocka_unit_test(options_without_effect_are_named),
        cmocka_unit_test(powers_that_overflow_are_named),
    };
    const struct CMUnitTest alone[] = {cmocka_unit_test(equal_columns_get_equal_solutions),
                                       cmocka_unit_test(everything_fits_only_if_nothing_spills)};

    return run_in_world(anywhere, alone);
}
