/* Several right-hand sides, which share each pass over the matrices and yet get their own x. */
#include <math.h>
#include <stdlib.h>

#include "tests/applications.h"

static outcore_vectors *vectors_of(const rig *r, const double *x, int64_t columns)
{
    outcore_vectors *X;
    int64_t first, count;

    assert_succeeds(r, outcore_vectors_create(r->ctx, r->n, columns, 0, &X));
    outcore_vectors_share(X, &first, &count);
    for (int64_t j = 0; j < columns; j++)
        assert_succeeds(r, outcore_vectors_set(X, j, first, count, x + j * r->n + first));
    return X;
}

static outcore_status solve_together(const rig *r, const double *b, double *x, int64_t columns)
{
    outcore_vectors *B = vectors_of(r, b, columns), *X = vectors_of(r, x, columns);
    outcore_status status = outcore_solver_solve_vectors(r->solver, B, X);
    int64_t first, count;

    outcore_vectors_share(X, &first, &count);
    for (int64_t j = 0; j < columns; j++) {
        assert_ok(outcore_vectors_get(X, j, first, count, x + j * r->n + first));
        world_complete(x + j * r->n, first, count);
    }
    outcore_vectors_destroy(&B);
    outcore_vectors_destroy(&X);
    return status;
}

/* The second b is zero, the third guess is right already, and the fourth nearly so. */
static void compare_with_single_solves(const csr *A, const char *options, int64_t columns)
{
    const int64_t n = A->n;
    double *exact = random_vector(n * columns, 5), *b = zeroed(n * columns, sizeof *b);
    double *x = zeroed(2 * n * columns, sizeof *x), *alone = x + n * columns, iterations;
    rig r;

    memset(exact + n, 0, (size_t)n * sizeof *exact);
    for (int64_t j = 0; j < columns; j++)
        multiply(A, exact + j * n, b + j * n);
    for (int64_t i = 2 * n; i < oc_min(4, columns) * n; i++)
        x[i] = alone[i] = exact[i] + (i < 3 * n ? 0 : 1e-6 * sin((double)i));
    rig_open(&r, A, "%s tol=1e-10", options);
    assert_succeeds(&r, solve_together(&r, b, x, columns));
    iterations = figure(&r, "iterations");
    for (int64_t j = 0; j < columns; j++) {
        assert_succeeds(&r, rig_solve(&r, b + j * n, alone + j * n));
        iterations -= figure(&r, "iterations");
    }
    assert_true(iterations == 0);
    assert_true(relative_distance(n * columns, x, exact) < 1e-6);
    assert_memory_equal(x, alone, (size_t)(n * columns) * sizeof *x);
    rig_close(&r);
    free(x);
    free(b);
    free(exact);
}

static void each_gets_the_x_that_it_gets_alone(void **state UNUSED)
{
    const char *cases[] = {
        "method=ca-gmres precond=ca-ilu0 order=amml parts=4 steps=4 restart=12",
        "method=ca-gmres precond=fsai side=split order=wavefront parts=2 steps=5",
        "method=gmres precond=ilu level=1 parts=4 restart=10",
        "method=bicgstab precond=psm side=left scale=equilibrate",
        "method=bicgstab precond=sgs parts=4",
        "method=cg precond=jacobi",
        "method=ca-cg precond=ca-ilu0 order=wavefront parts=3 steps=4",
        "method=ca-gmres precond=amg parts=3",
        "method=cg precond=amg kernels=portable"};
    csr A = diffusion((medium){.size = {14, 13, 22}, .decades = 1, .flatness = 1});

    for (size_t k = 0; k < LENGTH(cases); k++)
        compare_with_single_solves(&A, cases[k], k == 5 ? 19 : 6);
    csr_free(&A);
}

static void multigrid_takes_any_width_and_block(void **state UNUSED)
{
    const int widths[] = {2, 7, 16};
    csr beam = generated("beam", 3),
        flow = shuffled(diffusion((medium){.size = {45, 44, 1}, .peclet = 2}), 1);

    for (size_t k = 0; k < LENGTH(widths); k++) {
        compare_with_single_solves(&beam,
                                   k == 0   ? "precond=amg block-size=6"
                                   : k == 1 ? "precond=amg block-size=4"
                                            : "precond=amg",
                                   widths[k]);
        compare_with_single_solves(
            &flow, k % 2 ? "precond=amg block-size=2 method=bicgstab" : "precond=amg", widths[k]);
    }
    csr_free(&beam);
    csr_free(&flow);
}

