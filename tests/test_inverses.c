/* Approximate inverses against dense LAPACK, the bounds of their papers, and plain products. */
#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/kernels/kernels.h"
#include "tests/systems.h"

static csr inverse_of(const csr *A, const char *group, const char *options)
{
    rig r;

    rig_open(&r, A, "%s", options);
    csr M = saved_matrix(&r, group);
    rig_close(&r);
    return M;
}

static int64_t length_of(const csr *A, int64_t i)
{
    return A->start[i + 1] - A->start[i];
}

/* The residual A m - e_k of each column of M, in a dense array. */
static double *residuals(const csr *A, const csr *M)
{
    double *m = densified(M), *R = random_vector(A->n * A->n, 0);

    for (int64_t k = 0; k < A->n; k++) {
        multiply(A, m + k * A->n, R + k * A->n);
        R[k * A->n + k] -= 1;
    }
    free(m);
    return R;
}

static double norm_of(char which, int64_t rows, int64_t columns, const double *X)
{
    return LAPACKE_dlange(LAPACK_COL_MAJOR, which, (int)rows, (int)columns, X, (int)rows);
}

/* Each column is what dgels finds on its pattern. */
static void expect_optimal_columns(const csr *A, const csr *M)
{
    int n = (int)A->n;
    csr by_columns = mixed_with_transpose(M, 0, 1);
    double *dense = densified(A), *part = random_vector(A->n * A->n, 0), *e = random_vector(n, 0);

    for (int k = 0; k < n; k++) {
        int64_t first = by_columns.start[k], count = length_of(&by_columns, k);
        for (int64_t c = 0; c < count; c++)
            memcpy(part + c * n, dense + by_columns.column[first + c] * n,
                   (size_t)n * sizeof *part);
        for (int i = 0; i < n; i++)
            e[i] = i == k;
        assert_int_equal(LAPACKE_dgels(LAPACK_COL_MAJOR, 'N', n, (int)count, 1, part, n, e, n), 0);
        assert_true(relative_distance(count, by_columns.value + first, e) < 1e-9);
    }
    free(e);
    free(part);
    free(dense);
    csr_free(&by_columns);
}

/* Nearly parallel columns, which the normal equations leave to QR. */
static csr ill_conditioned(void)
{
    csr A = grid(80, 1, 1, false, 1);

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] = A.column[p] == i ? 1 : A.column[p] / 2 == i / 2 ? 1 - 1e-4 : 1e-5;
    return A;
}

static void columns_are_optimal(void **state UNUSED)
{
    const char *kinds[] = {"spai spai-tol=0.15", "psm power=2",
                           "psm power=3 keep=3 sparsify=levels",
                           "psm power=2 threshold=0 filter=0.05"};
    const char *sets[] = {"auto", "portable", "avx2", "avx512"};
    csr matrices[] = {shuffled(grid(11, 10, 1, true, 0.6), 2), scattered(90, 3, 4),
                      ill_conditioned()};

    for (size_t k = 0; k < LENGTH(kinds) * LENGTH(matrices) * 2; k++) {
        const csr *A = &matrices[k / 2 / LENGTH(kinds)];
        int isa = oc_kernels_select(1 + k % 3) ? 1 + (int)(k % 3) : 0;
        char options[128];

        snprintf(options, sizeof options, "precond=%s side=%s kernels=%s order=amml parts=3",
                 kinds[k / 2 % LENGTH(kinds)], k % 2 ? "left" : "right", sets[isa]);
        csr M = inverse_of(A, "M", options), At = mixed_with_transpose(A, 0, 1),
            Mt = mixed_with_transpose(&M, 0, 1);
        expect_optimal_columns(k % 2 ? &At : A, k % 2 ? &Mt : &M);
        csr_free(&Mt);
        csr_free(&At);
        csr_free(&M);
    }
    for (size_t m = 0; m < LENGTH(matrices); m++)
        csr_free(&matrices[m]);
}

