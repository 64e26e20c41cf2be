/* CG and BiCGStab against their textbook forms, and what they say of matrices that do not suit. */
#include <cblas.h>
#include <math.h>
#include <stdlib.h>

#include "tests/systems.h"

enum { STEPS = 8 };

/* y = a x + b y */
static void blend(int n, double a, const double *x, double b, double *y)
{
    for (int i = 0; i < n; i++)
        y[i] = a * x[i] + b * y[i];
}

static void plain_cg(const rig *M, const csr *A, double *r, double *x)
{
    int n = (int)A->n;
    double *p = random_vector(3 * A->n, 0), *z = p + n, *q = z + n, rho = INFINITY;

    for (int step = 0; step < STEPS; step++) {
        double before = rho, alpha;
        assert_ok(rig_precondition(M, r, z));
        rho = cblas_ddot(n, r, 1, z, 1);
        blend(n, 1, z, rho / before, p);
        multiply(A, p, q);
        alpha = rho / cblas_ddot(n, p, 1, q, 1);
        blend(n, alpha, p, 1, x);
        blend(n, -alpha, q, 1, r);
    }
    free(p);
}

static void plain_bicgstab(const rig *M, const csr *A, double *r, double *x)
{
    int n = (int)A->n;
    double *f = random_vector(5 * A->n, 0), *p = f + n, *v = p + n, *t = v + n, *z = t + n;

    blend(n, 1, r, 0, f);
    blend(n, 1, r, 0, p);
    for (int step = 0; step < STEPS; step++) {
        double rho = cblas_ddot(n, f, 1, r, 1), alpha, omega;
        assert_ok(rig_precondition(M, p, z));
        multiply(A, z, v);
        alpha = rho / cblas_ddot(n, f, 1, v, 1);
        blend(n, alpha, z, 1, x);
        blend(n, -alpha, v, 1, r);
        assert_ok(rig_precondition(M, r, z));
        multiply(A, z, t);
        omega = cblas_ddot(n, t, 1, r, 1) / cblas_ddot(n, t, 1, t, 1);
        blend(n, omega, z, 1, x);
        blend(n, -omega, t, 1, r);
        blend(n, -omega, v, 1, p);
        blend(n, 1, r, cblas_ddot(n, f, 1, r, 1) / rho * alpha / omega, p);
    }
    free(f);
}

static void iterates_are_the_textbooks(void **state UNUSED)
{
    const char *cases[] = {"cg precond=none",          "cg precond=ca-ilu0",
                           "cg precond=fsai",          "bicgstab precond=none",
                           "bicgstab precond=ca-ilu0", "bicgstab precond=spai",
                           "bicgstab precond=psm",     "bicgstab precond=fsai"};

    for (size_t k = 0; k < LENGTH(cases); k++) {
        bool is_cg = cases[k][0] == 'c';
        csr A = is_cg ? symmetrized(grid(45, 50, 1, false, 0.9)) : grid(45, 50, 1, false, 0.9);
        double *b = random_vector(A.n, 1), *x = calloc(2 * (size_t)A.n, sizeof *x);
        rig r;

        for (int64_t i = 0; i < A.n; i++)
            b[i] = sin((double)(i * i));
        rig_open(&r, &A, "method=%s order=amml parts=4 max-iterations=%d", cases[k], STEPS);
        assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
        assert_true(figure(&r, "iterations") == STEPS);
        assert_true(fabs(r.ctx->facts.solve.history[STEPS] / relative_residual(&A, b, x) - 1) <
                    1e-8);
        (is_cg ? plain_cg : plain_bicgstab)(&r, &A, b, x + A.n);
        assert_true(relative_distance(A.n, x, x + A.n) < 1e-8);
        assert_ok(outcore_solver_set(r.solver, "max-iterations", "1000"));
        rig_iterations(&r, &A);
        rig_close(&r);
        free(x);
        free(b);
        csr_free(&A);
    }
}

