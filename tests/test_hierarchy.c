/* The multigrid cycle as an operator: its defining identities, and that it is the same everywhere.
 */
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lib/driver/solver.h"
#include "tests/applications.h"

static double dot(int64_t n, const double *x, const double *y)
{
    double sum = 0;

    for (int64_t i = 0; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

static double *cycled(const rig *r, const double *v)
{
    double *z = zeroed(r->n, sizeof *z);

    assert_succeeds(r, rig_precondition(r, v, z));
    return z;
}

static void the_cycle_is_linear_and_symmetric(void **state UNUSED)
{
    csr all[] = {diffusion((medium){.size = {90, 90, 1}}), generated("reservoir", 20),
                 generated("beam", 5)};

    for (csr *A = all; A < all + LENGTH(all); A++) {
        double *u = random_vector(A->n, 1), *v = random_vector(A->n, 2),
               *w = zeroed(A->n, sizeof *w);
        rig r;

        rig_open(&r, A, "precond=amg parts=3");
        double *Mu = cycled(&r, u), *Mv = cycled(&r, v);
        assert_true(fabs(dot(A->n, v, Mu) / dot(A->n, u, Mv) - 1) < 1e-11);
        for (int64_t i = 0; i < A->n; i++) {
            w[i] = 3 * u[i] + v[i];
            Mv[i] += 3 * Mu[i];
        }
        assert_succeeds(&r, rig_powers(&r, 1, w, u));
        free(Mu), Mu = cycled(&r, w);
        assert_true(relative_distance(A->n, Mu, Mv) < 1e-11);
        multiply(A, Mu, v);
        assert_true(relative_distance(A->n, u, v) < 1e-9);
        rig_close(&r);
        free(Mv), free(Mu), free(w), free(v), free(u);
        csr_free(A);
    }
}

/* With exact Galerkin products and convergent smoothers, the eigenvalues of M^-1 A lie in (0, 1],
 * and the coarse correction keeps them away from 0. */
static void the_spectrum_is_that_of_a_variational_cycle(void **state UNUSED)
{
    csr all[] = {diffusion((medium){.size = {24, 24, 1}, .decades = 3}), generated("poisson27", 8),
                 generated("beam", 3)};

    for (csr *A = all; A < all + LENGTH(all); A++) {
        lapack_int n = (lapack_int)A->n;
        double *M = zeroed(A->n * n, sizeof *M), *dense = densified(A),
               *lambda = zeroed(n, sizeof *lambda);
        rig r;

        rig_open(&r, A, "precond=amg");
        for (double *column = M; column < M + A->n * n; column += n) {
            column[(column - M) / n] = 1;
            assert_succeeds(&r, rig_precondition(&r, column, column));
        }
        assert_int_equal(LAPACKE_dsygv(LAPACK_COL_MAJOR, 2, 'N', 'L', n, M, n, dense, n, lambda),
                         0);
        if (lambda[0] < (figure(&r, "block_size") > 1 ? 0.01 : 0.3) || lambda[n - 1] > 1 + 1e-4)
            fail_msg("matrix %d: the eigenvalues go from %g to %g", (int)(A - all), lambda[0],
                     lambda[n - 1]);
        rig_close(&r);
        free(lambda), free(dense), free(M);
        csr_free(A);
    }
}

/* The two halves of a value must give back every bit, for any block size and in every kernel set.
 */
static void products_are_exact_in_every_form(void **state UNUSED)
{
    const char *sets[] = {"portable", "avx2", "avx512"};
    const int blocks[] = {1, 2, 3, 4, 6, 12};
    csr all[] = {grid(12, 11, 10, true, 1), grid(12, 11, 10, true, 0.6),
                 shuffled(grid(264, 264, 1, false, 1), 1)};

    for (size_t k = 0; k < LENGTH(all) * LENGTH(blocks) * LENGTH(sets); k++) {
        const csr *A = &all[k % LENGTH(all)];
        int block = blocks[k / LENGTH(all) % LENGTH(blocks)],
            set = (int)(k / LENGTH(all) / LENGTH(blocks));
        double *v = random_vector(A->n, k), *y = zeroed(A->n, sizeof *y),
               *expected = zeroed(A->n, sizeof *y);
        rig r;

        if (oc_kernels_select((oc_isa)(set + 1)) && (block == 1 || A->n < 10000)) {
            rig_open(&r, A, "precond=amg order=natural side=right block-size=%d kernels=%s", block,
                     sets[set]);
            double *z = cycled(&r, v);
            assert_succeeds(&r, rig_powers(&r, 1, v, y));
            multiply(A, z, expected);
            assert_true(relative_distance(A->n, y, expected) < 1e-13);
            assert_true(rig_iterations(&r, A) <= 25);
            rig_close(&r);
            free(z);
        }
        free(expected), free(y), free(v);
    }
    for (size_t k = 0; k < LENGTH(all); k++)
        csr_free(&all[k]);
}

static void the_bits_do_not_depend_on_store_threads_or_ranks(void **state UNUSED)
{
    const char *elsewhere[] = {"threads=3", "threads=2 memory=14M spills=maybe",
                               "threads=2 memory=14M alone=yes"};
    csr all[] = {diffusion((medium){.size = {56, 56, 50}, .decades = 2}),
                 diffusion((medium){.size = {400, 400, 1}, .peclet = 9})};

    for (csr *A = all; A < all + LENGTH(all); A++) {
        double *v = random_vector(A->n, 1), *first = NULL;

        for (size_t k = 0; k <= LENGTH(elsewhere); k++) {
            rig r;

            rig_open(&r, A, "precond=amg order=natural parts=4 degree=3 %s",
                     k ? elsewhere[k - 1] : "threads=1 alone=yes");
            double *z = cycled(&r, v);
            if (first) assert_memory_equal(z, first, (size_t)A->n * sizeof *z);
            free(first), first = z;
            rig_close(&r);
        }
        free(first), free(v);
        csr_free(A);
    }
}

static void new_values_keep_the_aggregates(void **state UNUSED)
{
    csr A = diffusion((medium){.size = {80, 80, 1}}), B = mixed_with_transpose(&A, 4, 0);
    csr C = diffusion((medium){.size = {80, 80, 1}, .decades = 0.5, .peclet = 0.1});
    double *v = random_vector(A.n, 1);
    outcore_matrix *scaled, *other;
    rig r;

    rig_open(&r, &A, "precond=amg method=gmres tol=1e-11 parts=3");
    double *before = cycled(&r, v);
    assert_ok(rig_matrix(&r, &B, &scaled));
    assert_ok(rig_matrix(&r, &C, &other));
    assert_succeeds(&r, outcore_solver_update(r.solver, other));
    assert_true(solve_for_known_x(&r, &C, 1e-8) <= 25);
    assert_succeeds(&r, outcore_solver_update(r.solver, scaled));
    for (int64_t i = 0; i < A.n; i++)
        v[i] *= 4;
    double *after = cycled(&r, v);
    assert_true(relative_distance(A.n, after, before) < 1e-12);
    outcore_solver_destroy(&r.solver);
    outcore_matrix_destroy(&scaled), outcore_matrix_destroy(&other);
    rig_close(&r);
    free(after), free(before), free(v);
    csr_free(&C), csr_free(&B), csr_free(&A);
}

static void a_saved_hierarchy_serves_the_transpose_and_no_other_size(void **state UNUSED)
{
    csr A = diffusion((medium){.size = {70, 70, 1}, .peclet = 3}),
        At = mixed_with_transpose(&A, 0, 1);
    csr other = diffusion((medium){.size = {30, 30, 1}});
    rig r;

    rig_open(&r, &A, "precond=amg parts=2");
    saved_file file = rig_save(&r);
    rig_close(&r);
    rig_open(&r, &A, "factors=%s transpose=yes tol=1e-11", file.path);
    assert_true(solve_for_known_x(&r, &At, 1e-7) <= 40);
    rig_close(&r);
    assert_int_equal(rig_try(&r, &other, "factors=%s", file.path), OUTCORE_EINPUT);
    assert_mentions(outcore_context_message(r.ctx), "another size");
    rig_close(&r);
    remove_saved(file);
    csr_free(&other), csr_free(&At), csr_free(&A);
}

/* The rows are rotated, which leaves zeros on the diagonal. */
static void a_saved_hierarchy_is_matched_again(void **state UNUSED)
{
    csr given = diffusion((medium){.size = {40, 40, 1}});
    csr A = csr_with_room(given.n, given.start[given.n]);
    rig r;

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t from = (i + 7) % A.n, p = given.start[from]; p < given.start[from + 1]; p++)
            csr_add(&A, i, given.column[p], given.value[p]);
    rig_open(&r, &A, "precond=amg");
    saved_file file = rig_save(&r);
    rig_close(&r);
    rig_open(&r, &A, "factors=%s tol=1e-11", file.path);
    assert_true(solve_for_known_x(&r, &A, 1e-7) <= 40);
    rig_close(&r);
    remove_saved(file);
    csr_free(&A), csr_free(&given);
}

static void a_damaged_hierarchy_is_refused(void **state UNUSED)
{
    const file_fault faults[] = {{"sizes", 2, 1, "no hierarchy"},
                                 {"sizes", 4, 0.5, "no hierarchy"},
                                 {"sizes", 4, 1, "sizes is damaged"},
                                 {"aggregates_0", 900, 7, "aggregates_0 is damaged"},
                                 {"aggregates_0", 899, 7, "another size"},
                                 {"checksums", 1, 1, "damaged"}};
    csr A = diffusion((medium){.size = {30, 30, 1}});

    expect_refusals(&A, "precond=amg", faults, LENGTH(faults));
    csr_free(&A);
}

/* Ten iterations, as a dry run takes. A level is read twice in a cycle whatever the degree. */
static double words_from_disk(const csr *A, const char *options)
{
    double *b = random_vector(A->n, 1), *x = zeroed(A->n, sizeof *x);
    rig r;

    rig_open(&r, A, "precond=amg memory=20M threads=1 tol=0 max-iterations=10 %s", options);
    rig_solve(&r, b, x);
    double words = disk_words(&r, "solve");
    rig_close(&r);
    free(x), free(b);
    return words;
}

static void the_degree_costs_no_words_and_a_dry_run_foretells_them(void **state UNUSED)
{
    csr A = diffusion((medium){.size = {500, 500, 1}});
    double low = words_from_disk(&A, "degree=2"), high = words_from_disk(&A, "degree=6");

    assert_true(low > 10 * (double)A.n && high < 1.25 * low);
    assert_true(fabs(words_from_disk(&A, "degree=2 dry-run=yes") / low - 1) < 0.1);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(the_cycle_is_linear_and_symmetric),
        cmocka_unit_test(the_bits_do_not_depend_on_store_threads_or_ranks),
        cmocka_unit_test(new_values_keep_the_aggregates),
        cmocka_unit_test(a_saved_hierarchy_serves_the_transpose_and_no_other_size),
    };
    const struct CMUnitTest alone[] = {
        cmocka_unit_test(the_spectrum_is_that_of_a_variational_cycle),
        cmocka_unit_test(products_are_exact_in_every_form),
        cmocka_unit_test(a_saved_hierarchy_is_matched_again),
        cmocka_unit_test(a_damaged_hierarchy_is_refused),
        cmocka_unit_test(the_degree_costs_no_words_and_a_dry_run_foretells_them),
    };

    return run_in_world(anywhere, alone);
}