/* Theorem 3.1 of Grote and Huckle, and the report's figures. */
static void spai_keeps_its_bounds(void **state UNUSED)
{
    csr A = grid(14, 13, 1, false, 0.9);
    int n = (int)A.n;

    for (int most = 3; most <= 100; most += 97) {
        double tol = 0.25, *singular = random_vector(2 * A.n, 0), missed = 0, widest = 0;
        rig r;

        rig_open(&r, &A, "precond=spai spai-tol=%g spai-max=%d", tol, most);
        csr M = saved_matrix(&r, "M"), Mt = mixed_with_transpose(&M, 0, 1);
        double *R = residuals(&A, &M), frobenius = norm_of('F', n, n, R);
        for (int64_t k = 0; k < n; k++) {
            double nonzeros = 0;
            for (int i = 0; i < n; i++)
                nonzeros += R[k * n + i] != 0;
            widest = fmax(widest, nonzeros);
            missed += norm_of('F', n, 1, R + k * n) > tol;
            assert_in_range(length_of(&Mt, k), 1, most);
        }
        assert_true(figure(&r, "missed_columns") == missed && (missed == 0) == (most == 100));
        assert_true(fabs(figure(&r, "frobenius_distance") / frobenius - 1) < 1e-12);
        assert_true(figure(&r, "factor_entries") == (double)M.start[n]);
        if (missed == 0) {
            assert_true(frobenius <= sqrt(n) * tol && norm_of('1', n, n, R) <= sqrt(widest) * tol);
            LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'N', 'N', n, n, R, n, singular, NULL, 1, NULL, 1,
                           singular + n);
            assert_true(singular[0] <= sqrt(n) * tol);
        }
        free(R);
        free(singular);
        csr_free(&Mt);
        csr_free(&M);
        rig_close(&r);
    }
    csr_free(&A);
}

/* The pattern of the threshold's square, by dense products, whatever the diagonal scaling. */
static void patterns_are_powers_of_the_sparsified_matrix(void **state UNUSED)
{
    csr A = grid(9, 8, 2, true, 0.7);
    int64_t n = A.n;
    double *scale = random_vector(n, 5), *S = densified(&A);

    for (int64_t i = 0; i < n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++) {
            int64_t j = A.column[p];
            if (i != j && fabs(A.value[p]) < 0.1 * sqrt(S[i * n + i] * S[j * n + j]))
                S[j * n + i] = 0;
            A.value[p] *= pow(10, 3 * (scale[i] + scale[j]));
        }
    csr M = inverse_of(&A, "M", "precond=psm power=2 threshold=0.1");
    csr few = inverse_of(&A, "M", "precond=psm power=1 threshold=0 keep=2 side=left");
    csr thin = inverse_of(&A, "M", "precond=psm power=2 threshold=0.1 sparsify=levels");
    for (int64_t i = 0; i < n; i++) {
        for (int64_t j = 0; j < n; j++) {
            bool linked = false;
            for (int64_t k = 0; k < n; k++)
                linked |= S[k * n + i] != 0 && S[j * n + k] != 0;
            assert_int_equal(entry_of(&M, i, j) != NULL, linked);
            assert_true(linked || !entry_of(&thin, i, j));
        }
        assert_int_equal(length_of(&few, i), oc_min(length_of(&A, i), 3));
    }
    assert_true(n < thin.start[n] && thin.start[n] < M.start[n] && M.start[n] < 4 * A.start[n]);
    csr_free(&thin);
    csr_free(&few);
    csr_free(&M);
    free(S);
    free(scale);
    csr_free(&A);
}

/* G A is zero where G has entries below the diagonal, likewise A H, and G A H has a unit diagonal.
 */
static void expect_factored_inverse(const csr *A, const char *options, bool is_definite)
{
    int64_t n = A->n;
    csr G = inverse_of(A, "G", options), H = inverse_of(A, "H", options);
    csr At = mixed_with_transpose(A, 0, 1), Gt = mixed_with_transpose(&G, 0, 1);
    double *AH = residuals(A, &H), *GA = residuals(&At, &Gt), *y = random_vector(n, 0);

    for (int64_t k = 0; k < n; k++) {
        AH[k * n + k] += 1;
        multiply(&G, AH + k * n, y);
        assert_true(fabs(y[k] - 1) < 1e-12 && G.column[G.start[k + 1] - 1] == k);
        for (int64_t p = G.start[k]; p < G.start[k + 1] - 1; p++)
            assert_true(fabs(GA[k * n + G.column[p]]) < 1e-12 &&
                        fabs(AH[k * n + G.column[p]]) < 1e-12);
    }
    assert_true(G.start[n] > 2 * n && G.start[n] == H.start[n]);
    if (is_definite) assert_same_matrix(&Gt, &H);
    free(y);
    free(GA);
    free(AH);
    csr_free(&Gt);
    csr_free(&At);
    csr_free(&H);
    csr_free(&G);
}

static void fsai_meets_its_definition(void **state UNUSED)
{
    csr A = grid(12, 11, 1, true, 0.6), S = symmetrized(grid(12, 11, 1, true, 0.6));

    expect_factored_inverse(&A, "precond=fsai power=2 order=amml parts=4", false);
    expect_factored_inverse(&A, "precond=fsai power=3 filter=0.02", false);
    expect_factored_inverse(&S, "precond=fsai power=2 side=split", true);
    *entry_of(&S, 50, 50) *= -1;
    expect_factored_inverse(&S, "precond=fsai power=2", false);
    csr_free(&S);
    csr_free(&A);
}

