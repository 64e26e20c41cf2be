/* The solver's public calls: reuse, progress, plans, and what they say when something is wrong. */
#include <cblas.h>
#include <math.h>
#include <stdlib.h>

#include "tests/systems.h"

static void one_set_up_serves_many_solves(void **state UNUSED)
{
    csr A = grid(40, 40, 1, false, 1);
    double *b = random_vector(3 * A.n, 1), *x = calloc((size_t)A.n, sizeof *x);
    outcore_vectors *B, *X;
    rig r;

    rig_open(&r, &A, "order=amml parts=3 scale=equilibrate");
    memset(b + A.n, 0, (size_t)A.n * sizeof *b);
    assert_ok(outcore_vectors_create(r.ctx, A.n, 3, 0, &B));
    assert_ok(outcore_vectors_create(r.ctx, A.n, 3, 0, &X));
    for (int64_t j = 0; j < 3; j++) {
        assert_ok(outcore_vectors_set(B, j, 0, A.n, b + j * A.n));
        assert_ok(outcore_vectors_set(X, j, 0, A.n, b));
    }
    assert_succeeds(&r, outcore_solver_solve_vectors(r.solver, B, X));
    for (int64_t j = 0; j < 3; j++) {
        assert_ok(outcore_vectors_get(X, j, 0, A.n, x));
        if (j == 1)
            assert_memory_equal(x, b + A.n, (size_t)A.n * sizeof *x);
        else
            assert_true(relative_residual(&A, b + j * A.n, x) <= 1e-8);
    }

    assert_succeeds(&r, rig_solve(&r, b + 2 * A.n, x));
    assert_true(figure(&r, "iterations") == 0);
    assert_ok(outcore_solver_set(r.solver, "tol", "1e-12"));
    assert_succeeds(&r, rig_solve(&r, b + 2 * A.n, x));
    assert_true(relative_residual(&A, b + 2 * A.n, x) <= 1.1e-12);
    assert_refused(r.ctx, outcore_solver_set(r.solver, "parts", "2"), "not parts");
    assert_refused(r.ctx, outcore_solver_set(r.solver, "tol", "small"), "small");

    outcore_vectors_destroy(&X);
    assert_ok(outcore_vectors_create(r.ctx, A.n + 1, 3, 0, &X));
    assert_refused(r.ctx, outcore_solver_solve_vectors(r.solver, B, X), "1601 rows");
    b[7] = NAN;
    assert_refused(r.ctx, rig_solve(&r, b, x), "b[7]");
    assert_refused(r.ctx, rig_powers(&r, 0, x, b), "0 steps");
    outcore_vectors_destroy(&X);
    outcore_vectors_destroy(&B);
    rig_close(&r);
    free(x);
    free(b);
    csr_free(&A);
}

static int stop_after_ten(void *user, int64_t iteration, double residual)
{
    *(double *)user = residual;
    return iteration >= 10;
}

static void progress_can_cancel_and_keeps_the_work(void **state UNUSED)
{
    csr A = grid(60, 60, 1, false, 1);
    double *b = random_vector(A.n, 1), *x = calloc((size_t)A.n, sizeof *x), heard = 0;
    rig r;

    rig_open(&r, &A, "steps=5");
    outcore_solver_watch(r.solver, stop_after_ten, &heard);
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_CANCELLED);
    assert_true(figure(&r, "iterations") == 10);
    assert_true(heard < 0.5 && fabs(relative_residual(&A, b, x) / heard - 1) < 1e-6);
    outcore_solver_watch(r.solver, NULL, NULL);
    assert_succeeds(&r, rig_solve(&r, b, x));
    rig_close(&r);
    free(x);
    free(b);
    csr_free(&A);
}

static void a_zero_pivot_is_named_in_the_users_numbering(void **state UNUSED)
{
    const char *orders[] = {"order=natural", "order=amml parts=7 steps=2",
                            "order=wavefront parts=2"};
    csr A = shuffled(grid(50, 50, 1, false, 1), 1);
    rig r;

    for (int64_t p = 0; p < A.start[A.n]; p++)
        if (A.column[p] == 1233) A.value[p] = 0; /* so that nothing is added to the pivot */
    for (size_t k = 0; k < LENGTH(orders); k++) {
        assert_int_equal(rig_try(&r, &A, "precond=ca-ilu0 scale=none %s", orders[k]),
                         OUTCORE_ESINGULAR);
        assert_null(r.solver);
        assert_mentions(outcore_context_message(r.ctx), "zero pivot in row 1234");
        rig_close(&r);
    }
    csr_free(&A);
}

static void inconsistent_systems_are_never_solved(void **state UNUSED)
{
    csr empty = from_dense(3, (double[]){1, 1, 0, 0, 0, 0, 0, 0, 1});
    csr dependent = from_dense(3, (double[]){1, 2, 0, 2, 4, 0, 0, 0, 1});
    double b[] = {1, 0, 1}, x[3] = {0};
    rig r;

    rig_open(&r, &empty, "precond=ca-ilu0 scale=none");
    assert_int_equal(rig_solve(&r, (double[]){1, 1, 1}, x), OUTCORE_ESINGULAR);
    assert_mentions(outcore_context_message(r.ctx), "row 2 is empty");
    rig_close(&r);

    /* The least residual is the part of b along (2, -1, 0). */
    rig_open(&r, &dependent, "method=ca-gmres precond=none");
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
    assert_true(figure(&r, "iterations") < 100);
    assert_true(fabs(relative_residual(&dependent, b, x) - sqrt(0.4)) < 1e-6);
    rig_close(&r);
    csr_free(&dependent);
    csr_free(&empty);
}

