/* Factors in single precision, against the definition of the backward error. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "ooc/plan.h"
#include "tests/direct.h"
#include "tests/stored.h"

static const char *const METHODS[] = {"gesp", "cholesky", "ldlt"};

static void solve_in(const rig *r, const csr *A, double size, const char *precision)
{
    double *b = random_vector(2 * A->n, 1), *x = random_vector(2 * A->n, 0);

    for (int64_t k = 0; k < 2 * A->n; k++)
        b[k] *= size;
    assert_succeeds(r, rig_solve(r, b, x));
    assert_true(backward_error(A, false, b, x) <= 2 * DBL_EPSILON);
    assert_string_equal(outcore_report_text(r->ctx, "precision"), precision);
    free(x);
    free(b);
}

/* Neither A nor b is within the range of single precision. */
static void refinement_reaches_double_precision(void **state UNUSED)
{
    for (size_t k = 0; k < 2 * LENGTH(METHODS); k++) {
        csr A = symmetrized(scattered(1300, 3, k + 1));
        double size = k % 3 ? 1e-100 : 1e100;
        saved_file file;
        char options[64];
        rig r;

        for (int64_t p = 0; p < A.start[A.n]; p++)
            A.value[p] *= size;
        if (k % 2) A = turned(A, true);
        snprintf(options, sizeof options, "method=%s precision=mixed", METHODS[k / 2]);
        expect_accurate(&A, options, 2 * DBL_EPSILON);
        rig_open(&r, &A, "%s", options);
        solve_in(&r, &A, size, "mixed");
        assert_in_range(figure(&r, "iterations"), 2, 4);
        assert_string_equal(outcore_report_text(r.ctx, "determinant_status"), "approximate");
        if (k % 2 == 0) expect_determinant(&r, &A, 1e-6);
        file = rig_save(&r);
        rig_close(&r);
        rig_open(&r, &A, "factors=%s", file.path);
        solve_in(&r, &A, 1, "mixed");
        rig_close(&r);
        remove_saved(file);
        csr_free(&A);
    }
}

/* The second difference on n points has a condition number of 0.4 n^2. */
static void double_precision_takes_over(void **state UNUSED)
{
    csr A = grid(60000, 1, 1, false, 1);

    for (int64_t i = 0; i < A.n; i++)
        for (int64_t p = A.start[i]; p < A.start[i + 1]; p++)
            A.value[p] = A.column[p] == i ? 2.2 : -1.1;
    for (size_t k = 0; k < LENGTH(METHODS); k++) {
        rig r;

        rig_open(&r, &A, "method=%s precision=mixed fallback=no tol=1e-4", METHODS[k]);
        solve_in(&r, &A, 1, "double");
        assert_mentions(outcore_report_text(r.ctx, "reason"), "single precision");
        assert_true(k == 0 || figure(&r, "inertia.positive") == (double)A.n);
        rig_close(&r);
    }
    csr_free(&A);
}

static void single_precision_halves_the_file(void **state UNUSED)
{
    csr A = symmetrized(scattered(2500, 4, 1));
    double words[2];

    for (int is_mixed = 0; is_mixed < 2; is_mixed++) {
        rig r;

        rig_open(&r, &A, "method=cholesky precision=%s", is_mixed ? "mixed" : "double");
        remove_saved(rig_save(&r));
        words[is_mixed] = disk_words(&r, "write");
        rig_close(&r);
    }
    assert_true(words[1] > 0.5 * words[0] && words[1] < 0.55 * words[0]);
    csr_free(&A);
}

static outcore_status halve(const oc_task *task)
{
    volatile float *number = task->context;

    number[task->item] = number[task->item] / 2;
    return OUTCORE_OK;
}

static void only_the_tasks_of_one_plan_flush_subnormals(void **state)
{
    enum { TASKS = 64 };
    float number[TASKS];

    for (int flushes = 1; flushes >= 0; flushes--) {
        oc_plan *plan;

        assert_ok(oc_plan_create(core_of(state), &plan));
        if (flushes) oc_plan_flush_subnormals(plan);
        for (int k = 0; k < TASKS; k++) {
            number[k] = FLT_MIN;
            oc_plan_task(plan, halve, number, k);
        }
        assert_ok(oc_plan_finish(&plan));
#if defined __SSE2__ || defined __aarch64__
        for (int k = 0; k < TASKS; k++)
            assert_int_equal(fpclassify(number[k]), flushes ? FP_ZERO : FP_SUBNORMAL);
#endif
    }
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        cmocka_unit_test(refinement_reaches_double_precision),
        cmocka_unit_test(double_precision_takes_over),
    };
    const struct CMUnitTest alone[] = {
        cmocka_unit_test(single_precision_halves_the_file),
        context_test(only_the_tasks_of_one_plan_flush_subnormals),
    };

    return run_in_world(anywhere, alone);
}
