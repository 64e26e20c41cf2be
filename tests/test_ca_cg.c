/* CA-CG against CG, whose iterates it must repeat, and what it saves. */
#include <math.h>
#include <stdlib.h>

#include "lib/krylov/lanczos.h"
#include "tests/applications.h"

static double *iterate_of(const csr *A, const char *method, const char *options, int iterations)
{
    double *b = zeroed(A->n, sizeof *b), *x = zeroed(A->n, sizeof *x);
    rig r;

    for (int64_t i = 0; i < A->n; i++)
        b[i] = sin((double)(i * i));
    rig_open(&r, A, "method=%s %s max-iterations=%d tol=0", method, options, iterations);
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
    assert_true(figure(&r, "iterations") == iterations);
    assert_int_equal(r.ctx->facts.solve.history_length, iterations + 1);
    assert_true(fabs(r.ctx->facts.solve.history[iterations] / relative_residual(A, b, x) - 1) <
                1e-5);
    rig_close(&r);
    free(b);
    return x;
}

static void iterates_are_those_of_cg(void **state UNUSED)
{
    const char *cases[] = {"precond=none steps=5",
                           "precond=none steps=1",
                           "precond=jacobi steps=7",
                           "precond=ca-ilu0 steps=4 order=amml parts=4",
                           "precond=ca-ilu0 steps=6 order=wavefront parts=2",
                           "precond=ca-ilu0 steps=3 order=natural kernels=portable",
                           "precond=ilu level=1 steps=4 parts=4",
                           "precond=fsai steps=5 order=amml parts=3",
                           "precond=sgs steps=4 parts=4"};
    csr A = diffusion((medium){.size = {70, 64, 1}, .flatness = 1});

    for (size_t k = 0; k < LENGTH(cases); k++) {
        double *x = iterate_of(&A, "ca-cg", cases[k], 22),
               *exact = iterate_of(&A, "cg", cases[k], 22);

        assert_true(relative_distance(A.n, x, exact) < 1e-7);
        free(x);
        free(exact);
    }
    csr_free(&A);
}

/* Sixty steps are more than any basis bears, so they have to be lowered. */
static void hard_systems_take_few_more_iterations(void **state UNUSED)
{
    const char *cases[] = {"precond=ca-ilu0 steps=8", "precond=ca-ilu0 steps=60",
                           "precond=jacobi steps=12", "precond=amg steps=6"};
    csr A = diffusion((medium){.size = {18, 17, 16}, .decades = 4, .flatness = 10});

    for (size_t k = 0; k < LENGTH(cases); k++) {
        double iterations[2];

        for (int ca = 0; ca < 2; ca++) {
            rig r;

            rig_open(&r, &A, "method=%s %s order=natural tol=1e-11", ca ? "ca-cg" : "cg", cases[k]);
            iterations[ca] = solve_for_known_x(&r, &A, 1e-5);
            rig_close(&r);
        }
        assert_true(iterations[1] <= 1.15 * iterations[0] + 2);
    }
    csr_free(&A);
}

/* Without replacement, the recurrence would claim the tolerance before the true residual has it. */
static void the_residual_stays_true_near_rounding(void **state UNUSED)
{
    csr A = symmetrized(grid(60, 60, 1, false, 1));
    double *exact = random_vector(A.n, 3), *b = zeroed(A.n, sizeof *b), iterations[2];

    multiply(&A, exact, b);
    for (int ca = 0; ca < 2; ca++) {
        double *x = zeroed(A.n, sizeof *x);
        rig r;

        rig_open(&r, &A, "method=%s precond=ca-ilu0 steps=20 tol=1e-14", ca ? "ca-cg" : "cg");
        assert_succeeds(&r, rig_solve(&r, b, x));
        assert_true(relative_distance(A.n, x, exact) < 1e-11);
        iterations[ca] = figure(&r, "iterations");
        rig_close(&r);
        free(x);
    }
    assert_true(iterations[1] <= iterations[0] + 2);
    free(b);
    free(exact);
    csr_free(&A);
}

