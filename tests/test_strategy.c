/* What "auto" picks, and that it recovers from each way in which a method can fail. */
#include <math.h>
#include <stdlib.h>

#include "tests/direct.h"

static void expect_text(const rig *r, const char *name, const char *words)
{
    const char *text = outcore_report_text(r->ctx, name);

    if (words)
        assert_mentions(text ? text : "", words);
    else
        assert_null(text);
}

/* `before` is in the story of what failed first, or NULL if nothing did. */
static void expect_outcome(const csr *A, const char *options, const char *method,
                           const char *preconditioner, const char *before)
{
    rig r;

    rig_open(&r, A, "%s", options);
    rig_iterations(&r, A);
    assert_string_equal(outcore_report_text(r.ctx, "method"), method);
    assert_string_equal(outcore_report_text(r.ctx, "preconditioner"), preconditioner);
    assert_string_equal(outcore_report_text(r.ctx, "status"), "solved");
    expect_text(&r, "fallback", before);
    rig_close(&r);
}

static void the_first_choice_suits_the_matrix(void **state UNUSED)
{
    csr small = shuffled(grid(40, 40, 1, false, 1), 1), cube = grid(42, 42, 42, false, 1);
    csr symmetric = symmetrized(grid(42, 42, 42, false, 1)), saddle = network_flow(220, 1);

    expect_outcome(&small, "", "gesp", "none", NULL);
    expect_outcome(&small, "steps=4", "ca-gmres", "ca-ilu0", NULL);
    expect_outcome(&small, "level=2", "ca-gmres", "ilu", NULL);
    expect_outcome(&cube, "", "ca-gmres", "ca-ilu0", NULL);
    expect_outcome(&symmetric, "", "cg", "ca-ilu0", NULL);
    if (world_size() == 1) expect_outcome(&symmetric, "memory=12M", "cg", "amg", NULL);
    expect_outcome(&saddle, "", "ldlt", "none", NULL);
    csr_free(&saddle);
    csr_free(&symmetric);
    csr_free(&cube);
    csr_free(&small);
}

/* In a scattered order, which only the matching undoes. Frees A. */
static csr with_rows_moved(csr A)
{
    csr B = csr_with_room(A.n, A.start[A.n]);

    for (int64_t i = 0; i < A.n; i++) {
        int64_t from = (7919 * i + 1) % A.n;

        for (int64_t p = A.start[from]; p < A.start[from + 1]; p++)
            csr_add(&B, i, A.column[p], A.value[p]);
    }
    csr_free(&A);
    return B;
}

static void the_cost_of_factoring_is_that_of_the_matched_rows(void **state UNUSED)
{
    for (int64_t side = 100; side <= 210; side += 110) {
        csr A = with_rows_moved(grid(side, side, 1, false, 1));

        expect_outcome(&A, "", "gesp", "none", NULL);
        csr_free(&A);
    }
}

/* Symmetric with a positive diagonal, but with eigenvalues on both sides of zero. */
static csr helmholtz(int64_t side)
{
    csr A = symmetrized(grid(side, side, 1, false, 1));

    for (int64_t i = 0; i < A.n; i++)
        *entry_of(&A, i, i) *= 0.93;
    return A;
}

static void a_failure_leads_to_the_next_strategy(void **state UNUSED)
{
    csr A = helmholtz(40), small = helmholtz(8), swap = from_dense(2, (double[]){0, 1, 1, 0});

    expect_outcome(&A, "method=auto order=wavefront", "ldlt", "none", "not positive definite");
    expect_outcome(&A, "method=auto restart=5", "ldlt", "none", "ca-gmres with ca-ilu0");
    expect_outcome(&A, "method=gmres precond=auto restart=20 max-iterations=600", "gmres", "ilu",
                   "too slowly");
    expect_outcome(&small, "method=auto precond=fsai", "ca-gmres", "fsai", "cg with fsai");
    expect_outcome(&swap, "method=auto scale=none steps=2", "ldlt", "none", "zero pivot");
    csr_free(&swap);
    csr_free(&small);
    csr_free(&A);
}