/* In natural order, back substitution makes every tile due at once. */
static void every_side_and_scale(void **state UNUSED)
{
    const char *sides[] = {"right", "left", "split"};
    csr A = symmetrized(grid(30, 31, 2, true, 0.7));

    for (int k = 0; k < 48; k++) {
        rig r;
        rig_open(&r, &A, "method=%s side=%s precond=%s scale=%s order=%s",
                 k % 2 ? "cg" : "bicgstab", sides[k / 2 % 3], k / 6 % 2 ? "fsai" : "ca-ilu0",
                 k / 12 % 2 ? "equilibrate" : "none", k / 24 ? "natural" : "wavefront parts=2");
        assert_true(rig_iterations(&r, &A) < 150);
        rig_close(&r);
    }
    csr_free(&A);
}

static void expect_refusal(const csr *A, const char *options, const char *words)
{
    rig r;

    assert_int_equal(rig_try(&r, A, "%s", options), OUTCORE_EINVAL);
    assert_mentions(outcore_context_message(r.ctx), words);
    rig_close(&r);
}

static void cg_says_what_does_not_suit_it(void **state UNUSED)
{
    csr A = symmetrized(grid(20, 20, 1, false, 1));
    double *b = random_vector(A.n, 1), *x = calloc((size_t)A.n, sizeof *x);
    rig r;

    expect_refusal(&A, "method=cg precond=spai", "symmetric preconditioner");
    expect_refusal(&A, "precond=psm side=split", "right or left");
    *entry_of(&A, 7, 8) *= 1 + 1e-6;
    expect_refusal(&A, "method=cg", "not symmetric");
    *entry_of(&A, 7, 8) = *entry_of(&A, 8, 7) * (1 + 1e-15);
    *entry_of(&A, 7, 7) *= -1;
    expect_refusal(&A, "method=cg", "diagonal is not positive");
    *entry_of(&A, 7, 7) *= -0.01;
    for (int k = 0; k < 3; k++) {
        rig_open(&r, &A, "method=cg precond=%s", k == 0 ? "none" : k == 1 ? "fsai" : "ca-ilu0");
        assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
        assert_mentions(outcore_context_message(r.ctx), "not positive definite");
        rig_close(&r);
    }
    free(x);
    free(b);
    csr_free(&A);
}

/* The identity ends half way through a step, and in the second f' v is zero. */
static void tiny_and_extreme_systems(void **state UNUSED)
{
    const double entries[][4] = {{1, 0, 0, 1},
                                 {0, 1, -1, 1e-1},
                                 {2e200, 1e200, 1e200, 3e200},
                                 {2e-200, 1e-200, 1e-200, 3e-200}};

    for (int k = 0; k < 8; k++) {
        csr A = from_dense(2, entries[k / 2]);
        double b[] = {1, 0}, x[] = {0, 0};
        rig r;

        rig_open(&r, &A, "method=%s precond=none", k % 2 && k != 3 ? "cg" : "bicgstab");
        assert_succeeds(&r, rig_solve(&r, b, x));
        assert_true(relative_residual(&A, b, x) <= 1e-8);
        rig_close(&r);
        csr_free(&A);
    }
}

static void from_disk_as_foretold(void **state UNUSED)
{
    csr A = symmetrized(grid(40, 40, 90, false, 1));
    double *b = random_vector(A.n, 1), *x = calloc((size_t)A.n, sizeof *x), moved[2] = {0};

    for (int k = 0; k < 4; k++) {
        rig r;
        memset(x, 0, (size_t)A.n * sizeof *x);
        rig_open(&r, &A,
                 "method=%s precond=ca-ilu0 memory=12M threads=1 max-iterations=10 dry-run=%s",
                 k / 2 ? "cg" : "bicgstab", k % 2 ? "no" : "yes");
        assert_int_equal(rig_solve(&r, b, x), k % 2 ? OUTCORE_UNCONVERGED : OUTCORE_OK);
        assert_true(figure(&r, "iterations") == 10 && (moved[k % 2] = disk_words(&r, "solve")) > 0);
        assert_true(k % 2 == 0 || fabs(moved[0] / moved[1] - 1) < 0.15);
        rig_close(&r);
    }
    free(x);
    free(b);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(iterates_are_the_textbooks),
        cmocka_unit_test(every_side_and_scale),
        cmocka_unit_test(cg_says_what_does_not_suit_it),
        cmocka_unit_test(tiny_and_extreme_systems),
    };
    const struct CMUnitTest alone[] = {cmocka_unit_test(from_disk_as_foretold)};

    return run_in_world(anywhere, alone);
}