static void extreme_and_unsuitable_systems(void **state UNUSED)
{
    const double entries[][4] = {
        {1, 0, 0, 1}, {2e200, 1e200, 1e200, 3e200}, {2e-200, 1e-200, 1e-200, 3e-200}, {1, 2, 2, 1}};
    rig r;

    for (size_t k = 0; k < 2 * LENGTH(entries); k++) {
        csr A = from_dense(2, entries[k / 2]);
        double b[] = {1, 0}, x[] = {0, 0};

        rig_open(&r, &A, "method=ca-cg precond=%s", k % 2 ? "jacobi" : "none");
        if (k / 2 < 3) {
            assert_succeeds(&r, rig_solve(&r, b, x));
            assert_true(relative_residual(&A, b, x) <= 1e-8);
        } else {
            assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
            assert_mentions(outcore_context_message(r.ctx), "not positive definite");
        }
        rig_close(&r);
        csr_free(&A);
    }

    csr A = grid(10, 10, 1, false, 1);
    assert_int_equal(rig_try(&r, &A, "method=ca-cg"), OUTCORE_EINVAL);
    assert_mentions(outcore_context_message(r.ctx), "not symmetric");
    rig_close(&r);
    csr_free(&A);
}

/* The matrix [2 -1; -1 2] has the eigenvalues 1 and 3, and these are CG's coefficients from e_1. */
static void lanczos_finds_the_largest_eigenvalue(void **state UNUSED)
{
    oc_lanczos T = {0};

    oc_lanczos_note(&T, 0, 0.5);
    oc_lanczos_note(&T, 0.25, 2.0 / 3);
    assert_true(oc_lanczos_top(&T) > 3 && oc_lanczos_top(&T) < 4);
}

static void a_block_takes_one_reduction(void **state UNUSED)
{
    csr A = diffusion((medium){.size = {100, 100, 1}, .flatness = 1});
    double *b = random_vector(A.n, 1), reductions[2];

    for (int k = 0; k < 2; k++) {
        double *x = zeroed(A.n, sizeof *x);
        rig r;

        rig_open(&r, &A,
                 "method=ca-cg precond=jacobi order=wavefront parts=4 steps=5 max-iterations=%d",
                 30 + 20 * k);
        assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
        reductions[k] = figure(&r, "moved.solve.network.reductions");
        rig_close(&r);
        free(x);
    }
    assert_true(reductions[1] - reductions[0] == (world_size() > 1 ? 4 : 0));
    free(b);
    csr_free(&A);
}

static void from_disk_it_moves_less_and_auto_knows(void **state UNUSED)
{
    const char *cases[] = {"dry-run=yes", "", "method=cg"};
    csr A = diffusion((medium){.size = {30, 30, 200}, .flatness = 1});
    double *b = random_vector(A.n, 1), words[3], iterations = 1;

    for (size_t k = 0; k < LENGTH(cases); k++) {
        double *x = zeroed(A.n, sizeof *x);
        rig r;

        rig_open(&r, &A, "%s precond=ca-ilu0 memory=14M threads=1 max-iterations=%g", cases[k],
                 iterations);
        assert_int_equal(rig_solve(&r, b, x), k ? OUTCORE_UNCONVERGED : OUTCORE_OK);
        assert_string_equal(r.ctx->facts.setup.method, k < 2 ? "ca-cg" : "cg");
        words[k] = disk_words(&r, "solve");
        iterations = figure(&r, "iterations");
        rig_close(&r);
        free(x);
    }
    assert_true(words[1] < 0.4 * words[2]);
    assert_true(fabs(words[0] / words[1] - 1) < 0.25);
    free(b);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(iterates_are_those_of_cg),
        cmocka_unit_test(hard_systems_take_few_more_iterations),
        cmocka_unit_test(the_residual_stays_true_near_rounding),
        cmocka_unit_test(extreme_and_unsuitable_systems),
        cmocka_unit_test(a_block_takes_one_reduction),
    };
    const struct CMUnitTest alone[] = {cmocka_unit_test(lanczos_finds_the_largest_eigenvalue),
                                       cmocka_unit_test(from_disk_it_moves_less_and_auto_knows)};

    return run_in_world(anywhere, alone);
}