static void stagnation_is_noticed_early_and_only_where_it_helps(void **state UNUSED)
{
    const char *fixed[] = {"fallback=no", "method=gmres precond=ca-ilu0"};
    csr A = helmholtz(40);
    double *b = random_vector(A.n, 1), *x = calloc((size_t)A.n, sizeof *x);
    rig r;

    rig_open(&r, &A, "method=auto restart=20");
    rig_iterations(&r, &A);
    assert_in_range(strtol(strstr(outcore_report_text(r.ctx, "fallback"), "after") + 5, NULL, 10),
                    100, 500);
    rig_close(&r);
    for (size_t k = 0; k < LENGTH(fixed); k++) {
        rig_open(&r, &A, "restart=20 max-iterations=600 %s", fixed[k]);
        assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
        rig_close(&r);
    }
    free(x);
    free(b);
    csr_free(&A);
}

/* Whichever strategies the budget allows, the outcome is honest and nothing stays charged. */
static void a_strategy_that_does_not_fit_is_passed_over(void **state UNUSED)
{
    csr A = symmetrized(grid(20, 20, 20, true, 1));
    double *b = random_vector(A.n, 1), *x = calloc((size_t)A.n, sizeof *x);
    int solved = 0, retreats = 0;

    for (int64_t i = 0; i < A.n; i++)
        *entry_of(&A, i, i) *= 0.5;
    for (int k = 0; k < 9; k++) {
        rig r;
        outcore_status status =
            rig_try(&r, &A, "method=auto restart=10 max-iterations=300 spills=maybe memory=%.0f",
                    2e6 * pow(1.35, k));
        bool was_made = !status;

        memset(x, 0, (size_t)A.n * sizeof *x);
        if (was_made) status = rig_solve(&r, b, x);
        assert_true(status == OUTCORE_OK || status == OUTCORE_UNCONVERGED ||
                    status == OUTCORE_ENOMEM);
        assert_true(status || relative_residual(&A, b, x) <= 1e-8);
        solved += !status;
        retreats += was_made && strstr(r.ctx->facts.setup.fallback, "budget");
        rig_close(&r);
    }
    assert_true(solved > 0 && (retreats > 0 || world_size() > 1));
    free(x);
    free(b);
    csr_free(&A);
}

static void other_calls_get_the_solver_that_they_need(void **state UNUSED)
{
    csr A = grid(20, 20, 1, false, 1);
    double *v = random_vector(2 * A.n, 1);
    outcore_vectors *B, *X;
    rig r;

    rig_open(&r, &A, "method=auto");
    expect_text(&r, "choice", "quick");
    assert_succeeds(&r, rig_powers(&r, 1, v, v + A.n));
    expect_text(&r, "preconditioner", "ca-ilu0");
    assert_ok(outcore_vectors_create(r.ctx, A.n, 1, OUTCORE_COMPLEX, &B));
    assert_ok(outcore_vectors_create(r.ctx, A.n, 1, OUTCORE_COMPLEX, &X));
    assert_succeeds(&r, outcore_solver_solve_vectors(r.solver, B, X));
    expect_text(&r, "method", "ca-gmres");
    outcore_vectors_destroy(&X);
    outcore_vectors_destroy(&B);
    rig_close(&r);
    free(v);
    csr_free(&A);
}

static void new_values_may_end_the_choice_of_cg(void **state UNUSED)
{
    csr A = symmetrized(grid(20, 20, 1, false, 1));
    outcore_matrix *B;
    rig r;

    rig_open(&r, &A, "method=auto precond=ca-ilu0");
    assert_succeeds(&r, outcore_solver_update(r.solver, r.matrix));
    assert_string_equal(outcore_report_text(r.ctx, "method"), "cg");
    *entry_of(&A, 7, 8) /= 2;
    assert_ok(rig_matrix(&r, &A, &B));
    assert_succeeds(&r, outcore_solver_update(r.solver, B));
    rig_iterations(&r, &A);
    assert_string_equal(outcore_report_text(r.ctx, "method"), "ca-gmres");
    expect_text(&r, "choice", NULL);
    outcore_solver_destroy(&r.solver);
    outcore_matrix_destroy(&B);
    rig_close(&r);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(the_first_choice_suits_the_matrix),
        cmocka_unit_test(the_cost_of_factoring_is_that_of_the_matched_rows),
        cmocka_unit_test(a_failure_leads_to_the_next_strategy),
        cmocka_unit_test(a_strategy_that_does_not_fit_is_passed_over),
        cmocka_unit_test(other_calls_get_the_solver_that_they_need),
        cmocka_unit_test(new_values_may_end_the_choice_of_cg),
    };
    const struct CMUnitTest alone[] = {
        cmocka_unit_test(stagnation_is_noticed_early_and_only_where_it_helps)};

    return run_in_world(anywhere, alone);
}