static void apply(const csr *const *factor, const char *which, double *x, double *spare)
{
    for (; *which; which++) {
        multiply(factor[*which == 'A' ? 0 : *which == 'H' ? 2 : 1], x, spare);
        memcpy(x, spare, (size_t)factor[0]->n * sizeof *x);
    }
}

static void powers_are_those_of_plain_products(void **state UNUSED)
{
    const struct {
        const char *options, *K;
    } cases[] = {{"spai spai-tol=0.3", "MA"},
                 {"psm side=left", "AM"},
                 {"fsai", "GHA"},
                 {"fsai side=left", "AGH"},
                 {"fsai side=split", "HAG"}};
    const char *orders[] = {"order=natural", "order=wavefront parts=3", "order=amml parts=5",
                            "order=amml parts=2 scale=equilibrate"};
    csr A = shuffled(grid(50, 44, 1, true, 0.6), 1);
    double *powers = random_vector(6 * A.n, 0), *spare = powers + 5 * A.n;

    for (size_t k = 0; k < LENGTH(cases) * LENGTH(orders); k++) {
        const char *K = cases[k / LENGTH(orders)].K;
        double *v = random_vector(A.n, 3);
        rig r;

        if (K[0] == 'H' && k % LENGTH(orders) == 3) K = ""; /* the scales act between G and H */
        rig_open(&r, &A, "precond=%s %s steps=3", cases[k / LENGTH(orders)].options,
                 orders[k % LENGTH(orders)]);
        csr M = saved_matrix(&r, strchr(K, 'M') ? "M" : "G"),
            H = saved_matrix(&r, strchr(K, 'M') ? "M" : "H");
        const csr *factor[] = {&A, &M, &H};
        assert_succeeds(&r, rig_powers(&r, 5, v, powers));
        for (int j = 0; *K && j < 5; j++) {
            apply(factor, K, v, spare);
            assert_true(relative_distance(A.n, powers + j * A.n, v) < 1e-12);
        }
        assert_succeeds(&r, rig_precondition(&r, v, powers));
        apply(factor, strchr(K, 'M') ? "M" : "GH", v, spare);
        assert_true(relative_distance(A.n, powers, v) < 1e-12);
        rig_iterations(&r, &A);
        csr_free(&H);
        csr_free(&M);
        rig_close(&r);
        free(v);
    }
    free(powers);
    csr_free(&A);
}

/* The scattered rows do not fit on the shelf in whole chunks. */
static void the_same_bits_in_any_budget_and_on_any_ranks(void **state UNUSED)
{
    only_among_long_tests();
    const char *kinds[] = {"spai spai-tol=0.3 spai-max=10", "psm power=1", "fsai power=1"};
    csr matrices[] = {grid(30, 30, 40, false, 0.9), scattered(40000, 4, 3)};

    for (size_t k = 0; k < LENGTH(kinds) * LENGTH(matrices); k++) {
        const char *group = k % 3 == 2 ? "H" : "M";
        char alone[128], tight[128];

        snprintf(alone, sizeof alone, "precond=%s alone=1 threads=1", kinds[k % 3]);
        snprintf(tight, sizeof tight, "precond=%s memory=14M order=natural steps=1", kinds[k % 3]);
        csr M = inverse_of(&matrices[k / 3], group, alone),
            N = inverse_of(&matrices[k / 3], group, tight);
        assert_same_matrix(&M, &N);
        csr_free(&N);
        csr_free(&M);
    }
    for (size_t m = 0; m < LENGTH(matrices); m++)
        csr_free(&matrices[m]);
}

static void an_earlier_inverse_is_refined_only_where_it_missed(void **state UNUSED)
{
    csr A = grid(14, 13, 1, false, 0.9);
    int64_t n = A.n, grown = 0;
    rig coarse, fine;

    rig_open(&coarse, &A, "precond=spai spai-tol=0.4");
    csr before = saved_matrix(&coarse, "M"), by_columns = mixed_with_transpose(&before, 0, 1);
    saved_file file = rig_save(&coarse);
    rig_open(&fine, &A, "precond=spai spai-tol=0.3 pattern=%s order=amml parts=2", file.path);
    remove_saved(file);
    csr after = saved_matrix(&fine, "M"), after_by_columns = mixed_with_transpose(&after, 0, 1);
    double *R = residuals(&A, &before);
    for (int64_t k = 0; k < n; k++) {
        bool missed = norm_of('F', n, 1, R + k * n) > 0.3;
        assert_int_equal(length_of(&after_by_columns, k) > length_of(&by_columns, k), missed);
        grown += missed;
    }
    assert_true(grown > 0 && grown < n && figure(&fine, "missed_columns") == 0);
    expect_optimal_columns(&A, &after);
    free(R);
    csr_free(&after_by_columns);
    csr_free(&after);
    csr_free(&by_columns);
    csr_free(&before);
    rig_close(&fine);
    rig_close(&coarse);
    csr_free(&A);
}