static int stop_at_five(void *user, int64_t iteration, double residual UNUSED)
{
    int64_t *last = user;

    assert_true(iteration > *last);
    *last = iteration;
    return iteration >= 5;
}

static void a_stop_leaves_each_its_best_x(void **state UNUSED)
{
    csr A = symmetrized(grid(40, 40, 1, false, 1));
    double *b = random_vector(3 * A.n, 2), *x = zeroed(3 * A.n, sizeof *x);
    int64_t last = 0;
    rig r;

    rig_open(&r, &A, "method=gmres precond=ca-ilu0");
    outcore_solver_watch(r.solver, stop_at_five, &last);
    assert_int_equal(solve_together(&r, b, x, 3), OUTCORE_CANCELLED);
    for (int64_t j = 0; j < 3; j++) {
        double residual = relative_residual(&A, b + j * A.n, x + j * A.n);

        assert_true(residual > 1e-8 && residual < 0.9);
    }
    rig_close(&r);
    free(x);
    free(b);
    csr_free(&A);
}

static int stop_once_at_ten(void *user UNUSED, int64_t iteration, double residual UNUSED)
{
    return iteration == 10;
}

/* The last two rows are indefinite, and one load lies on them alone. */
static void a_stop_outweighs_the_failure_of_another(void **state UNUSED)
{
    enum { N = 400 };
    csr A = csr_with_room(N, 3 * (int64_t)N);

    for (int64_t i = 0; i < N; i++)
        for (int64_t j = oc_max(i - 1, 0); j <= oc_min(i + 1, N - 1); j++)
            if ((i < N - 2) == (j < N - 2)) csr_add(&A, i, j, i == j ? 2 : i < N - 2 ? -1 : 3);
    for (int64_t failing = 0; failing < 2; failing++) {
        double b[2][N] = {{0}}, x[2][N] = {{0}};
        rig r;

        b[!failing][7] = b[failing][N - 2] = 1;
        b[failing][N - 1] = -1;
        rig_open(&r, &A, "precond=jacobi");
        outcore_solver_watch(r.solver, stop_once_at_ten, NULL);
        assert_int_equal(solve_together(&r, (double *)b, (double *)x, 2), OUTCORE_CANCELLED);
        rig_close(&r);
    }
    csr_free(&A);
}

static double matrix_words(const csr *A, const char *options, int64_t columns)
{
    double *b = random_vector(A->n * columns, 2), *x = zeroed(A->n * columns, sizeof *x), words;
    rig r;

    rig_open(&r, A, "memory=24M %s threads=1 max-iterations=4", options);
    assert_int_equal(solve_together(&r, b, x, columns), OUTCORE_UNCONVERGED);
    assert_true(figure(&r, "memory.peak") <= figure(&r, "memory.budget"));
    words = figure(&r, "moved.solve.disk.matrix.words_in") +
            figure(&r, "moved.solve.disk.preconditioner.words_in");
    rig_close(&r);
    free(x);
    free(b);
    return words;
}

static void from_disk_they_share_the_matrix(void **state UNUSED)
{
    const char *cases[] = {"method=cg precond=ca-ilu0", "method=cg precond=amg",
                           "method=bicgstab precond=sgs"};
    csr A = generated("beam", 15);

    for (size_t k = 0; k < LENGTH(cases); k++) {
        double one = matrix_words(&A, cases[k], 1);

        assert_true(one > 0 && matrix_words(&A, cases[k], 8) < 4 * one);
    }
    /* Here the set-up spills, but the levels fit beside the vectors of a batch. */
    assert_true(matrix_words(&A, "method=cg precond=amg memory=60M", 16) <
                (double)A.start[A.n] / 2);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(each_gets_the_x_that_it_gets_alone),
        cmocka_unit_test(multigrid_takes_any_width_and_block),
        cmocka_unit_test(a_stop_leaves_each_its_best_x),
        cmocka_unit_test(a_stop_outweighs_the_failure_of_another),
    };
    const struct CMUnitTest alone[] = {cmocka_unit_test(from_disk_they_share_the_matrix)};

    return run_in_world(anywhere, alone);
}