/* Wherever the budget runs out, nothing stays charged, and the budget that is named suffices. */
static void any_budget_solves_or_names_a_better_one(void **state UNUSED)
{
    csr A = shuffled(grid(110, 100, 1, false, 1), 1);
    double *b = random_vector(A.n, 1), *x = random_vector(A.n, 0), needed = 0;
    int solved = 0, refused = 0;

    for (int k = 0; k < 61; k++) {
        double budget = 20e3 * pow(1.12, k);
        rig r;
        outcore_status status =
            rig_try(&r, &A, "order=%s parts=3 steps=3 tol=1e-3 spills=maybe memory=%.0f",
                    (solved + refused) % 2 ? "amml" : "wavefront", budget);
        memset(x, 0, (size_t)A.n * sizeof *x);
        if (!status) status = rig_solve(&r, b, x);
        if (status) {
            assert_int_equal(status, OUTCORE_ENOMEM);
            assert_mentions(outcore_context_message(r.ctx), "too small");
            needed = figure(&r, "memory.needed");
            assert_true(needed > 20e6);
        } else {
            assert_true(relative_residual(&A, b, x) <= 1e-3);
        }
        assert_true(figure(&r, "memory.peak") <= budget + 1);
        *(status ? &refused : &solved) += 1;
        rig_close(&r);
    }
    assert_true(solved > 5 && refused > 5);
    free(x);
    free(b);
    csr_free(&A);
}

static void a_dry_run_foretells_a_cycle_and_changes_nothing(void **state UNUSED)
{
    csr A = grid(200, 1000, 1, false, 1);
    double *b = random_vector(A.n, 1), *x = calloc((size_t)A.n, sizeof *x), foretold;
    rig r;

    rig_open(&r, &A, "restart=30 max-iterations=30 tol=1e-15 memory=32M dry-run=yes");
    assert_succeeds(&r, rig_solve(&r, b, x));
    assert_string_equal(outcore_report_text(r.ctx, "status"), "planned");
    assert_true(x[0] == 0 && figure(&r, "memory.disk") > 8 * 30 * (double)A.n / 2);
    assert_true(figure(&r, "memory.peak") <= figure(&r, "memory.budget"));
    foretold = disk_words(&r, "solve");

    outcore_report_reset(r.ctx);
    assert_ok(outcore_solver_set(r.solver, "dry-run", "no"));
    assert_int_equal(rig_solve(&r, b, x), OUTCORE_UNCONVERGED);
    assert_true(relative_residual(&A, b, x) < 1e-3);
    assert_true(foretold > 0.4 * disk_words(&r, "solve") &&
                foretold < 1.5 * disk_words(&r, "solve"));
    rig_close(&r);
    free(x);
    free(b);
    csr_free(&A);
}

static void expect_choice(csr A, const char *options, const char *order, const char *reason)
{
    rig r;

    rig_open(&r, &A, "precond=ca-ilu0 %s", options);
    assert_string_equal(outcore_report_text(r.ctx, "order"), order);
    assert_mentions(outcore_report_text(r.ctx, "reason"), reason);
    assert_true((figure(&r, "redundant_flops") > 0) == (strstr(options, "parts") != NULL));
    rig_close(&r);
    csr_free(&A);
}

static void the_planner_pays_only_for_what_is_needed(void **state UNUSED)
{
    expect_choice(shuffled(grid(60, 60, 1, false, 1), 1), "", "natural", "this small");
    expect_choice(grid(40, 40, 40, true, 1), "", "wavefront", "fits in memory");
    expect_choice(grid(40, 40, 40, true, 1), "memory=24M", "wavefront", "disk");
    expect_choice(shuffled(grid(40, 40, 40, true, 1), 1), "", "wavefront", "breadth-first");
    expect_choice(scattered(100000, 11, 1), "", "natural", "no thin levels");
    expect_choice(grid(100, 100, 1, false, 1), "parts=2", "wavefront", "levels");
    expect_choice(grid(100, 100, 1, false, 1), "parts=40", "amml", "too few levels");
}

static void the_callers_settings_are_left_alone(void **state UNUSED)
{
    csr A = grid(40, 40, 1, false, 1);
    double *b = random_vector(A.n, 1), *x = calloc((size_t)A.n, sizeof *x);
    int blas_threads;
    long next;
    rig r;

    openblas_set_num_threads(2);
    blas_threads = openblas_get_num_threads();
    srandom(5); // NOLINT(cert-msc32-c,cert-msc51-cpp)
    next = random();
    srandom(5); // NOLINT(cert-msc32-c,cert-msc51-cpp)
    rig_open(&r, &A, "order=amml parts=4");
    assert_succeeds(&r, rig_solve(&r, b, x));
    assert_int_equal(random(), next);
    assert_int_equal(openblas_get_num_threads(), blas_threads);
    rig_close(&r);
    free(x);
    free(b);
    csr_free(&A);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(a_zero_pivot_is_named_in_the_users_numbering),
        cmocka_unit_test(inconsistent_systems_are_never_solved),
        cmocka_unit_test(any_budget_solves_or_names_a_better_one),
        cmocka_unit_test(the_callers_settings_are_left_alone),
    };
    const struct CMUnitTest alone[] = {
        cmocka_unit_test(one_set_up_serves_many_solves),
        cmocka_unit_test(progress_can_cancel_and_keeps_the_work),
        cmocka_unit_test(a_dry_run_foretells_a_cycle_and_changes_nothing),
        cmocka_unit_test(the_planner_pays_only_for_what_is_needed),
    };

    return run_in_world(anywhere, alone);
}