static void new_values_keep_the_pattern(void **state UNUSED)
{
    const char *kinds[] = {"psm threshold=0.15 filter=0.02", "fsai threshold=0.15"};

    for (size_t k = 0; k < LENGTH(kinds); k++) {
        csr A = grid(12, 11, 1, true, 0.8);
        uint64_t seed = 3;
        outcore_matrix *B;
        rig r;

        rig_open(&r, &A, "precond=%s order=amml parts=3", kinds[k]);
        csr before = saved_matrix(&r, k ? "G" : "M");
        for (int64_t i = 0; i < A.n; i++)
            for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
                A.value[p] *= A.column[p] == i ? 1 : uniform(&seed);
        assert_ok(rig_matrix(&r, &A, &B));
        assert_succeeds(&r, outcore_solver_update(r.solver, B));
        csr after = saved_matrix(&r, k ? "G" : "M");
        assert_int_equal(before.start[A.n], after.start[A.n]);
        assert_memory_equal(before.column, after.column,
                            (size_t)before.start[A.n] * sizeof(int64_t));
        if (k == 0) expect_optimal_columns(&A, &after);
        assert_true(rig_iterations(&r, &A) < 20);
        outcore_solver_destroy(&r.solver);
        outcore_matrix_destroy(&B);
        csr_free(&after);
        csr_free(&before);
        rig_close(&r);
        csr_free(&A);
    }
}

static void awkward_matrices_get_a_usable_inverse(void **state UNUSED)
{
    const char *kinds[] = {"spai", "psm", "fsai", "spai side=left"};
    csr hub = arrow(20000, 7000), cycle = from_dense(3, (double[]){0, 1, 0, 0, 0, 2, 3, 0, 0});
    csr huge = from_dense(2, (double[]){1e200, 1e199, 0, 1e200});
    csr singular[] = {from_dense(3, (double[]){1, 0, 1, 2, 0, 1, 0, 0, 1}),
                      from_dense(3, (double[]){1, 1, 0, 1, 1, 0, 0, 0, 1})};
    const csr *regular[] = {&hub, &cycle, &huge};

    for (size_t k = 0; k < LENGTH(kinds); k++) {
        rig r;
        for (size_t m = 0; m < 3; m++) {
            rig_open(&r, regular[m], "precond=%s method=gmres scale=none", kinds[k]);
            assert_true(figure(&r, "factor_entries") <= 12 * (double)regular[m]->n);
            rig_iterations(&r, regular[m]);
            rig_close(&r);
        }
        for (size_t m = 0; m < LENGTH(singular); m++) {
            double x[3] = {0};
            rig_open(&r, &singular[m], "precond=%s method=gmres scale=none", kinds[k]);
            assert_int_equal(rig_solve(&r, (double[]){1, -1, 5}, x), OUTCORE_UNCONVERGED);
            assert_mentions(outcore_context_message(r.ctx), "singular");
            assert_true(isfinite(x[0] + x[1] + x[2]));
            rig_close(&r);
        }
    }
    csr_free(&singular[1]);
    csr_free(&singular[0]);
    csr_free(&huge);
    csr_free(&cycle);
    csr_free(&hub);
}

static void a_sweep_reads_both_matrices_once(void **state UNUSED)
{
    csr A = grid(100, 1500, 1, false, 1);
    double *v = random_vector(A.n * 7, 1);
    rig r;

    /* With more threads, what is evicted depends on which runs ahead. */
    rig_open(&r, &A, "precond=psm power=2 steps=6 memory=20M threads=1");
    assert_succeeds(&r, rig_powers(&r, 6, v, v + A.n));
    assert_in_range(figure(&r, "moved.solve.disk.preconditioner.words_in"),
                    0.3 * figure(&r, "factor_entries"), 1.5 * figure(&r, "factor_entries"));
    assert_true(figure(&r, "moved.solve.disk.matrix.words_in") <= 1.5 * (double)A.start[A.n]);
    rig_close(&r);
    free(v);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(columns_are_optimal),
        cmocka_unit_test(spai_keeps_its_bounds),
        cmocka_unit_test(patterns_are_powers_of_the_sparsified_matrix),
        cmocka_unit_test(fsai_meets_its_definition),
        cmocka_unit_test(powers_are_those_of_plain_products),
        cmocka_unit_test(the_same_bits_in_any_budget_and_on_any_ranks),
        cmocka_unit_test(an_earlier_inverse_is_refined_only_where_it_missed),
        cmocka_unit_test(new_values_keep_the_pattern),
        cmocka_unit_test(awkward_matrices_get_a_usable_inverse),
    };
    const struct CMUnitTest alone[] = {cmocka_unit_test(a_sweep_reads_both_matrices_once)};

    return run_in_world(anywhere, alone);
}
